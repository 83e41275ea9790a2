"""The generalized Pareto distribution above a threshold."""

import math
from typing import Any

import numpy as np

from ibpy import _options
from ibpy._errors import InputError
from ibpy._results.points import Points
from ibpy._results.tail import GeneralizedParetoResult
from ibpy._results.tail_law import excess_at
from ibpy._tables.sample import as_sample, refuse
from ibpy._types import Floats
from ibpy.models._tail import SHAPE_FLOOR, TUNING, TailModel

_FEWEST = 3


class GeneralizedPareto(TailModel[GeneralizedParetoResult]):
    """Above the threshold, survival ``(1 + shape * (y - threshold) / scale) ** (-1 / shape)``.

    The shape has either sign, as in ``scipy.stats.genpareto``: a negative one gives an upper end
    point. The estimators are ``"mle"`` and ``"robust"``, the MLE with Huber's weights. A fit also
    has `TailResult.survival`, `TailResult.quantile` and `GeneralizedParetoResult.return_level`.

    Parameters
    ----------
    y : array_like
        All the observations. Those at or below the threshold count only towards the exceedance
        rate; if there are none, the rate is taken to be 1. Missing values are dropped.
    threshold : float
        Where the tail starts.
    tuning : float
        The Huber constant of ``estimator="robust"``, as for `Lomax`.

    Notes
    -----
    `simulate` keeps the observations at or below the threshold, and draws the others anew.

    Examples
    --------
    >>> import ibpy
    >>> flows = [12, 48, 35, 20, 71, 39, 95, 33, 26, 54, 41, 62]
    >>> list(ibpy.GeneralizedPareto(flows, threshold=30).fit(rng=1).params.index)
    ['scale', 'shape']
    """

    _names = ("scale", "shape")
    _untested = ("scale",)
    _result_type = GeneralizedParetoResult
    _lowest_shape = -math.inf
    _lowest_mle = -0.9  # Below -1 the likelihood has no bound.

    def __init__(self, y: Any, *, threshold: float = 0, tuning: float = TUNING) -> None:
        self._y, self._dropped = as_sample(y, minimum=_FEWEST)
        self._threshold = _options.number(threshold, "threshold")
        above = self._y[self._y > self._threshold]
        if len(above) < _FEWEST:
            raise InputError(
                f"{len(above)} of {self.nobs} values of y lie above the threshold "
                f"{self._threshold:g}, and this model needs {_FEWEST}. The largest is "
                f"{self._y.max():g}: lower the threshold."
            )
        with np.errstate(over="ignore"):
            excesses = above - self._threshold
        refuse(np.isinf(excesses), excesses, "y - threshold must be finite")
        self._set_excesses(excesses, tuning)

    @property
    def threshold(self) -> float:
        """Where the tail starts."""
        return self._threshold

    @property
    def n_exceedances(self) -> int:
        """The number of observations above the threshold. `nobs` counts them all."""
        return len(self._excesses)

    def with_response(self, y: Any) -> "GeneralizedPareto":
        return GeneralizedPareto(y, threshold=self._threshold, tuning=self._tuning)

    def _simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        scale, shape = _options.positive(params[0], "scale"), _options.number(params[1], "shape")
        above = self._threshold + excess_at(
            rng.standard_exponential(self.n_exceedances), scale, shape
        )
        y: Floats = self._y.copy()
        # Rounding must not take a value out of the tail.
        y[y > self._threshold] = np.maximum(above, math.nextafter(self._threshold, math.inf))
        return y

    def _points(self, scale: Floats, shape: Floats) -> Points:
        return Points.along(self._names, np.column_stack([scale, shape]))

    def _scale_and_shape(self, values: Floats) -> tuple[Floats, Floats]:
        return values[:, 0], values[:, 1]

    def _floor_notes(self, estimator: str) -> tuple[str, ...]:
        floor = SHAPE_FLOOR if estimator == "robust" else self._lowest_mle
        return (
            f"The initial estimate of the shape is held at its floor, {floor:g}. The draws have "
            "no floor, and the intervals allow for this one.",
        )

    def _facts(self) -> dict[str, str]:
        share = f"{self.n_exceedances} above {self._threshold:g}"
        return {
            **super()._facts(),
            "Exceedances": f"{share} ({self.n_exceedances / self.nobs:.1%})",
        }
