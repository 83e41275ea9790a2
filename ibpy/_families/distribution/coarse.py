"""The initial estimator for censored or rounded data: the likelihood's score at its maximum.

The score comes from the quantile function. If a change of θ moves the quantile at z as a change of
a(z) in z would, then the mean score between two normal scores is -Δ(φ·a)/ΔΦ. It is held level in
the far tails, so it is defined for any data, in the fitted support or not.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from ibpy._base import FitError, Floats
from ibpy._families.distribution import kernels
from ibpy._families.distribution.coordinates import Coordinates
from ibpy._families.distribution.sample import Sample
from ibpy._families.distribution.statistic import nudged

_RAMP = 0.7
"""In normal scores: the widest ramp by which the solver smooths a jump."""


class ScoreSums:
    """The score at `estimate`, with rough standard errors `errors`."""

    def __init__(self, coordinates: Coordinates, sample: Sample, estimate: Floats) -> None:
        self._coordinates, self.estimate = coordinates, estimate
        profile, n = coordinates.profile, len(sample.y)
        quantiles = profile.quantiles(n)
        # Towards an end that moves, the score grows without bound.
        ends = profile.family.floor, profile.family.ceiling
        low, high = (-ndtri((0.5 if end.moves else 1e-4) / n) for end in ends)
        self._z = z = np.linspace(-low, high, 97)
        points, steps = nudged(estimate, profile.upper)
        values = quantiles.at(points, z)
        self._values = np.maximum.accumulate(values[0])
        self._slopes = np.diff(quantiles.at(points[:1], np.add.outer(z, [-0.01, 0.01]).ravel()))
        self._slopes = np.maximum(self._slopes[0, ::2] / 0.02, 1e-300)
        self._shifts = (values[1:] - values[0]) / steps / self._slopes
        knots, levels = self._stairs(sample.step) if sample.step else self._line()
        left, right = sample.thresholds()
        limits = np.hstack([self._limit(left, -1), self._limit(right, 1)])
        if len(knots) < 2 or not (np.isfinite(levels).all() and (np.diff(knots) > 0).all()):
            raise FitError(
                f"The likelihood of {profile.family.name} has no maximum on these data, of which "
                "too few differ."
            )
        self.kernel = kernels.CoarseKernel(quantiles, n, knots, levels, bool(sample.step), limits)
        beyond = np.where(sample.y <= sample.left, -1e300, 1e300)
        self.target = self.kernel.of(np.where(sample.censored, beyond, self._straight(sample.y)))
        self.errors = np.full(len(estimate), n**-0.5)

    def _straight(self, y: Floats) -> Floats:
        return self._coordinates.profile.straighten(self._coordinates.standard(y))

    def _flux(self, z: Floats) -> Floats:
        """φ·a, with a row for each score."""
        shifts = np.column_stack([np.interp(z, self._z, row) for row in self._shifts])
        return np.asarray(shifts * (np.exp(-z * z / 2) / np.sqrt(2 * np.pi))[:, None])

    def _means(self, z: Floats) -> Floats:
        """The mean score below, between and above these normal scores."""
        cuts = np.concatenate([[-np.inf], z, [np.inf]])
        shares = np.where(cuts[1:] > 0, -np.diff(ndtr(-cuts)), np.diff(ndtr(cuts)))
        return np.asarray(-np.diff(self._flux(cuts), axis=0) / shares[:, None])

    def _line(self) -> tuple[Floats, Floats]:
        """Knots and values for data that are not rounded."""
        values = self._values
        knots = np.concatenate([[2 * values[0] - values[1]], values, [2 * values[-1] - values[-2]]])
        knots = (knots[:-1] + knots[1:]) / 2
        apart = np.diff(knots, prepend=-np.inf) > 0
        return knots[apart], self._means(self._z)[apart]

    def _stairs(self, step: float) -> tuple[Floats, Floats]:
        """A knot on each side of the edges between bins. Fine bins share a stair."""
        places = np.floor(self._coordinates.quantiles(self.estimate, self._z) / step + 1e-6)
        edges = np.unique(self._straight(step * (places[np.isfinite(places)] + 0.5)))
        edges = edges[(self._values[0] < edges) & (edges < self._values[-1])]
        if not len(edges):
            return edges, edges
        z = np.interp(edges, self._values, self._z)
        gaps = np.diff(edges, prepend=-np.inf, append=np.inf)
        widest = _RAMP * np.interp(z, self._z, self._slopes)
        half = np.minimum(0.98 * np.minimum(gaps[:-1], gaps[1:]), widest) / 2
        knots = np.column_stack([edges - half, edges + half]).ravel()
        return knots, np.repeat(self._means(z), 2, axis=0)[1:-1]

    def _limit(self, limit: Floats, side: int) -> Floats:
        """For each row: its limit, the inverse width of its ramp, and its score if censored."""
        limit = np.where(np.isinf(limit), limit, self._straight(limit))
        z = np.interp(limit, self._values, self._z)
        score = side * self._flux(z) / ndtr(-side * z)[:, None]
        width = _RAMP * np.interp(z, self._z, self._slopes)
        return np.column_stack([limit.clip(-1e290, 1e290), np.minimum(1 / width, 1e15), score])
