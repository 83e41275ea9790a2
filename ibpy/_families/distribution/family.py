"""A continuous `scipy.stats` distribution with some parameters fixed, and what it can produce."""

import itertools
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, suggestion, valid
from ibpy._tables.sample import refuse

QUARTILES = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True)
class End:
    """The furthest that the support can reach on one side.

    It is `open` unless the density there is always finite and above zero.
    """

    value: float
    open: bool


class Family:
    """`shapes` and `domains` are those of the free shapes, and `grid` holds valid rows of them."""

    def __init__(self, dist: Any, fixed: Mapping[str, float] | None) -> None:
        self.dist = _continuous(dist)
        self.name = str(self.dist.name)
        self._all_shapes = (self.dist.shapes or "").replace(",", " ").split()
        every = (*self._all_shapes, "loc", "scale")
        self.fixed = _checked_fixed({} if fixed is None else fixed, every)
        self.names = tuple(name for name in every if name not in self.fixed)
        self.shapes = tuple(name for name in self._all_shapes if name not in self.fixed)
        self.domains = [self._domain(name) for name in self.shapes]
        self._direct = False
        axes = [_trial_values(*domain, len(self.shapes)) for domain in self.domains]
        with np.errstate(all="ignore"):
            rows = [row for row in itertools.product(*axes) if self.is_valid(row)]
            if not rows:
                raise InputError(f"{self.name} has no valid parameters with fixed={self.fixed}.")
            self.grid = np.array(rows)
            # The method for subclasses skips checks that cost more than most quantile functions.
            checked = self.quantiles(QUARTILES, rows[0])
            self._direct = True
            try:
                self._direct = np.array_equal(checked, self.quantiles(QUARTILES, rows[0]))
            except (TypeError, ValueError, AttributeError, IndexError):
                self._direct = False
            self.ends = np.array([self.dist.support(*self.arguments(row)) for row in rows], float)
            self.floor, self.ceiling = self._end(0), self._end(1)

    def arguments(self, shapes: Any) -> list[Any]:
        """All the shapes in SciPy's order, given the free ones."""
        given = dict(zip(self.shapes, shapes, strict=True)) | self.fixed
        return [given[name] for name in self._all_shapes]

    def is_valid(self, shapes: Any) -> bool:
        """Whether SciPy accepts these free shapes."""
        return not np.isnan(self.dist.support(*self.arguments(shapes))).any()

    def quantiles(self, u: Floats, shapes: Any) -> Floats:
        """The quantile function at loc 0 and scale 1. NaN for invalid shapes."""
        arguments = self.arguments(shapes)
        values: Floats
        if not self._direct:
            values = self.dist.ppf(u, *arguments)
        elif self.dist._argcheck(*map(np.float64, arguments)):
            values = self.dist._ppf(u, *(np.full(len(u), value) for value in arguments))
        else:
            values = np.full(len(u), np.nan)
        return values

    def check_support(self, y: Floats) -> None:
        """Refuse data that no parameters could have produced."""
        fixed = ", ".join(f"{name}={value:g}" for name, value in self.fixed.items())
        where = f"For the support of {self.name} with {fixed}, y must be"
        for end, sign, side in (self.floor, 1, "above"), (self.ceiling, -1, "below"):
            room = sign * (y - end.value)
            rule = f"{side} {end.value:g}" if end.open else f"{end.value:g} or {side}"
            refuse(room <= 0 if end.open else room < 0, y, f"{where} {rule}")
        widths = np.diff(self.ends) * self.fixed.get("scale", math.inf)
        if np.ptp(y) > widths.max() == widths.min():
            raise InputError(f"{where} spread over {widths.max():g} at most, not {np.ptp(y):g}.")

    def _domain(self, name: str) -> tuple[float, float]:
        for info in getattr(self.dist, "_shape_info", list)():
            if info.name == name:
                if info.integrality:
                    raise InputError(
                        f"{name!r} of {self.name} is a whole number, so it must be in fixed=."
                    )
                low, high = (0.0 if abs(end) < 1e-300 else float(end) for end in info.domain)
                return (low if low > -1e300 else -math.inf), (high if high < 1e300 else math.inf)
        negative = [-0.5 if each == name else 1.0 for each in self.shapes]
        return (-math.inf if self.is_valid(negative) else 0.0), math.inf

    def _end(self, side: int) -> End:
        inward, ends = 1 - 2 * side, self.ends[:, side]
        steady = np.isfinite(ends).all() and np.ptp(ends) == 0
        if "loc" in self.fixed and steady and ("scale" in self.fixed or ends[0] == 0):
            densities = [self.dist.pdf(ends[0], *self.arguments(row)) for row in self.grid]
            value = self.fixed["loc"] + self.fixed.get("scale", 1.0) * ends[0]
            return End(value, not all(0 < density < math.inf for density in densities))
        if "loc" in self.fixed and (inward * ends > 0).all():
            return End(self.fixed["loc"], True)
        return End(-inward * math.inf, False)


def _continuous(dist: Any) -> Any:
    from scipy import stats

    if isinstance(dist, str):
        known = [
            name for name, each in vars(stats).items() if isinstance(each, stats.rv_continuous)
        ]
        if dist not in known:
            raise InputError(
                f"scipy.stats has no continuous distribution {dist!r}.{suggestion(dist, known)}"
            )
        return getattr(stats, dist)
    if isinstance(dist, stats.rv_continuous):
        return dist
    hint = ""
    if isinstance(getattr(dist, "dist", None), stats.rv_continuous):
        hint = " This one is frozen: pass the family itself, and known values in fixed=."
    elif isinstance(getattr(dist, "dist", dist), stats.rv_discrete):
        hint = " For a discrete one, use ibpy.Custom."
    raise InputError(
        "dist must be a continuous distribution such as scipy.stats.gamma, not "
        f"{type(dist).__name__}.{hint}"
    )


def _checked_fixed(fixed: object, names: tuple[str, ...]) -> dict[str, float]:
    if not isinstance(fixed, Mapping):
        raise InputError(f"fixed must map names to values, as in {{'loc': 0}}, not {fixed!r}.")
    checked = {}
    for name, value in fixed.items():
        if name not in names:
            raise InputError(
                f"fixed has the unknown name {name!r}. The parameters are {', '.join(names)}."
                f"{suggestion(name, names)}"
            )
        check = valid.positive if name == "scale" else valid.number
        endless = name in names[:-2] and isinstance(value, numbers.Real) and math.isinf(value)
        checked[name] = float(value) if endless else check(value, f"fixed[{name!r}]")
    if len(checked) == len(names):
        raise InputError("Every parameter is fixed, so there is nothing to estimate.")
    return checked


def _trial_values(low: float, high: float, n_shapes: int) -> list[float]:
    spans = np.geomspace(0.15, 25, {1: 12, 2: 6}.get(n_shapes, 4))
    if math.isfinite(low) and math.isfinite(high):
        values = np.linspace(low, high, len(spans) + 2)[1:-1]
    elif math.isfinite(low) or math.isfinite(high):
        values = low + spans if math.isfinite(low) else high - spans
    else:
        half = np.geomspace(0.1, 3, len(spans) // 2)
        values = np.concatenate([-half[::-1], half])
    return [float(value) for value in values]
