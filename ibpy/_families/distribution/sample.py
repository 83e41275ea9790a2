"""The observations, with the limits at which they are censored and the step of their rounding."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._tables import limits
from ibpy._tables.columns import as_floats, library_of
from ibpy._tables.rounding import checked_resolution
from ibpy._tables.sample import as_sample, refuse

_ASSUMED = (
    "CensoredData does not say at which limit a measured value would have been censored. Each was "
    "given one at random from the Kaplan-Meier estimate of the limits, which takes censoring to be "
    "independent of the values. If you know each row's limit, give left= or right=."
)


@dataclass(frozen=True)
class Sample:
    """A row that equals its `left` or `right` limit is censored. `step` is 0 for no rounding."""

    y: Floats
    left: Floats
    right: Floats
    step: float
    dropped: int
    notes: tuple[str, ...] = ()

    @property
    def censored(self) -> Any:
        """A mask of the censored rows."""
        return (self.y <= self.left) | (self.y >= self.right)

    @property
    def is_coarse(self) -> bool:
        """Whether values are rounded or could be censored."""
        return bool(self.step or any(np.isfinite(each).any() for each in self._limits()))

    def thresholds(self) -> tuple[Floats, Floats]:
        """The true values beyond which a row is censored: one for all rows, or one for each."""
        left, right = self._limits()
        if not self.step:
            return left, right
        return (
            self.step * (np.floor(left / self.step + 1e-6) + 0.5),
            self.step * (np.ceil(right / self.step - 1e-6) - 0.5),
        )

    def seen(self, values: Floats) -> Floats:
        """What is recorded of true values."""
        rounded = self.step * np.round(values / self.step) if self.step else values
        slack = 1e-6 * self.step
        rounded = np.where(rounded <= self.left + slack, self.left, rounded)
        return np.where(rounded >= self.right - slack, self.right, rounded)

    def intervals(self, y: Floats) -> tuple[Floats, Floats]:
        """The least and the most that the true value behind each of `y` could be."""
        if not self.is_coarse:
            return y, y
        (low, high), at_left, at_right = self.thresholds(), y <= self.left, y >= self.right
        return (
            np.where(at_left, -np.inf, np.where(at_right, high, y - self.step / 2)),
            np.where(at_right, np.inf, np.where(at_left, low, y + self.step / 2)),
        )

    def is_sharp(self, side: int) -> bool:
        """Whether the smallest value (-1) or the largest (1) is known: untied and uncensored."""
        y, limit = side * self.y, side * (self.left if side < 0 else self.right)
        return bool(np.count_nonzero(y == y.max()) == 1 and (y < limit).all())

    def known_ranks(self) -> range:
        """The places in the sorted sample that no censored row could change."""
        y = self.y
        first = np.count_nonzero(y <= y[y <= self.left].max(initial=-np.inf))
        return range(first, np.count_nonzero(y < y[y >= self.right].min(initial=np.inf)))

    def untied(self) -> Floats:
        """The sorted values, with those of each bin spread evenly over it."""
        values, starts, counts = np.unique(np.sort(self.y), return_index=True, return_counts=True)
        places = (np.arange(1, len(self.y) + 1) - starts.repeat(counts)) / (counts + 1).repeat(
            counts
        )
        return np.asarray(values.repeat(counts) + self.step * (places - 0.5))

    def _limits(self) -> tuple[Floats, Floats]:
        shared = limits.is_shared(self.left) and limits.is_shared(self.right)
        return (self.left[:1], self.right[:1]) if shared else (self.left, self.right)


def read_sample(y: Any, left: Any, right: Any, resolution: Any, minimum: int) -> Sample:
    """The checked arguments of a `Distribution`."""
    notes: tuple[str, ...] = ()
    if is_censored_data(y):
        if left is not None or right is not None:
            raise InputError("CensoredData holds its own limits, so give no left= or right=.")
        y, left, right, notes = _unpacked(y)
    given = as_floats(y, "y")
    keep, sides = ~np.isnan(given), {"left": left, "right": right}
    for side, limit in sides.items():
        sides[side] = limit = limits.read_limit(limit, side, len(given), None)
        if len(limit) != len(given):
            raise InputError(f"{side} has {len(limit)} rows, but y has {len(given)}.")
        keep &= ~np.isnan(limit)
    values = as_sample(given[keep], minimum=minimum)[0]
    refuse(np.abs(values) > 1e300, values, "y must be rescaled to within ±1e300")
    for side, limit in sides.items():
        limits.require_known(limit, side, values, keep)
        sides[side] = _compact(limits.kept(limit, keep))
    limits.require_ordered(sides["left"], sides["right"], keep)
    for side, limit in sides.items():
        limits.snap(values, limit, side, float(np.ptp(values)), keep)
    measured = values[(values > sides["left"]) & (values < sides["right"])]
    step = checked_resolution(resolution, measured)
    if len(measured) < len(values) and len(measured) < minimum - 1:
        raise InputError(
            f"{len(measured)} of {len(values)} values are not censored; this model needs "
            f"{minimum - 1}."
        )
    return Sample(values, sides["left"], sides["right"], step, len(given) - len(values), notes)


def is_censored_data(y: object) -> bool:
    """Whether `y` is SciPy's `CensoredData`."""
    return library_of(y) == "scipy" and type(y).__name__ == "CensoredData"


def _compact(limit: Floats) -> Floats:
    same = limits.is_shared(limit) or (limit == limit[0]).all()
    return np.broadcast_to(float(limit[0]), len(limit)) if same else limit


def _unpacked(data: Any) -> tuple[Floats, Floats, Floats, tuple[str, ...]]:
    """The values and the limits of each row. SciPy has no public way to read them."""
    measured, below, above, between = (
        getattr(data, f"_{part}") for part in ("uncensored", "left", "right", "interval")
    )
    if len(between):
        raise InputError(
            f"{len(between)} values of the CensoredData are intervals, which Distribution does not "
            "take. For bins of one width, give their middles as y, and the width as resolution=."
        )
    y = np.concatenate([measured, below, above])
    kinds = np.repeat([0, -1, 1], [len(measured), len(below), len(above)])
    # A row that is censored on one side says only that the other limit is beyond its own.
    left, right = -_limits_above(-y, kinds == -1), _limits_above(y, kinds == 1)
    varied = np.ptp(left.clip(-1e300)) > 0 or np.ptp(right.clip(None, 1e300)) > 0
    return y, left, right, (_ASSUMED,) * bool(varied)


def _limits_above(y: Floats, censored: Any) -> Floats:
    """A right limit for each row: its own, or one from the law of the limits above its value."""
    places, counts = np.unique(y[censored], return_counts=True)
    if not len(places):
        return np.full(len(y), np.inf)
    at_risk = counts + len(y) - np.searchsorted(np.sort(y), places, "right")
    beyond = np.concatenate([[1.0], np.cumprod(1 - counts / at_risk)])
    start = np.searchsorted(places, y, "right")
    shares = np.empty(len(y))
    shares[np.argsort(y, kind="stable")] = np.random.default_rng(0).random(len(y))
    picked = np.maximum(np.searchsorted(-beyond[1:], -shares * beyond[start]), start)
    return np.where(censored, y, np.append(places, np.inf)[picked])
