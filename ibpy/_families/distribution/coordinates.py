"""Coordinates in which a distribution's matching equation is nearly linear, and free of units.

A change of shape keeps the median and the spread, where loc and scale are free to do so. A limit
such as the normal, for a t or a three-parameter gamma, lies on a bound a finite distance away.
"""

import math
from dataclasses import dataclass

import numpy as np

from ibpy._base import Floats
from ibpy._families.distribution.family import QUARTILES, Family
from ibpy._inference import Points, columns_of

_FAR = 1e6
"""A shape that stands for infinity."""
_PROBES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


@dataclass(frozen=True)
class Axis:
    """One shape as a function of its coordinate u.

    With one finite end, the shape lies t from it, and u = log t. If the distribution has a limit
    as t or 1/t grows, u = log1p(t**power) instead, with the power that makes it arrive linearly.
    """

    low: float
    high: float
    power: float = 0.0

    @property
    def is_one_sided(self) -> bool:
        """Whether the domain has one finite end."""
        return math.isinf(self.low) != math.isinf(self.high)

    @property
    def bounds(self) -> tuple[float, float]:
        """The bounds of u."""
        if self.power:
            return math.log1p(_FAR ** -abs(self.power)), math.inf
        return (-math.inf, math.inf) if self.is_one_sided else (self.low, self.high)

    def at_distance(self, t: float | Floats) -> float | Floats:
        """The shape at a distance from the finite end."""
        return self.low + t if math.isfinite(self.low) else self.high - t

    def shape(self, u: float | Floats) -> float | Floats:
        """The shape at u."""
        if not self.is_one_sided:
            return u
        return self.at_distance(np.expm1(u) ** (1 / self.power) if self.power else np.exp(u))

    def coordinate(self, shape: float) -> float:
        """The u of a shape."""
        if not self.is_one_sided:
            return shape
        t = min(shape - self.low, self.high - shape)
        return math.log1p(t**self.power) if self.power else math.log(t)


def find_axes(family: Family) -> list[Axis]:
    """An axis for each free shape."""
    with np.errstate(all="ignore"):
        return [_axis(family, j) for j in range(len(family.shapes))]


def _axis(family: Family, j: int) -> Axis:
    plain = Axis(*family.domains[j])
    shapes = family.grid[len(family.grid) // 2].copy()
    for sign in (-1, 1) if plain.is_one_sided else ():
        rows = []
        for t in (1e2, 1e3, 1e4):
            shapes[j] = plain.at_distance(t**-sign)
            try:
                values = family.quantiles(_PROBES, shapes)
            except (ArithmeticError, ValueError, RuntimeError):
                values = np.full(len(_PROBES), np.nan)
            centre, size = _anchors(family, values[1:4])
            rows.append((values - centre) / size)
        first, second = np.abs(np.diff(rows, axis=0)).max(axis=1)
        if 0 < second < 0.5 * first and second < 0.1 and np.ptp(rows[-1][1:4]) > 0.2:
            power = np.clip(np.round(2 * np.log10(first / second)) / 2, 0.5, 2)
            return Axis(plain.low, plain.high, sign * float(power))
    return plain


def _anchors(family: Family, quartiles: Floats) -> tuple[float | Floats, float | Floats]:
    """What the coordinates of loc and scale hold steady, from the three quartiles."""
    centre, size = quartiles[1], quartiles[2] - quartiles[0]
    if "loc" in family.fixed:
        centre, size = 0.0, np.hypot(centre, size)
    return centre, 1.0 if "scale" in family.fixed else size


class Coordinates:
    """θ holds the shapes' u, then the centre and the log size where loc and scale are free.

    At θ = 0 the last two are those of the sample, and `standard` data are in those terms.
    """

    def __init__(self, family: Family, axes: list[Axis], y: Floats) -> None:
        self.family, self.axes = family, axes
        fixed = family.fixed
        self.origin = fixed.get("loc", float(np.median(y)))
        size = _anchors(family, np.quantile(y - self.origin, QUARTILES))[1]
        self.unit = fixed.get("scale", float(size) or float(np.abs(y - self.origin).mean()))
        free = [(-math.inf, math.inf)] * (len(family.names) - len(axes))
        self.lower, self.upper = np.array([axis.bounds for axis in axes] + free).T.copy()

    def standard(self, y: Floats | float) -> Floats:
        """Data without their units."""
        return np.asarray((y - self.origin) / self.unit)

    def start(self, shapes: Floats) -> Floats:
        """θ with these shapes, and the sample's centre and size."""
        theta = np.zeros(len(self.lower))
        theta[: len(shapes)] = [a.coordinate(s) for a, s in zip(self.axes, shapes, strict=True)]
        return theta

    def quantiles(self, theta: Floats | list[float], u: Floats) -> Floats:
        """Standard quantiles at `u`, which ends with `QUARTILES`. Those are left out."""
        shapes = [axis.shape(value) for axis, value in zip(self.axes, theta, strict=False)]
        values = self.family.quantiles(u, shapes)
        loc, scale = self._placed(theta, values[-3:])
        return loc + scale * values[:-3]

    def _placed(self, theta: Floats | list[float], quartiles: Floats) -> tuple[Floats, Floats]:
        centre, size = _anchors(self.family, quartiles)
        fixed = self.family.fixed
        scale = np.asarray(1.0 if "scale" in fixed else np.exp(theta[-1]) / size)
        return np.asarray(0.0 if "loc" in fixed else theta[len(self.axes)] - scale * centre), scale

    def points(self, theta: Floats) -> Points:
        """SciPy's parameters for rows of θ. On the bound of a limit, some are infinite."""
        raw = theta.copy()
        for j, axis in enumerate(self.axes):
            if axis.power:  # t or 1/t, whichever grows towards the limit
                far = np.expm1(columns_of(theta)[j]) ** (-1 / abs(axis.power))
                raw[:, j] = np.where(theta[:, j] <= self.lower[j], np.inf, far)
        return Points.along(self.family.names, raw).map(self._parameters)

    def _parameters(self, raw: Floats) -> tuple[tuple[str, ...], Floats]:
        family = self.family
        shapes = [
            axis.at_distance(column ** -np.sign(axis.power)) if axis.power else axis.shape(column)
            for axis, column in zip(self.axes, raw.T, strict=False)
        ]
        quartiles = family.dist.ppf(QUARTILES[:, None], *family.arguments(shapes))
        loc, scale = self._placed(raw.T, quartiles)
        columns = dict(zip(family.shapes, shapes, strict=True))
        columns |= {"loc": self.origin + self.unit * loc, "scale": self.unit * scale}
        return family.names, np.column_stack([columns[name] for name in family.names])
