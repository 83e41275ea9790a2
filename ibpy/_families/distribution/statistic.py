"""The initial estimator of a `Distribution`: weighted sums of order statistics.

The weights are those of generalised least squares (Lloyd, 1952) with the large-sample covariance
of quantiles, so the estimator is asymptotically as efficient as maximum likelihood. Unlike the
likelihood's score it is defined for data outside the fitted support, and where an end of the
support moves with the parameters, its weight goes to the smallest or largest value.
"""

import numpy as np

from ibpy._base import FitError, Floats
from ibpy._families.distribution.coordinates import Coordinates
from ibpy._families.distribution.family import QUARTILES
from ibpy._methods.equation import Stream, bounded_step

_MOST_RANKS = 120
"""Beyond this, only some order statistics are used, so a draw's cost does not grow with n."""
_HEAVY = 12
"""The ratio of the central 99.8% to the central 50% above which tails are drawn in."""
_NUMERICAL = ArithmeticError, ValueError, RuntimeError
"""What SciPy's quantile functions raise at extreme shapes."""


class OrderSums:
    """Fits θ to `y` as `estimate`, with rough standard errors `errors`. It serves one thread."""

    def __init__(self, coordinates: Coordinates, y: Floats) -> None:
        self._coordinates, n = coordinates, len(y)
        ranks = np.arange(1, n + 1)
        if n > _MOST_RANKS:  # evenly spaced in logit and in rank
            spread = n / (1 + np.geomspace(n, 1 / n, _MOST_RANKS // 2))
            even = np.linspace(1, n, _MOST_RANKS // 2)
            ranks = np.unique(np.concatenate([np.ceil(spread), even.round()])).astype(int)
        self._gaps = np.diff(ranks, prepend=0, append=n + 1).astype(float)
        self._levels = ranks / (n + 1)
        self._stream, self._key, self._noise = Stream(), -1, np.empty(0)
        family = coordinates.family
        ends = family.floor, family.ceiling
        self._open = [float(coordinates.standard(e.value)) if e.open else None for e in ends]
        self._heavy = False
        standard = coordinates.standard(np.sort(y))
        theta = self._rough_fit(standard)
        low, first, third, high = self._quantiles(theta, np.array([0.001, 0.25, 0.75, 0.999]))
        self._heavy = self._open == [None, None] and high - low > _HEAVY * (third - first)
        observed = self._straighten(standard[ranks - 1])
        self.estimate = self._fit(theta, observed)
        self._weights, slopes = self._weigh(self.estimate)
        self.target = self._weights @ observed
        self.errors = 1 / np.linalg.norm(slopes, axis=0) / np.sqrt(n)

    def simulated(self, theta: list[float], key: int) -> list[float] | None:
        """The statistics at θ with the noise of `key`, or None where they are undefined."""
        if key != self._key:
            sums = self._stream.rewind(key).standard_gamma(self._gaps).cumsum()
            self._key, self._noise = key, np.concatenate([sums[:-1] / sums[-1], QUARTILES])
        try:
            values = self._coordinates.quantiles(theta, self._noise)
        except _NUMERICAL:
            return None
        statistics: list[float] = (self._weights @ self._straighten(values)).tolist()
        return statistics if abs(sum(statistics)) < np.inf else None

    def _straighten(self, x: Floats) -> Floats:
        """A scale on which extreme order statistics are less skewed: log near an open end."""
        floor, ceiling = self._open
        if floor is None and ceiling is None:
            return np.arcsinh(x / 3) if self._heavy else x
        above = 0.0 if floor is None else np.log(np.maximum(x - floor, 1e-300))
        below = 0.0 if ceiling is None else np.log(np.maximum(ceiling - x, 1e-300))
        return np.asarray(above - below)

    def _quantiles(self, theta: Floats, levels: Floats) -> Floats:
        try:
            values = self._coordinates.quantiles(theta, np.concatenate([levels, QUARTILES]))
        except _NUMERICAL:
            return np.full(len(levels), np.nan)
        return self._straighten(values)

    def _rough_fit(self, standard: Floats) -> Floats:
        """The shapes on the family's grid whose central quantiles are nearest the sample's."""
        levels = np.linspace(0.05, 0.95, 9)
        sample = self._straighten(np.quantile(standard, levels))
        starts = [self._coordinates.start(shapes) for shapes in self._coordinates.family.grid]
        misses = np.array([np.abs(self._quantiles(s, levels) - sample).sum() for s in starts])
        for index in np.argsort(misses):
            if np.isfinite(misses[index]) and np.isfinite(self._weigh(starts[index])[0]).all():
                return starts[int(index)]
        name = self._coordinates.family.name
        raise FitError(f"The quantile function of {name} failed at every shape that was tried.")

    def _weigh(self, theta: Floats) -> tuple[Floats, Floats]:
        """Weights at θ that give uncorrelated sums of equal variance, and their slopes in θ."""
        levels, coordinates = self._levels, self._coordinates
        half = 0.02 * np.minimum(levels, 1 - levels)
        below, here, above = np.split(
            self._quantiles(theta, np.concatenate([levels - half, levels, levels + half])), 3
        )
        density = 2 * half / (above - below)
        steps = np.where(theta + 1e-5 < coordinates.upper, 1e-5, -1e-5)
        changes = np.array(
            [self._quantiles(theta + step, levels) - here for step in np.diag(steps)]
        )
        # Sample quantiles, times the density, are a Brownian bridge, so take its increments.
        widths = np.sqrt(self._gaps / self._gaps.sum())
        increments = np.diff(changes / steps[:, None] * density, prepend=0, append=0) / widths
        if not np.isfinite(increments).all():
            return np.full(changes.shape, np.nan), np.full((len(theta), len(theta)), np.nan)
        basis, slopes = np.linalg.qr(increments.T)
        return -np.diff(basis.T / widths) * density, slopes

    def _fit(self, theta: Floats, observed: Floats) -> Floats:
        """Scoring steps. Matching stays valid if they end short of the root."""
        coordinates, gain, before, last = self._coordinates, 1.0, np.zeros(len(theta)), theta
        for _ in range(40):
            weights, slopes = self._weigh(theta)
            gap = weights @ (observed - self._quantiles(theta, self._levels))
            if not np.isfinite(gap).all():
                theta, gain = (theta + last) / 2, gain / 2
                continue
            last = theta
            step = bounded_step(slopes, gap, coordinates.lower - theta, coordinates.upper - theta)
            move = slopes @ step
            if move @ move * self._gaps.sum() < 1e-6:
                break
            gain = gain / 2 if move @ before < -0.5 * (before @ before) else min(1.0, 1.3 * gain)
            theta, before = theta + gain * step / max(1.0, np.abs(step).max()), move
        return last
