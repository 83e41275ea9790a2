"""The edges at which a row's score jumps, and the size of each jump, for recording.pxi."""

import math
from functools import cache
from typing import Any

import numpy as np

from ibpy._base import Floats
from ibpy._families.regression import kernels
from ibpy._families.regression.data import CensoredData
from ibpy._families.regression.laws import Law, Minimum
from ibpy._families.regression.scheme import Stops

_RAMP, _STEEP_RAMP = 0.25, 0.1
"""The width, in scales, over which a limit's jump is spread on simulated data.

A wider ramp loses variance and covers less. Its bias in the mean grows with its square, so it
narrows as a large sample makes the standard errors small. The Weibull, whose jump carries more
of the score's variance, takes the steep one.
"""
_VERSIONS, _VERSION_CELLS = 32, 2_000_000
"""The sets of censoring times among which draws choose, and the most memory that those take."""
_KNOTS = 4096


class Recording:
    """The `recorder` of the data's scheme, in the units of a fit with a working shape `eta`.

    `rows` are the rows that the kernel simulates, and `residuals` their observed values.
    """

    def __init__(self, data: CensoredData, mu: Floats, sigma: Any, eta: float, naive: bool) -> None:
        self._data, self._law, self._eta = data, data.form.law, eta
        self._mu, self._sigma = mu, sigma
        scheme, n = data.scheme, len(mu)
        low, high, y = map(self._standard, (data.low, data.high, data.y))
        self.rows: Any = slice(None)
        self.residuals = np.where(np.isinf(low), y - 1 - np.abs(y), y)
        self.residuals = np.where(np.isinf(high), y + 1 + np.abs(y), self.residuals)
        self.anchors = 2 if scheme.edges is not None else int(scheme.step > 0)
        if scheme.stops:
            self._stop(scheme.stops)
        else:
            right = self._right_limits()
            self.recorder = kernels.Recorder(n, scheme.edges is not None, len(right))
            if scheme.edges is not None:
                self._add_bins(scheme.edges, right)
            else:
                for sign, limit in (-1, scheme.left[None]), (1, right):
                    if np.isfinite(limit).any():
                        self._add_limit(sign, self._standard(limit), naive)
        if scheme.step:
            gains = np.broadcast_to(sigma if scheme.logged else sigma / scheme.step, n)
            origins = mu - math.log(scheme.step) if scheme.logged else mu / scheme.step % 1
            self.recorder.round(origins[self.rows], gains[self.rows], scheme.logged)

    def _standard(self, values: Any) -> Floats:
        return np.asarray((values - self._mu) / self._sigma)

    def _working(self, low: Floats, high: Floats) -> Floats:
        return self._law.working(self._eta, low, high).reshape(3, *low.shape)

    def _right_limits(self) -> Floats:
        """A row for each version. Under random censoring, a failed unit's limit is imputed."""
        data, removal = self._data, self._data.scheme.removal
        if removal is None:
            return data.right[None]
        n, edges = len(data.y), data.scheme.edges
        count = min(_VERSIONS, 1 + _VERSION_CELLS // (n * (1 if edges is None else len(edges))))
        strata = np.random.default_rng(0).permuted(np.tile(np.arange(count), (n, 1)), axis=1).T
        failed_by = data.y if edges is None else data.high
        imputed = removal.limits((strata + 0.5) / count, failed_by)
        return np.where(np.isinf(data.high), data.low, imputed)

    def _add_limit(self, sign: int, limit: Floats, naive: bool) -> None:
        jumps = np.zeros((3, 1, 1))
        if not naive:
            c = sign * np.minimum(sign * limit, self._law.reach)
            end = np.full(c.shape, sign * np.inf)
            jumps = self._working(*((c, end) if sign > 0 else (end, c))) - self._working(c, c)
        width = _RAMP * min(1.0, (4000 / limit.shape[1]) ** 0.25)
        width = min(width, _STEEP_RAMP) if isinstance(self._law, Minimum) else width
        self.recorder.add_edge(limit, jumps, sign / width)

    def _add_bins(self, edges: Floats, right: Floats) -> None:
        """Wide ramps make the smooth score nearly linear, and the anchors make it exact."""
        ends, reach = np.r_[edges, np.inf], self._law.reach
        gaps = np.diff(np.r_[-np.inf, ends]) / np.median(self._sigma)

        def place(edge: Any) -> Floats:
            c = np.broadcast_to(self._standard(edge), right.shape)
            return np.where(np.isinf(c), c, np.minimum(c, reach))

        before = self._working(place(-np.inf), place(edges[0]))
        for k, edge in enumerate(edges):
            after = self._working(place(edge), place(np.where(edge >= right, np.inf, ends[k + 1])))
            jumps = np.where(edge > right, 0.0, np.nan_to_num(after - before))
            width = 1.5 * min(1.0, gaps[k : k + 2].mean(), 2 * gaps[k : k + 2].min())
            self.recorder.add_edge(self._standard(edge), jumps, 1 / width)
            before = after

    def _stop(self, stops: Stops) -> None:
        """Only the failures are simulated, in order. The last of a cell stands for the others."""
        rows, at_risk, withdrawn = [], [], []
        for cell, count in zip(stops.cells, stops.failures, strict=True):
            rows.append(cell[np.argsort(self.residuals[cell], kind="stable")[:count]])
            at_risk.append(np.r_[-len(cell), len(cell) - np.arange(1, count)])
            withdrawn.append(np.r_[np.zeros(count - 1), len(cell) - count])
        self.rows = np.concatenate(rows)
        self.recorder = kernels.Recorder(len(self.rows))
        self.recorder.stop(np.concatenate(at_risk), np.concatenate(withdrawn), _curves(self._law))


@cache
def _curves(law: Law) -> list[tuple[float, float, Floats]]:
    """The error at each log cumulative hazard, and the mean score beyond each residual."""
    errors = law.quantile(-np.expm1(-np.exp(np.linspace(-30, 3.2, _KNOTS))), 0.0)
    c = np.linspace(-25, 10, _KNOTS)
    beyond = law.working(0.0, c, np.full(_KNOTS, np.inf))
    return [(-30, 3.2, errors), (-25, 10, beyond[0]), (-25, 10, beyond[1])]
