"""What the Lomax and the generalized Pareto models share."""

import math
from abc import abstractmethod

import numpy as np

from ibpy import _options
from ibpy._engine import core
from ibpy._errors import FitError, InputError
from ibpy._results.points import Points
from ibpy._results.result import Result
from ibpy._types import Floats
from ibpy.models._matching import MatchedModel, Problem

SHAPE_FLOOR = 0.02
"""The initial estimator holds the shape at or above this, as in tail_initial.pxi."""


class TailModel(MatchedModel[Result]):
    """Excesses with survival (1 + shape · y/scale)^(-1/shape)."""

    _estimators = ("mle", "robust")
    _result_type = Result
    _lowest_shape: float
    _excesses: Floats
    _tuning: float

    def _set_excesses(self, excesses: Floats, tuning: float) -> None:
        if np.ptp(excesses) == 0:
            raise InputError("y is constant, so it says nothing of the tail.")
        self._excesses, self._tuning = excesses, _options.positive(tuning, "tuning")

    @abstractmethod
    def _points(self, scale: Floats, shape: Floats) -> Points:
        """The model's own parameters."""

    def _problem(self, estimator: str) -> Problem:
        tuning = self._tuning if estimator == "robust" else math.inf
        found = core.tail_initial(self._excesses, tuning)
        if found is None:
            zeros = np.count_nonzero(self._excesses == 0)
            raise FitError(
                f"The {estimator} estimator has no solution on these {len(self._excesses)} "
                f"values, of which {zeros} are 0."
            )
        scale, shape, target = found
        initial = self._points(np.array([scale]), np.array([shape])).values[0].tolist()
        return Problem(
            core.TailKernel(len(self._excesses), shape, tuning),
            target,
            start=(0.0, shape),
            lower=(-math.inf, self._lowest_shape),
            upper=(math.inf, math.inf),
            to_points=lambda theta: self._points(scale * np.exp(theta[:, 0]), theta[:, 1]),
            initial=dict(zip(self._names, initial, strict=True)),
        )


def simulate_excesses(scale: float, shape: float, n: int, rng: np.random.Generator) -> Floats:
    """Generalized Pareto excesses, from their quantile function."""
    noise = rng.standard_exponential(n)
    return scale * (np.expm1(shape * noise) / shape if shape else noise)
