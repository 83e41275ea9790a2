"""The delta method for any function: points on both sides of an estimate, mapped along with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ibpy._base import Floats
from ibpy._inference import Points, Transform, selected, stacked, widened

_STEP = 3e-4
"""In standard errors. Rounding in a limit taken at infinity rules out a much smaller one."""


@dataclass(frozen=True)
class Tangents:
    """How the quantities move along given directions, at each of several estimates.

    For k coordinates, `probes` has 2k rows an estimate: a step up in each, then a step down.
    `weights`, of shape (estimates, directions, k), turns their differences into movements.
    """

    probes: Points
    weights: Floats

    @classmethod
    def at(
        cls,
        to_points: Callable[[Floats], Points],
        theta: Floats,
        directions: Floats,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        size: Floats | None = None,
    ) -> "Tangents":
        """At the rows of `theta`, in coordinates where the edge of the parameter space is finite.

        Unless `size` gives the standard errors, the outer products of an estimate's
        `directions` add up to its covariance.
        """
        k = theta.shape[1]
        size = np.sqrt(np.square(directions).sum(axis=1)) if size is None else size
        steps = _STEP * size[..., None] * np.eye(k)
        above = np.minimum(theta[:, None] + steps, upper)
        below = np.maximum(theta[:, None] - steps, lower)
        spans = np.diagonal(above - below, axis1=1, axis2=2)
        probes = to_points(np.concatenate([above, below], axis=1).reshape(-1, k))
        return cls(probes, directions / np.where(spans > 0, spans, np.inf)[:, None])

    @classmethod
    def joined(cls, parts: Sequence["Tangents"]) -> "Tangents":
        """The estimates of all `parts`, in order."""
        weights = np.concatenate([part.weights for part in parts])
        return cls(stacked([part.probes for part in parts]), weights)

    def map(self, transform: Transform) -> "Tangents":
        """The same for functions of the quantities."""
        return Tangents(self.probes.map(transform), self.weights)

    def movements(self) -> Floats:
        """By estimate, direction and quantity. Infinite for a quantity that a probe finds so."""
        count, _, k = self.weights.shape
        values = self.probes.values.reshape(count, 2, k, -1)
        infinite = np.isinf(values).reshape(count, 2 * k, -1).any(axis=1, keepdims=True)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(infinite, np.inf, self.weights @ (values[:, 0] - values[:, 1]))

    def errors(self) -> Floats:
        """The standard errors, by estimate and quantity."""
        errors: Floats = np.hypot.reduce(np.abs(self.movements()), axis=1)
        return errors

    def beside(self, name: str, centres: Floats, values: Points, directions: Floats) -> "Tangents":
        """With a further quantity, a share between 0 and 1 that is independent of the others.

        At each estimate it equals `centres`, the others equal `values`, and it moves along
        `directions` of its own, of shape (estimates, directions).
        """
        count, m, k = self.weights.shape
        step = _STEP * np.maximum(np.minimum(centres, 1 - centres), _STEP)
        ends = np.column_stack([np.minimum(centres + step, 1), np.maximum(centres - step, 0)])
        rows = np.empty((count, 2, k + 1), np.intp)
        rows[..., :k] = np.arange(count * 2 * k).reshape(count, 2, k)
        rows[..., k] = count * 2 * k + np.arange(count)[:, None]
        column = np.empty(rows.shape)
        column[..., :k], column[..., k] = centres[:, None, None], ends
        probes = selected(stacked([self.probes, values]), rows.ravel())
        weights = np.zeros((count, m + directions.shape[1], k + 1))
        weights[:, :m, :k] = self.weights
        weights[:, m:, k] = directions / (ends[:, :1] - ends[:, 1:])
        return Tangents(widened(probes, name, column.ravel()), weights)
