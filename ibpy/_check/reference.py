"""The distribution of statistics given the controls, by regression on the simulations."""

import numpy as np
from scipy.special import ndtri

from ibpy._types import Floats

MATCHED_SPREAD = 0.3
"""The share of a statistic's spread that the controls must leave for it to count as unmatched.
Below it, the error of a linear adjustment would pass for a lack of fit."""
_FARTHEST = 50.0


class Scale:
    """A monotone map of each column, under which its simulated values have mean 0 and spread 1.

    Unless `linear`, they become normal scores, which tames heavy tails and skew.
    """

    def __init__(self, values: Floats, linear: bool) -> None:
        self._linear = linear
        self._knots = [self._knots_of(column) for column in values[1:].T]
        self.scores = np.zeros(values.shape)
        for j, (x, z) in enumerate(self._knots):
            self.scores[:, j] = _through(values[:, j], x, z)
        self.scores = self.scores.clip(-_FARTHEST, _FARTHEST)

    def values(self, scores: Floats) -> Floats:
        """The inverse, for one score per column. Normal scores stop at the simulated range."""
        inverse = _through if self._linear else np.interp
        return np.array([inverse(s, z, x) for s, (x, z) in zip(scores, self._knots, strict=True)])

    def _knots_of(self, column: Floats) -> tuple[Floats, Floats]:
        x, counts = np.unique(column, return_counts=True)
        if len(x) == 1:
            return x, np.zeros(1)
        if self._linear:
            return column.mean() + column.std() * np.array([-1.0, 1.0]), np.array([-1.0, 1.0])
        z = ndtri((np.cumsum(counts) - counts / 2) / len(column))
        z -= np.average(z, weights=counts)
        return x, z / np.sqrt(np.average(z * z, weights=counts))


def _through(at: Floats, x: Floats, z: Floats) -> Floats:
    """Interpolate, and go on past each end with the slope of the outermost knots."""
    if len(x) == 1:
        differs = ~np.isclose(at, x[0], rtol=1e-9, atol=0)
        return np.asarray(z[0] + differs * np.sign(at - x[0]) * _FARTHEST)
    k = max(1, len(x) // 40)
    with np.errstate(over="ignore"):
        below = np.minimum(at - x[0], 0) / (x[k] - x[0]) * (z[k] - z[0])
        above = np.maximum(at - x[-1], 0) / (x[-1] - x[-1 - k]) * (z[-1] - z[-1 - k])
    return np.asarray(np.interp(at, x, z) + below + above)


class Regression:
    """Least squares on the controls, fitted to the simulations and applied to the data too."""

    def __init__(self, controls: Floats) -> None:
        spread = controls[1:].std(axis=0)
        scaled = (controls - controls[1:].mean(axis=0))[:, spread > 0] / spread[spread > 0]
        design = np.column_stack([np.ones(len(controls)), scaled])
        _, sizes, directions = np.linalg.svd(design[1:], full_matrices=False)
        kept = sizes > 1e-7 * sizes[0]
        self.basis: Floats = design @ (directions[kept].T / sizes[kept])
        """Orthonormal over the simulations."""

    def predict(self, simulated: Floats) -> Floats:
        """Fitted values for the data and each simulation, from values for the simulations."""
        return self.basis @ (self.basis[1:].T @ simulated)

    def residuals(self, scores: Floats) -> Floats:
        """Scaled so that a simulation's has the variance that it had before it was fitted."""
        residuals = scores - self.predict(scores[1:])
        leverage = np.square(self.basis[1:]).sum(axis=1, keepdims=True)
        residuals[1:] /= np.sqrt(np.maximum(1 - leverage, 1e-6))
        return residuals


class Reference:
    """Columns of statistics, with what the controls explain taken out.

    `errors` has a row for the data and each simulation, in units of its column's spread.
    """

    def __init__(
        self, values: Floats, regression: Regression, linear: bool, rng: np.random.Generator
    ) -> None:
        self._scale = Scale(values, linear)
        residuals = regression.residuals(self._scale.scores)
        self._centre = self._scale.scores[0] - residuals[0]
        spread = residuals[1:].std(axis=0)
        self.matched = spread < MATCHED_SPREAD
        # Widen a matched column to that spread, so that only a gross miss shows.
        shortfall = np.sqrt(np.maximum(MATCHED_SPREAD**2 - spread**2, 0))
        residuals[1:] += shortfall * rng.standard_normal((len(values) - 1, 1))
        self._spread = np.maximum(spread, MATCHED_SPREAD)
        self.errors: Floats = residuals / self._spread

    def value(self, error: Floats | float) -> Floats:
        """The value at which each of the data's statistics would have this error."""
        varies = np.ptp(self._scale.scores[1:], axis=0) > 0
        return self._scale.values(self._centre + error * self._spread * varies)
