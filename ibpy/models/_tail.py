"""What the Lomax and the generalized Pareto models share."""

import math
from abc import abstractmethod
from typing import TypeVar

import numpy as np

from ibpy import _options
from ibpy._engine import core
from ibpy._errors import FitError, InputError
from ibpy._results.points import Points
from ibpy._results.tail import TailResult
from ibpy._types import Floats
from ibpy.methods._consistent import Consistent
from ibpy.models._matching import MatchedModel, Problem
from ibpy.models._tail_mle import TailMLE

T = TypeVar("T", bound=TailResult)

TUNING = 3.0
"""The default Huber constant. docs/tails.md has the measurements behind it."""

SHAPE_FLOOR = 0.02
"""The lowest initial shape (q = 50) of the robust estimator and of the Lomax's MLE."""

_TUNING_RANGE = (1.0, 1e6)
_ADVICE = (
    "The model's density is highest where the tail starts. If the data gather well above that, "
    "use GeneralizedPareto with a higher threshold."
)


class TailModel(MatchedModel[T]):
    """Excesses over a threshold, with survival (1 + shape · excess/scale)^(-1/shape)."""

    _estimators = ("mle", "robust")
    _lowest_shape: float
    """The edge of the parameter space."""
    _lowest_mle = SHAPE_FLOOR
    _threshold = 0.0
    _excesses: Floats
    _tuning: float

    def _set_excesses(self, excesses: Floats, tuning: float) -> None:
        if excesses.min() == excesses.max():
            raise InputError(
                f"The {len(excesses)} values of y in the tail are all equal, so they say nothing "
                "of its shape."
            )
        self._excesses, self._tuning = excesses, _options.number(tuning, "tuning")
        low, high = _TUNING_RANGE
        if not low <= self._tuning <= high:
            raise InputError(f"tuning must lie between {low:g} and {high:,.0f}, not {tuning!r}.")

    @abstractmethod
    def _points(self, scale: Floats, shape: Floats) -> Points:
        """The model's own parameters."""

    @abstractmethod
    def _scale_and_shape(self, values: Floats) -> tuple[Floats, Floats]:
        """The inverse of `_points`, for rows of finite parameters."""

    @abstractmethod
    def _floor_notes(self, estimator: str) -> tuple[str, ...]:
        """What to say when the initial shape is held at its floor."""

    def _problem(self, estimator: str) -> Problem:
        robust, n = estimator == "robust", len(self._excesses)
        tuning, floor = (self._tuning, SHAPE_FLOOR) if robust else (math.inf, self._lowest_mle)
        found = core.tail_initial(self._excesses, tuning, floor)
        if found is None or not 0 < found[0] < math.inf:
            raise FitError(self._no_solution(estimator))
        scale, shape, target = found

        def to_points(theta: Floats) -> Points:
            with np.errstate(over="ignore"):
                return self._points(scale * np.exp(theta[:, 0].copy()), theta[:, 1])

        initial = to_points(np.array([[0.0, shape]])).values[0].tolist()
        return Problem(
            core.TailKernel(n, shape, tuning) if shape > 0 else core.BoundedTailKernel(n, shape),
            target,
            start=(0.0, shape),
            lower=(-math.inf, self._lowest_shape),
            upper=(math.inf, math.inf),
            to_points=to_points,
            initial=dict(zip(self._names, initial, strict=True)),
            notes=self._floor_notes(estimator) if shape == floor else (),
            advice=_ADVICE,
            tolerance=3e-4 if robust else 1e-3,  # Newton's method slows at the weights' kink.
        )

    def _consistent(self, estimator: str) -> Consistent:
        if estimator == "robust":
            return super()._consistent(estimator)
        return TailMLE(self._excesses, self._lowest_shape, self._points)

    def _no_solution(self, estimator: str) -> str:
        n, zeros = len(self._excesses), np.count_nonzero(self._excesses == 0)
        opening = f"The {estimator!r} estimator has no solution on these {n} values"
        if zeros:
            return (
                f"{opening}, of which {zeros} are 0: far more than a Lomax distribution gives. "
                "GeneralizedPareto(y) fits the positive values, and their share."
            )
        return f"{opening}, which run from {self._excesses.min():g} to {self._excesses.max():g}."
