"""The generalized Pareto distribution above a threshold."""

import math
from typing import Any

import numpy as np

from ibpy._api.model import Model
from ibpy._base import Floats, InputError, valid
from ibpy._families.tails.law import excess_at
from ibpy._families.tails.result import GeneralizedParetoResult
from ibpy._families.tails.spec import SHAPE_FLOOR, TUNING, TailSpec
from ibpy._inference import Points
from ibpy._tables.rounding import checked_resolution
from ibpy._tables.sample import as_sample, refuse

_FEWEST = 3


class GeneralizedParetoSpec(TailSpec):
    kind, title = "gpd", "GeneralizedPareto"
    names = ("scale", "shape")
    untested = ("scale",)
    _lowest_shape = -math.inf
    _offset = 0.5
    _lowest_mle = -0.9  # Below -1 the likelihood has no bound.

    def __init__(
        self, y: Any, threshold: float = 0, tuning: float = TUNING, resolution: float | None = None
    ) -> None:
        self.y, self.dropped = as_sample(y, minimum=_FEWEST)
        self.threshold = valid.number(threshold, "threshold")
        above = self.y[self.y > self.threshold]
        self.step = checked_resolution(resolution, above, "the values above the threshold")
        if self.step:  # what was recorded above the threshold had passed the middle of a step
            self.threshold = (math.floor(self.threshold / self.step + 1e-9) + 0.5) * self.step
            above = above[above > self.threshold]
        if len(above) < _FEWEST:
            raise InputError(
                f"{len(above)} of {self.nobs} values of y lie above the threshold "
                f"{self.threshold:g}, and this model needs {_FEWEST}. The largest is "
                f"{self.y.max():g}: lower the threshold."
            )
        with np.errstate(over="ignore"):
            excesses = above - self.threshold
        refuse(np.isinf(excesses), excesses, "y - threshold must be finite")
        self._set_excesses(excesses, tuning)

    def options(self) -> dict[str, Any]:
        return {"threshold": self.threshold, **super().options()}

    def modelled(self, y: Floats) -> dict[str, Floats]:
        return {"excess": y[y > self.threshold] - self.threshold}

    def simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        scale, shape = valid.positive(params[0], "scale"), valid.number(params[1], "shape")
        above = self.threshold + excess_at(
            rng.standard_exponential(len(self.excesses)), scale, shape
        )
        y: Floats = self.y.copy()
        # Rounding must not take a value out of the tail.
        least = math.nextafter(self.threshold + self.step / 4, math.inf)
        y[y > self.threshold] = self.rounded(np.maximum(above, least))
        return y

    def _points(self, scale: Floats, shape: Floats) -> Points:
        return Points.along(self.names, np.column_stack([scale, shape]))

    def scale_and_shape(self, values: Floats) -> tuple[Floats, Floats]:
        return values[:, 0], values[:, 1]

    def _floor_notes(self, estimator: str) -> tuple[str, ...]:
        floor = SHAPE_FLOOR if estimator == "robust" else self._lowest_mle
        return (
            f"The initial estimate of the shape is held at its floor, {floor:g}. The draws have "
            "no floor, and the intervals allow for this one.",
        )

    def facts(self) -> dict[str, str]:
        share = f"{len(self.excesses)} above {self.threshold:g}"
        return {
            **super().facts(),
            "Exceedances": f"{share} ({len(self.excesses) / self.nobs:.1%})",
        }


class GeneralizedPareto(
    Model[GeneralizedParetoResult], spec=GeneralizedParetoSpec, result=GeneralizedParetoResult
):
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
    resolution : float, optional
        The values were rounded to the nearest multiple of this. The threshold then moves to the
        middle of its step: with whole numbers, those above 5 are the values that passed 5.5.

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

    _spec: GeneralizedParetoSpec

    def __init__(
        self,
        y: Any,
        *,
        threshold: float = 0,
        tuning: float = TUNING,
        resolution: float | None = None,
    ) -> None:
        self._spec = GeneralizedParetoSpec(y, threshold, tuning, resolution)

    @property
    def threshold(self) -> float:
        """Where the tail starts."""
        return self._spec.threshold

    @property
    def n_exceedances(self) -> int:
        """The number of observations above the threshold. `nobs` counts them all."""
        return len(self._spec.excesses)
