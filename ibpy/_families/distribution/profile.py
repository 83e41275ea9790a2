"""The quantile function of a family without loc and scale, as a spline that the core can read.

θ holds the shapes' u, then a centre and a log size where loc and scale are free. A change of shape
keeps the median and the spread: a quantile is ``centre + size · h(z, u)``, at the normal score z.

Statistics are sums of *straightened* values, on a scale where extremes are less skewed: the log of
the distance from an open end, or else the value itself. The spline holds the *profile*, which is
the straightened h, or asinh(h) if no end is open.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtri

from ibpy._base import Floats
from ibpy._families.distribution import kernels
from ibpy._families.distribution.axes import anchors, find_axes
from ibpy._families.distribution.cells import b_spline, excess, halfway_error, shape_spline
from ibpy._families.distribution.family import QUARTILES, Family

TOLERANCE = 0.003
"""Of the spline in z, times √n. It grows as exp(z²/4), like the error of a sample quantile."""
_INTERVALS = 48, 96, 192, 384, 768, 1536
_ROUGH_SCORES = ndtri(np.linspace(0.05, 0.95, 9))


class Profile:
    """What all samples of a family share. Its splines fill in as they are used."""

    def __init__(self, family: Family) -> None:
        self.family, self.axes = family, find_axes(family)
        self.has_centre, self.has_size = ("loc" in family.free), ("scale" in family.free)
        free = [(-math.inf, math.inf)] * (self.has_centre + self.has_size)
        self.lower, self.upper = np.array([axis.bounds for axis in self.axes] + free).T.copy()
        self.is_logged = family.floor.open or family.ceiling.open
        self._splines: dict[int, kernels.ShapeSpline] = {}

    def log_distances(self, theta: Floats) -> Floats:
        """`Axis.log_distance` of each shape, along the last axis."""
        logs = np.empty((*theta.shape[:-1], len(self.axes)))
        for j, axis in enumerate(self.axes):
            logs[..., j] = axis.log_distance(theta[..., j].copy())
        return logs

    def shapes(self, logs: Floats) -> Floats:
        """The shapes, from those."""
        shapes = np.empty(logs.shape)
        for j, axis in enumerate(self.axes):
            shapes[..., j] = axis.shape(logs[..., j].copy())
        return shapes

    def placed(self, logs: Floats, rest: Floats) -> tuple[Floats, Floats]:
        """loc and scale, for rows of log distances and of the rest of θ."""
        loc, scale = np.zeros(len(logs)), np.ones(len(logs))
        if self.has_centre or self.has_size:
            found = self._anchors.at(logs, 2)
            missing = np.isnan(found[:, 0]) & np.isfinite(logs).all(axis=1)
            if missing.any():
                rows, inverse = np.unique(logs[missing], axis=0, return_inverse=True)
                found[missing] = self._anchor_table(rows)[0][inverse.ravel()]
            if self.has_size:
                scale = np.exp(rest[:, -1] - found[:, 1])
            if self.has_centre:
                loc = rest[:, 0] - scale * np.exp(found[:, 1]) * np.sinh(found[:, 0].copy())
        return loc, scale

    def straighten(self, x: Floats, heavy: bool = False) -> Floats:
        """Standard values, straightened. If `heavy`, tails with no end are drawn in."""
        if not self.is_logged:
            return np.arcsinh(x / 3) if heavy else x
        floor, ceiling = self.family.floor, self.family.ceiling
        above = np.log(np.maximum(x - floor.place, 1e-300)) if floor.open else 0.0
        below = np.log(np.maximum(ceiling.place - x, 1e-300)) if ceiling.open else 0.0
        return np.asarray(above - below)

    def quantiles(self, n: int, heavy: bool = False) -> kernels.SplineQuantiles:
        """The straightened quantile function, accurate enough for a sample of `n`."""
        size = 4 ** max(3, math.ceil(math.log(n, 4) - 1e-9))
        reach, d = -float(ndtri(1e-5 / size)), len(self.axes)
        if size not in self._splines:
            self._splines[size] = shape_spline(
                lambda u: self._table(u, reach, size), self.lower[:d], self.upper[:d]
            )
        tilt = (1.0 if self.family.floor.open else -1.0) if self.is_logged else None
        return kernels.SplineQuantiles(
            self._splines[size], self._one, reach, self.has_centre, self.has_size, tilt, heavy
        )

    def exact(self, u: Floats, z: Floats) -> Floats:
        """The profile for rows of u, with no spline. NaN where doubles cannot hold it."""
        family, h = self.family, self._standard(u, z)
        for end in (end for end in (family.floor, family.ceiling) if end.open):
            h[np.abs(h - end.place) < max(1e-290, 1e-11 * abs(end.place))] = np.nan
        return np.where(
            np.isinf(h), np.nan, self.straighten(h) if self.is_logged else np.arcsinh(h)
        )

    @cached_property
    def starts(self) -> Floats:
        """θ for each row of the family's grid, with the sample's centre and size."""
        theta = np.zeros((len(self.family.grid), len(self.lower)))
        for j, axis in enumerate(self.axes):
            theta[:, j] = axis.coordinate(self.family.grid[:, j])
        return theta

    def ranked_starts(self, standard: Floats) -> Floats:
        """`starts`, from the one whose central quantiles are nearest the sample's."""
        sample = self.straighten(np.quantile(standard, np.linspace(0.05, 0.95, 9)))
        misses = np.abs(self._start_quantiles - sample).sum(axis=1)
        ranked: Floats = self.starts[np.argsort(misses)[: np.count_nonzero(misses < np.inf)]]
        return ranked

    @cached_property
    def _start_quantiles(self) -> Floats:
        values = self.exact(self.starts, _ROUGH_SCORES)
        return values if self.is_logged else np.sinh(values)

    def _one(self, u: Floats, z: Floats) -> Floats:
        """The profile where the spline has none."""
        with np.errstate(all="ignore"):
            h = self._standard(u[None], z)[0]
            return self.straighten(h) if self.is_logged else np.arcsinh(h)

    def _standard(self, u: Floats, z: Floats) -> Floats:
        shapes = self.shapes(self.log_distances(u))
        values = self.family.quantiles(np.concatenate([z, QUARTILES]), shapes)
        centre, size = anchors(self.family, values[:, -3:])
        return (values[:, :-3] - centre[:, None]) / size[:, None]

    def _table(self, u: Floats, reach: float, n: int) -> tuple[Floats, Floats] | None:
        """B-spline coefficients in z, on the coarsest knots that meet the tolerance."""
        before = np.inf
        for count in _INTERVALS:
            z = np.linspace(-reach, reach, count + 1)
            values = _with_tails(self.exact(u, z), z)
            if not np.isfinite(values).all():
                return None
            slopes = np.abs(np.gradient(values, z[1] - z[0], axis=1))
            allowed = TOLERANCE * (slopes * np.exp(z * z / 4) / math.sqrt(n) + 0.25 / n)
            # Half as many knots give 16 times the error, or 4 times at a kink of the density.
            error = excess(halfway_error(values) / allowed[:, 1::2]) / 4
            if error <= 1:
                return b_spline(values), np.pad(allowed, ((0, 0), (1, 1)), "edge")
            if error > min(before, (_INTERVALS[-1] / count) ** 4):
                break
            before = error
        return None

    @cached_property
    def _anchors(self) -> kernels.ShapeSpline:
        """A spline in the log distances, since these two diverge where the family has a limit."""
        box = np.array([a.bounds if a.is_plain else (-64, 64) for a in self.axes], float)
        return shape_spline(self._anchor_table, *box.reshape(-1, 2).T)

    def _anchor_table(self, logs: Floats) -> tuple[Floats, Floats]:
        centre, size = anchors(self.family, self.family.quantiles(QUARTILES, self.shapes(logs)))
        values = np.column_stack([np.arcsinh(centre / size), np.log(size)])
        allowed = np.column_stack([1 / np.hypot(1, centre / size), np.ones(len(size))])
        return values, 1e-5 * allowed


def _with_tails(values: Floats, z: Floats) -> Floats:
    """Continue each row through the NaN at its ends, as a power of the tail's probability."""
    logs, known = log_ndtr(z), np.isfinite(values)
    for i in np.flatnonzero(~known.all(axis=1) & known[:, len(z) // 2 - 1 :][:, :3].all(axis=1)):
        row: Any
        for row in values[i], values[i, ::-1]:
            k = int(np.isfinite(row).argmax())
            row[:k] = row[k] + (logs[:k] - logs[k]) * (row[k + 1] - row[k]) / (
                logs[k + 1] - logs[k]
            )
    return values
