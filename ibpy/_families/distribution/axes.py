"""A coordinate u for each shape, in which a limit of the family is a finite distance away.

Such a limit is the normal, for a t or a gamma with a free loc.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ibpy._base import Floats
from ibpy._families.distribution.family import Family

_PROBES = ndtri(np.array([0.05, 0.25, 0.5, 0.75, 0.95]))
_FAR, _NARROW = math.log(1e6), 32.0
"""The log of the t that stands for infinity: usually, and where the family shrinks to a point."""


@dataclass(frozen=True)
class Axis:
    """One shape as a function of its coordinate u. Between two finite ends, u is the shape.

    Otherwise t is the distance from the finite end, or exp(asinh(shape)) if there is none, and u
    is log t. But if the family has a limit as t shrinks or grows, that side of u = 0 is the Box-Cox
    transform whose entry in `powers` makes it arrive linearly.
    """

    low: float
    high: float
    powers: tuple[float, float] = (0.0, 0.0)
    reaches: tuple[float, float] = (_FAR, _FAR)

    @property
    def is_plain(self) -> bool:
        """Whether u is the shape."""
        return math.isfinite(self.low) and math.isfinite(self.high)

    @property
    def bounds(self) -> tuple[float, float]:
        """The bounds of u."""
        if self.is_plain:
            hair = 1e-9 * (self.high - self.low)
            return self.low + hair, self.high - hair
        sides = zip(self.powers, self.reaches, strict=True)
        low, high = (-math.expm1(-p * reach) / p if p else reach for p, reach in sides)
        return -low, high

    def log_distance(self, u: Floats) -> Floats:
        """log t, or the shape if the axis is plain."""
        if not any(self.powers):
            return u
        power = np.where(u < 0, self.powers[0] + 1e-100, -self.powers[1] - 1e-100)
        return np.asarray(np.log1p(power * u) / power)

    def shape(self, log_distance: Floats) -> Floats:
        """The shape, from that."""
        if self.is_plain:
            return log_distance
        if math.isfinite(self.low):
            return self.low + np.exp(log_distance)
        if math.isfinite(self.high):
            return self.high - np.exp(log_distance)
        return np.sinh(log_distance)

    def coordinate(self, shape: Floats) -> Floats:
        """The u of a shape."""
        if self.is_plain:
            return shape
        t = np.minimum(shape - self.low, self.high - shape)
        log = np.where(np.isinf(t), np.arcsinh(shape), np.log(t))
        power = np.where(log < 0, self.powers[0] + 1e-100, -self.powers[1] - 1e-100)
        return np.asarray(np.expm1(power * log) / power)


def find_axes(family: Family) -> list[Axis]:
    """An axis for each free shape."""
    with np.errstate(all="ignore"):
        return [
            Axis(low, high, *zip(_end(family, j, -1), _end(family, j, 1), strict=True))
            for j, (low, high) in enumerate(family.domains)
        ]


def _end(family: Family, j: int, side: int) -> tuple[float, float]:
    """The power and the reach of one side of an axis."""
    plain = Axis(*family.domains[j])
    if plain.is_plain:
        return 0.0, _FAR
    shapes = np.tile(family.grid[len(family.grid) // 2], (3, 1))
    shapes[:, j] = plain.shape(side * np.log([1e2, 1e3, 1e4]))
    values = family.quantiles(_PROBES, shapes)
    centre, size = anchors(family, values[:, 1:4])
    rows = (values - centre[:, None]) / size[:, None]
    first, second = np.abs(np.diff(rows, axis=0)).max(axis=1)
    if np.ptp(rows[-1][1:4]) <= 0.2:
        return 0.0, _NARROW
    if not second < min(0.5 * first + 1e-5, 0.1):
        return 0.0, _FAR
    ratio = first / (second + 1e-12) if first > 1e-4 else 100.0
    return float(np.clip(np.round(2 * np.log10(ratio)) / 2, 0.5, 2)), _FAR


def anchors(family: Family, quartiles: Floats) -> tuple[Floats, Floats]:
    """The centre and the size that a change of shape holds steady, from rows of quartiles."""
    centre, size = quartiles[:, 1], quartiles[:, 2] - quartiles[:, 0]
    if "loc" in family.fixed:
        centre, size = np.zeros_like(centre), np.hypot(centre, size)
    return centre, np.ones_like(size) if "scale" in family.fixed else size
