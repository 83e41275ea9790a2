"""The distribution of statistics given the controls, by regression on the simulations."""

import math
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ibpy._base import Floats

MATCHED_SPREAD = 0.3
"""The share of a statistic's spread that the controls must leave for it to count as unmatched.
Below it, the error of a linear adjustment would pass for a lack of fit."""
_FARTHEST = 50.0
_ROWS_PER_SLOPE = 40
"""Simulations needed for each control, to learn how a statistic's spread changes along it."""


class Scale:
    """A monotone map of each column, under which its simulated values have mean 0 and spread 1.

    Unless `linear`, they become normal scores, which tames heavy tails and skew.
    """

    def __init__(self, values: Floats, linear: bool) -> None:
        self._maps = [_map_of(column, linear) for column in values[1:].T]
        scores = [each.scores(column) for each, column in zip(self._maps, values.T, strict=True)]
        self.scores: Floats = np.array(scores).T.clip(-_FARTHEST, _FARTHEST)

    def values(self, scores: Floats) -> Floats:
        """The inverse, for one score per column."""
        return np.array([each.value(z) for each, z in zip(self._maps, scores, strict=True)])


class _Linear:
    def __init__(self, simulated: Floats) -> None:
        constant = simulated.min() == simulated.max()
        self._mean = float(simulated[0] if constant else simulated.mean())
        self._sd = 0.0 if constant else float(simulated.std())

    def scores(self, column: Floats) -> Floats:
        if self._sd:
            return (column - self._mean) / self._sd
        differs = ~np.isclose(column, self._mean, rtol=1e-9, atol=0)
        return np.asarray(differs * np.sign(column - self._mean) * _FARTHEST)

    def value(self, score: float) -> float:
        return float(self._mean + score * self._sd)


class _NormalScores:
    """Past the simulated range, a score grows with the logarithm of the distance."""

    def __init__(self, simulated: Floats) -> None:
        self._x, counts = np.unique(simulated, return_counts=True)
        z = ndtri((np.cumsum(counts) - counts / 2) / len(simulated))
        z -= z @ counts / len(simulated)
        self._z = z / math.sqrt(z * z @ counts / len(simulated))
        self._alone = counts[[0, -1]] == 1

    def scores(self, column: Floats) -> Floats:
        scores: Floats = np.interp(column, self._x, self._z)
        for sign, alone in zip((-1, 1), self._alone, strict=True):
            x, z = sign * self._x[::-sign], sign * self._z[::-sign]
            scores[0] += sign * _beyond(sign * column[0], x, z)
            # The extreme simulation is scored against the others, as the data are. Else only the
            # data could lie out of range, and right models would fail too often.
            if alone and len(x) > 2:
                scores[1 + (sign * column[1:]).argmax()] += sign * _beyond(x[0], x[1:], z)
        return scores

    def value(self, score: float) -> float:
        # Ties at an end mean a discrete statistic, which has no values just past it.
        if self._z[0] <= score <= self._z[-1] or not self._alone[int(score > 0)]:
            return float(np.interp(score, self._z, self._x))
        sign = 1 if score > 0 else -1
        x, z = sign * self._x[::-sign], sign * self._z[::-sign]
        value = sign * (float(x[0]) + math.expm1(sign * score - z[0]) * _unit(x, z))
        return max(value, 0.0) if self._x[0] >= 0 else value


def _map_of(simulated: Floats, linear: bool) -> _Linear | _NormalScores:
    constant = simulated.min() == simulated.max()
    return _Linear(simulated) if linear or constant else _NormalScores(simulated)


def _unit(x: Floats, z: Floats) -> float:
    """The change of x per unit of z at the top of two descending sequences."""
    k = max(1, len(x) // 40)
    return float(x[0] - x[k]) / float(z[0] - z[k])


def _beyond(value: float, x: Floats, z: Floats) -> float:
    return math.log1p(max(float(value) - float(x[0]), 0.0) / _unit(x, z))


class Regression:
    """Least squares on the controls, fitted to the simulations and applied to the data too."""

    def __init__(self, controls: Floats) -> None:
        self._controls, spread = controls, controls[1:].std(axis=0)
        scaled = (controls - controls[1:].mean(axis=0))[:, spread > 0] / spread[spread > 0]
        design = np.column_stack([np.ones(len(controls)), scaled])
        _, sizes, directions = np.linalg.svd(design[1:], full_matrices=False)
        kept = sizes > 1e-7 * sizes[0]
        self.basis: Floats = design @ (directions[kept].T / sizes[kept])
        """Orthonormal over the simulations."""

    @cached_property
    def _of_spread(self) -> "Regression":
        """On the distance from the centre and, if they are few, on the controls too."""
        centred = self.basis - self.basis[1:].mean(axis=0)
        distance = np.linalg.norm(centred, axis=1, keepdims=True)
        few = _ROWS_PER_SLOPE * (centred.shape[1] - 1) <= len(centred)
        return Regression(np.hstack([distance, self._controls]) if few else distance)

    def predict(self, simulated: Floats) -> Floats:
        """Fitted values for the data and each simulation, from values for the simulations."""
        return self.basis @ (self.basis[1:].T @ simulated)

    def residuals(self, scores: Floats) -> Floats:
        """Scaled so that a simulation's has the variance that it had before it was fitted."""
        residuals = scores - self.predict(scores[1:])
        leverage = np.square(self.basis[1:]).sum(axis=1, keepdims=True)
        residuals[1:] /= np.sqrt(np.maximum(1 - leverage, 1e-6))
        return residuals

    def as_at_the_data(self, residuals: Floats) -> Floats:
        """Rescale each simulation's residuals to the spread that they have at the data's controls.

        The data lie at the centre of the controls, and the simulations all around it, where the
        regression fits less well. Beside their residuals as they stand, the data's look small.
        """
        sizes = np.abs(residuals[1:])
        sizes = np.minimum(sizes, 3 * residuals[1:].std(axis=0)) + 1e-12
        relative = self._of_spread.predict(sizes / sizes.mean(axis=0))
        relative = np.where(relative < 1, np.exp(np.minimum(relative, 1) - 1), relative)  # positive
        rescaled: Floats = residuals * (relative[0] / relative)
        return rescaled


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
        if not linear:
            residuals = regression.as_at_the_data(residuals)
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
