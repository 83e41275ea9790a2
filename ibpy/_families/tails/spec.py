"""What the Lomax and the generalized Pareto models share."""

import math
from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from ibpy._base import FitError, Floats, InputError, valid
from ibpy._families.tails import kernels
from ibpy._families.tails.law import hazard_of
from ibpy._families.tails.mle import TailMLE
from ibpy._inference import Outcome, Points, columns_of
from ibpy._inference.misfit import MOST_ROWS, rank_scores, shape_notes
from ibpy._methods.consistent import Consistent
from ibpy._methods.problem import Problem
from ibpy._spec.spec import Spec
from ibpy._tables.rounding import found_step, rounding_warning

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

    step = 0.0
    """The resolution. Each of `excesses` then stands for its whole step."""
    _offset = 0.0
    _notes: tuple[str, ...] = ()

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
        # Rounding empties the first half step, where the density is highest.
        found = 0.0 if self.step else found_step(excesses)
        if found * math.sqrt(len(excesses)) > np.median(excesses):
            self._notes = (rounding_warning(found, "y"),)

    def options(self) -> dict[str, Any]:
        return {"tuning": self._tuning} | ({"resolution": self.step} if self.step else {})

    def facts(self) -> dict[str, str]:
        return super().facts() | ({"Resolution": f"{self.step:g}"} if self.step else {})

    def rounded(self, y: Floats) -> Floats:
        """As recorded."""
        return np.round(y / self.step) * self.step if self.step else y

    def screen(self, params: Floats, outcome: Outcome) -> tuple[str, ...]:
        (scale,), (shape,) = self.scale_and_shape(params[None])
        x = self.excesses[:: 1 + len(self.excesses) // MOST_ROWS]
        ends = (np.maximum(x + half * self.step, 0) for half in (-0.5, 0.5))
        low, high = (-np.expm1(-hazard_of(end, scale, shape)) for end in ends)
        advice = 'Try a higher threshold, and see plot("tail").'
        return shape_notes(rank_scores(low, high), "the data in the tail", advice)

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
        if found is None or not 0 < found[0][0] < math.inf:
            raise FitError(self._no_solution(estimator))
        estimate, (scale, shape), target = found
        initial = self._points(*np.array(estimate)[:, None]).values[0].tolist()
        kernel = kernels.TailKernel if shape > 0 else kernels.BoundedTailKernel
        compiled = robust and not self.step
        return Problem(
            kernel(n, shape, tuning, self.step / scale, self._offset),
            target,
            start=(0.0, shape),
            lower=(-math.inf, self._lowest_shape),
            upper=(math.inf, math.inf),
            to_points=partial(self._scaled, scale),
            initial=dict(zip(self.names, initial, strict=True)),
            notes=self._notes + (self._floor_notes(estimator) if shape == floor else ()),
            advice=_ADVICE,
            calibrates=False,
            tolerance=2e-3 if robust else 4e-3,  # Newton's method slows at the weights' kink.
            refitter=partial(kernels.RobustTailRefitter, lowest=SHAPE_FLOOR) if compiled else None,
        )

    def consistent(self, estimator: str) -> Consistent:
        if estimator == "robust" or self.step:
            return super().consistent(estimator)
        return TailMLE(self.excesses, self._lowest_shape, self._scaled)

    def log_likelihood(self) -> float:
        """That of the values in the tail."""
        if self.step:
            raise InputError("With resolution=, the fit does not maximise a likelihood.")
        return float(TailMLE(self.excesses, self._lowest_shape, self._scaled).log_likelihood)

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
