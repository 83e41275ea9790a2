"""The maximum likelihood estimator of the Lomax and the generalized Pareto distributions."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ibpy._base import FitError, Floats
from ibpy._families.tails import kernels
from ibpy._families.tails.law import hazard_of
from ibpy._inference import FAILED, Points
from ibpy._methods.compiled_mle import CompiledMLE, score_terms

_SHAPES = (-0.98, 100.0)
"""Where the search stops. A maximum at the lower end moves on to a shape of -1."""
_SKEWED_SHAPE = -0.25
"""The score has no third moment below -1/3, so lower shapes take their acceleration from this."""


class TailMLE(CompiledMLE):
    """In θ = (log scale, shape), with the scale in units of a typical excess.

    A `lowest_shape` of 0 is the Lomax. `points` turns a unit and θ into the parameters.
    """

    def __init__(
        self, excesses: Floats, lowest_shape: float, points: Callable[[float, Floats], Points]
    ) -> None:
        positive = np.sort(excesses[excesses > 0])
        self._unit, self._points = float(positive[len(positive) // 2]), points
        self._y = y = excesses / self._unit
        self.lower = (-math.inf, max(lowest_shape, -1.0))
        # With zeros, the likelihood is infinite above a shape of (n - zeros)/zeros.
        highest = min(_SHAPES[1], 0.9 * len(positive) / max(len(y) - len(positive), 1e-9))
        self._box = (-math.inf, max(lowest_shape, _SHAPES[0])), (math.inf, highest)
        # A small sample may have a maximum near the exponential and another with a heavy tail.
        starts = (math.log(y.mean()), 0.0), (0.0, 1.0), (math.log(positive[0] / self._unit), 4.0)
        fits = [kernels.TailRefitter(y, start, *self._box).fit() for start in starts]
        found = [fit for fit in fits if fit[2] != FAILED]
        if not found:
            raise FitError(
                f"The likelihood has no maximum on these {len(y)} values, of which "
                f"{len(y) - len(positive)} are 0."
            )
        self.theta, self.spread, _, _ = max(found, key=lambda fit: fit[3])
        log_scale, shape = self.theta.tolist()
        hazards = 0.0 if shape == -1 else hazard_of(y, math.exp(log_scale), shape).sum()
        self.log_likelihood = -len(y) * (log_scale + math.log(self._unit)) - (1 + shape) * hazards
        if self.theta[1] <= -0.5:
            self.notes = (
                "The shape is estimated at -0.5 or below, where the estimator is not "
                "asymptotically normal and these intervals cannot be trusted.",
            )

    def refitter(self) -> kernels.TailRefitter:
        return kernels.TailRefitter(self._y, self.theta, *self._box)

    def to_points(self, theta: Floats) -> Points:
        return self._points(self._unit, theta)

    def terms(self, seed: int) -> tuple[Floats, Floats]:
        noise, weights = exponential_nodes()
        shape = max(float(self.theta[1]), _SKEWED_SHAPE)
        shape = shape if abs(shape) > 1e-6 else 1e-6
        ratio = -np.expm1(-shape * noise) / shape
        scores = np.column_stack([(1 + shape) * ratio - 1, (noise - ratio) / shape - ratio])
        return score_terms(scores, len(self._y) * weights)


@cache
def exponential_nodes() -> tuple[Floats, Floats]:
    """Gauss-Laguerre nodes and weights: expectations over a standard exponential."""
    return np.polynomial.laguerre.laggauss(48)
