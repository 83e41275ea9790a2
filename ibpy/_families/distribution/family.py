"""A continuous `scipy.stats` distribution with some parameters fixed, and what it can produce."""

import contextlib
import itertools
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ibpy._base import Floats, InputError, suggestion, valid
from ibpy._families.distribution.inversion import integrated_quantiles
from ibpy._families.distribution.source import Source

QUARTILES = ndtri(np.array([0.25, 0.5, 0.75]))
"""As normal scores, like every probability here."""
_NUMERICAL = ArithmeticError, ValueError, RuntimeError
"""What SciPy's functions raise at extreme shapes."""
_INTEGRATED = ("geninvgauss", "norminvgauss", "f", "powernorm", "powerlognorm")
"""Their own quantile function seeks each root in Python, or loses its digits at far shapes."""


@dataclass(frozen=True)
class End:
    """The furthest that the support can reach on one side: `place` at loc 0 and scale 1.

    It is `open` unless the density there is always finite and above zero. One that `moves` is
    finite for some parameters, and depends on them.
    """

    place: float
    open: bool
    moves: bool


class Family:
    """`shapes` and `domains` are those of the free shapes, and `grid` holds valid rows of them.

    `free` are SciPy's names of the free parameters, and `names` the user's. Methods take a row of
    free shapes for each row of their result, and work at loc 0 and scale 1.
    """

    def __init__(self, source: Source, given: Mapping[str, float]) -> None:
        self.source, self.dist, self.name = source, source.dist, source.name
        self._all_shapes = _shape_names(source)
        every = (*self._all_shapes, "loc", "scale")
        self.fixed = {"loc": 0.0, "scale": 1.0} if source.is_standard else {}
        self.fixed |= {
            n: given[label] for n in every if (label := source.labels.get(n, n)) in given
        }
        self.free = tuple(name for name in every if name not in self.fixed)
        self.names = tuple(source.labels.get(name, name) for name in self.free)
        self.shapes = tuple(name for name in self._all_shapes if name not in self.fixed)
        self.domains = [self._domain(name) for name in self.shapes]
        axes = [_trial_values(*domain, len(self.shapes)) for domain in self.domains]
        rows = np.array(list(itertools.product(*axes)))
        self._direct = self._direct_inverse = self._integrates = False
        with np.errstate(all="ignore"):
            self.grid = rows[~np.isnan(self.support(rows)).any(axis=1)]
            if not len(self.grid):
                raise InputError(f"{self.name} has no valid parameters with fixed={dict(given)}.")
            self.ends = self.support(self.grid)
            self.floor, self.ceiling = self._end(0), self._end(1)
            self._choose_routes()

    def arguments(self, shapes: Floats) -> list[Any]:
        """All the shapes in SciPy's order, each with a last axis of length 1."""
        given = {name: shapes[..., [j]] for j, name in enumerate(self.shapes)}
        size = (*shapes.shape[:-1], 1)
        return [given[n] if n in given else np.full(size, self.fixed[n]) for n in self._all_shapes]

    def support(self, shapes: Floats) -> Floats:
        """Rows of the two ends. NaN for invalid shapes."""
        ends = self.dist.support(*self.arguments(shapes))
        return np.hstack([np.broadcast_to(end, (len(shapes), 1)) for end in ends]).astype(float)

    def quantiles(self, z: Floats, shapes: Floats) -> Floats:
        """The quantiles at the normal scores `z`. NaN where SciPy has none."""
        if not self._integrates:
            if self._direct_inverse and len(shapes) == 1:
                with contextlib.suppress(*_NUMERICAL):
                    return self._direct_quantiles(z, shapes[0])[None]
            return self.apply("ppf", ndtr(z), shapes)
        low, high = self.support(shapes).T
        if self.name == "vonmises":  # whose density repeats
            low, high = np.maximum(low, -np.pi), np.minimum(high, np.pi)
        return integrated_quantiles(lambda x, at: self.log_density(x, shapes[at]), low, high, z)

    def log_density(self, x: Floats, shapes: Floats) -> Floats:
        """The log density: -inf outside the support, and NaN for invalid shapes."""
        if self._direct:
            try:
                return self._direct_density(x, self.arguments(shapes))
            except (*_NUMERICAL, TypeError, IndexError):
                pass
        return self.apply("logpdf", x, shapes)

    def apply(self, method: str, x: Floats, shapes: Floats) -> Floats:
        """One of SciPy's methods, with NaN in the rows at which it raises."""
        size = (*shapes.shape[:-1], x.shape[-1])
        try:
            return np.broadcast_to(getattr(self.dist, method)(x, *self.arguments(shapes)), size)
        except _NUMERICAL:
            if shapes.ndim == 1:
                return np.full(size, np.nan)
        rows = zip(np.broadcast_to(x, size), shapes, strict=True)
        return np.array([self.apply(method, *row) for row in rows])

    def _direct_density(self, x: Floats, arguments: list[Any]) -> Floats:
        """The methods for subclasses do a shape's share of the work once, and not for each x."""
        low, high = self.dist._get_support(*arguments)  # noqa: SLF001
        values = self.dist._logpdf(x, *arguments)  # noqa: SLF001
        values = np.where((low <= x) & (x <= high), values, -np.inf)
        return np.where(self.dist._argcheck(*arguments), values, np.nan)

    def _direct_quantiles(self, z: Floats, shapes: Floats) -> Floats:
        """They also skip checks that cost more than most quantile functions."""
        given = dict(zip(self.shapes, shapes, strict=True)) | self.fixed
        arguments = [np.float64(given[name]) for name in self._all_shapes]
        if not self.dist._argcheck(*arguments):
            return np.full(len(z), np.nan)
        return np.asarray(self.dist._ppf(ndtr(z), *(np.full(len(z), each) for each in arguments)))

    def _choose_routes(self) -> None:
        """Take each quicker route that agrees with SciPy's own."""
        from scipy import stats

        shapes = self.grid[[len(self.grid) // 2, len(self.grid) // 3]]
        low, high = np.clip(self.support(shapes), -3, 3).T[..., None]
        x = low + (high - low) * np.array([0.2, 0.5, 0.9])
        self._direct = _holds(
            lambda: self._direct_density(x, self.arguments(shapes)),
            self.apply("logpdf", x, shapes),
            1e-12,
        )
        if type(self.dist)._ppf is stats.rv_continuous._ppf or self.name in _INTEGRATED:
            self._integrates = True
            self._integrates = _holds(
                lambda: self.apply("cdf", self.quantiles(QUARTILES, shapes), shapes),
                ndtr(QUARTILES),
                1e-4,
            )
        else:
            expected = self.apply("ppf", ndtr(QUARTILES), shapes[0])
            self._direct_inverse = _holds(
                lambda: self._direct_quantiles(QUARTILES, shapes[0]), expected, 0.0
            )

    def _domain(self, name: str) -> tuple[float, float]:
        if self.source.is_standard:
            return self.dist.domains[name]  # type: ignore[no-any-return]
        for info in getattr(self.dist, "_shape_info", list)():
            if info.name == name:
                if info.integrality:
                    raise InputError(
                        f"{name!r} of {self.name} is a whole number, so it must be in fixed=."
                    )
                low, high = (0.0 if abs(end) < 1e-300 else float(end) for end in info.domain)
                return (low if low > -1e300 else -math.inf), (high if high < 1e300 else math.inf)
        negative = np.array([[-0.5 if each == name else 1.0 for each in self.shapes]])
        return (0.0 if np.isnan(self.support(negative)).any() else -math.inf), math.inf

    def _end(self, side: int) -> End:
        inward, ends = 1 - 2 * side, self.ends[:, side]
        steady = np.isfinite(ends).all() and np.ptp(ends) == 0
        if "loc" in self.fixed and steady and ("scale" in self.fixed or ends[0] == 0):
            densities = self.apply("pdf", ends[:1], self.grid)
            return End(float(ends[0]), not ((densities > 0) & (densities < np.inf)).all(), False)
        if "loc" in self.fixed and (inward * ends > 0).all():
            return End(0.0, True, True)
        return End(-inward * math.inf, False, bool(np.isfinite(ends).any()))


def checked_fixed(fixed: object, source: Source) -> dict[str, float]:
    """The option ``fixed=``, in the order of the parameters."""
    shapes = _shape_names(source)
    placed = () if source.is_standard else ("loc", "scale")
    names = {source.labels.get(name, name): name for name in (*shapes, *placed)}
    if not isinstance(fixed, Mapping):
        raise InputError(f"fixed must map names to values, as in {{'loc': 0}}, not {fixed!r}.")
    checked = {}
    for name, value in fixed.items():
        if name not in names:
            raise InputError(
                f"fixed has the unknown name {name!r}. The parameters are {', '.join(names)}."
                f"{suggestion(name, names)}"
            )
        check = valid.positive if names[name] == "scale" and not source.has_ends else valid.number
        endless = name in shapes and isinstance(value, numbers.Real) and math.isinf(value)
        checked[name] = float(value) if endless else check(value, f"fixed[{name!r}]")
    if len(checked) == len(names):
        raise InputError("Every parameter is fixed, so there is nothing to estimate.")
    if source.has_ends and "b" in checked:
        raise InputError("Uniform cannot hold 'b' alone. Fit it to -y, with 'a' fixed at -b.")
    return {name: checked[name] for name in names if name in checked}


def _shape_names(source: Source) -> list[str]:
    return str(source.dist.shapes or "").replace(",", " ").split()


def _holds(route: Callable[[], Floats], expected: Floats, tolerance: float) -> bool:
    try:
        return bool(np.allclose(route(), expected, rtol=tolerance, atol=tolerance))
    except (*_NUMERICAL, TypeError, IndexError, AttributeError):
        return False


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
