"""What the Lomax and the generalized Pareto models share."""

import math
from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from ibpy._base import FitError, Floats, InputError, valid
from ibpy._families.tails import kernels
from ibpy._families.tails.mle import TailMLE
from ibpy._inference import Points, columns_of
from ibpy._methods.consistent import Consistent
from ibpy._methods.problem import Problem
from ibpy._spec.spec import Spec

TUNING = 3.0
"""The default Huber constant. docs/tails.md has the measurements behind it."""

SHAPE_FLOOR = 0.02
"""The lowest initial shape (q = 50) of the robust estimator and of the Lomax's MLE."""

_TUNING_RANGE = (1.0, 1e6)
_ADVICE = (
    "The model's density is highest where the tail starts. If the data gather well above that, "
    "use GeneralizedPareto with a higher threshold."
)


class TailSpec(Spec):
    """Excesses over a threshold, with survival (1 + shape · excess/scale)^(-1/shape)."""

    estimators = ("mle", "robust")
    _lowest_shape: float
    """The edge of the parameter space."""
    _lowest_mle = SHAPE_FLOOR
    threshold = 0.0
    excesses: Floats
    _tuning: float

    def _set_excesses(self, excesses: Floats, tuning: float) -> None:
        if excesses.min() == excesses.max():
            raise InputError(
                f"The {len(excesses)} values of y in the tail are all equal, so they say nothing "
                "of its shape."
            )
        self.excesses, self._tuning = excesses, valid.number(tuning, "tuning")
        low, high = _TUNING_RANGE
        if not low <= self._tuning <= high:
            raise InputError(f"tuning must lie between {low:g} and {high:,.0f}, not {tuning!r}.")

    def options(self) -> dict[str, Any]:
        return {"tuning": self._tuning}

    @abstractmethod
    def _points(self, scale: Floats, shape: Floats) -> Points:
        """The model's own parameters."""

    @abstractmethod
    def scale_and_shape(self, values: Floats) -> tuple[Floats, Floats]:
        """The inverse of `_points`, for rows of finite parameters."""

    @abstractmethod
    def _floor_notes(self, estimator: str) -> tuple[str, ...]:
        """What to say when the initial shape is held at its floor."""

    def problem(self, estimator: str) -> Problem:
        robust, n = estimator == "robust", len(self.excesses)
        tuning, floor = (self._tuning, SHAPE_FLOOR) if robust else (math.inf, self._lowest_mle)
        found = kernels.tail_initial(self.excesses, tuning, floor)
        if found is None or not 0 < found[0] < math.inf:
            raise FitError(self._no_solution(estimator))
        scale, shape, target = found

        to_points = partial(self._scaled, scale)
        initial = to_points(np.array([[0.0, shape]])).values[0].tolist()
        return Problem(
            kernels.TailKernel(n, shape, tuning)
            if shape > 0
            else kernels.BoundedTailKernel(n, shape),
            target,
            start=(0.0, shape),
            lower=(-math.inf, self._lowest_shape),
            upper=(math.inf, math.inf),
            to_points=to_points,
            initial=dict(zip(self.names, initial, strict=True)),
            notes=self._floor_notes(estimator) if shape == floor else (),
            advice=_ADVICE,
            calibrates=False,
            tolerance=3e-4 if robust else 1e-3,  # Newton's method slows at the weights' kink.
            refitter=partial(kernels.RobustTailRefitter, lowest=SHAPE_FLOOR) if robust else None,
        )

    def consistent(self, estimator: str) -> Consistent:
        if estimator == "robust":
            return super().consistent(estimator)
        return TailMLE(self.excesses, self._lowest_shape, self._scaled)

    def _scaled(self, unit: float, theta: Floats) -> Points:
        """The parameters for rows of (log scale, shape), with the scale in this unit."""
        log_scale, shape = columns_of(theta)
        with np.errstate(over="ignore"):
            return self._points(unit * np.exp(log_scale), shape)

    def _no_solution(self, estimator: str) -> str:
        n, zeros = len(self.excesses), np.count_nonzero(self.excesses == 0)
        opening = f"The {estimator!r} estimator has no solution on these {n} values"
        if zeros:
            return (
                f"{opening}, of which {zeros} are 0: far more than a Lomax distribution gives. "
                "GeneralizedPareto(y) fits the positive values, and their share."
            )
        return f"{opening}, which run from {self.excesses.min():g} to {self.excesses.max():g}."
