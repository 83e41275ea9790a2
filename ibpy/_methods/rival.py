"""What the four rivals of the implicit bootstrap share: the estimate, and its replicates."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any
from weakref import ref

import numpy as np

from ibpy._base import Codes, FitError, Floats, InputError, Run, warn
from ibpy._inference import (
    FAILED,
    Outcome,
    Points,
    Rule,
    Transform,
    mapped_draws,
    selected,
    widened,
)
from ibpy._methods.consistent import Consistent, Replicates

_PROPORTION_STREAM = 104_729
_SHARED_CELLS = 4_000_000
"""Larger sets of replicates are not kept for other methods."""


@dataclass(frozen=True)
class Proportion:
    """A binomial share, and its replicates."""

    name: str
    trials: int
    estimate: Floats
    replicates: Floats

    def error(self, shares: Floats) -> Floats:
        """The standard errors at `shares`, as a column."""
        return np.sqrt(shares * (1 - shares) / self.trials)[:, None]


class Rival(Rule):
    """A rule around a consistent estimate, `point`. A failed replicate is a row of NaN."""

    def __init__(self, point: Points, draws: Points) -> None:
        self.point, self.draws = point, draws

    def estimate(self) -> Floats:
        estimate: Floats = self.point.values[0].copy()
        return estimate

    def derive(self, transform: Transform) -> "Rival":
        point = self.point.map(transform)
        require_defined(point.names, point.values, "at the estimate")
        draws = Points(point.names, np.empty((0, len(point.names))))
        if len(self.draws.values):
            draws = with_failures(mapped_draws(self.successes(), transform), self.failed())
        return self._derived(point, draws, transform)

    def with_proportion(self, name: str, successes: int, trials: int, seed: int) -> "Rival":
        """With a further quantity: a binomial share, independent of the others."""
        share, failed = successes / trials, self.failed()
        rng = np.random.default_rng([seed, _PROPORTION_STREAM])
        # The other estimates exist only for samples with a success.
        shares = np.maximum(rng.binomial(trials, share, len(failed)), 1)[~failed] / trials
        added = Proportion(name, trials, np.array([share]), shares)
        draws = with_failures(widened(self.successes(), name, shares), failed)
        return self._widened(widened(self.point, name, added.estimate), draws, added)

    def failed(self) -> Any:
        """A mask of the replicates that failed."""
        return np.isnan(self.draws.values).any(axis=1)

    def successes(self) -> Points:
        """The replicates that did not fail."""
        return selected(self.draws, ~self.failed())

    def _derived(self, point: Points, draws: Points, transform: Transform) -> "Rival":
        """The rule for `point` and `draws`, which are `transform` of this one's."""
        return type(self)(point, draws)

    def _widened(self, point: Points, draws: Points, added: Proportion) -> "Rival":
        """The rule for `point` and `draws`, which are this one's with `added`."""
        return type(self)(point, draws)


@dataclass(frozen=True, eq=False)
class _Shared:
    """Replicates, and the methods that have used them. A repeated fit computes its own."""

    model: "ref[object]"
    key: tuple[str, int, int, bytes]
    replicates: Replicates
    methods: set[str] = field(default_factory=set)


_LATEST: deque[_Shared] = deque(maxlen=4)


class Fitting:
    """One call of a rival method. Calls with the same `model` may share their replicates."""

    def __init__(self, method: str, model: object, consistent: Consistent, run: Run) -> None:
        self.method, self.model, self.run = method, model, run
        self.consistent = consistent
        self.point = self.consistent.estimate(run.seed)
        self.status: Codes = np.empty(0, np.uint8)

    def replicate(self, with_tangents: bool = False) -> tuple[Points, Replicates]:
        """The replicates, also with a row for each failure. Another method's, if it has them."""
        run = self.run
        key = (self.consistent.name, run.seed, run.n_resamples, self.point.values.tobytes())
        found = (each for each in _LATEST.copy() if each.model() is self.model and each.key == key)
        shared = next(found, None)
        if (
            shared is None
            or self.method in shared.methods
            or (with_tangents and shared.replicates.tangents is None)
        ):
            shared = _Shared(ref(self.model), key, self.consistent.replicate(run, with_tangents))
            cells = shared.replicates.points.values.size
            if cells * (len(self.point.names) if with_tangents else 1) <= _SHARED_CELLS:
                _LATEST.appendleft(shared)
        shared.methods.add(self.method)
        self.status = shared.replicates.status
        if (self.status == FAILED).all():
            raise FitError(
                f"The estimator failed on all {run.n_resamples} data sets simulated from the "
                'estimate. The default, method="implicit", needs no such refits.'
            )
        return with_failures(shared.replicates.points, self.status == FAILED), shared.replicates

    def outcome(self, rule: Rival, notes: tuple[str, ...] = ()) -> Outcome:
        """The numbers of this fit."""
        consistent, seed = self.consistent, self.run.seed
        notes = consistent.notes + notes + failure_notes(self.status)
        initial = consistent.initial(seed)
        return Outcome(self.method, consistent.name, rule, self.status, initial, notes, seed)


def failure_notes(status: Codes) -> tuple[str, ...]:
    """A note if any replicate failed, and a warning too if they are enough to move a limit."""
    failed = int(np.count_nonzero(status == FAILED))
    if not failed:
        return ()
    message = (
        f"The estimator failed on {failed} of {len(status)} replicates, which are left out. They "
        'are likely the extreme ones, so the intervals may be too short. method="implicit" '
        "leaves out no draw."
    )
    if failed > math.sqrt(len(status) * 0.025 * 0.975):
        warn(message)
    return (message,)


def with_failures(points: Points, failed: Any) -> Points:
    """`points` in the rows that did not fail, and NaN in the others."""
    if not failed.any():
        return points
    values = np.full((len(failed), len(points.names)), np.nan)
    values[~failed] = points.values
    return Points(points.names, values, points.near)


def require_defined(names: tuple[str, ...], values: Floats, where: str) -> None:
    """Refuse a quantity whose column of `values` holds a NaN."""
    undefined = np.isnan(values).any(axis=0)
    if undefined.any():
        raise InputError(
            f"{names[int(undefined.argmax())]!r} is NaN {where}, so this method has no interval "
            'for it. method="implicit" needs it at the draws alone.'
        )


def listed(names: tuple[str, ...], mask: Any) -> str:
    """The first few of the names that `mask` picks."""
    picked = [repr(name) for name, chosen in zip(names, mask, strict=True) if chosen]
    more = f" and {len(picked) - 3} more" if len(picked) > 3 else ""
    return ", ".join(picked[:3]) + more
