"""The Lomax distribution."""

from dataclasses import replace
from typing import Any

import numpy as np

from ibpy._api.model import Model
from ibpy._base import Floats, Run, valid
from ibpy._families.tails.law import excess_at
from ibpy._families.tails.result import TailResult
from ibpy._families.tails.spec import SHAPE_FLOOR, TUNING, TailSpec
from ibpy._inference import BOUNDARY, Points
from ibpy._methods.implicit import Draws
from ibpy._tables.rounding import checked_resolution
from ibpy._tables.sample import as_sample, refuse


class LomaxSpec(TailSpec):
    kind, title = "lomax", "Lomax"
    names = untested = ("b", "q")
    _lowest_shape = 0.0

    def __init__(self, y: Any, tuning: float = TUNING, resolution: float | None = None) -> None:
        self.y, self.dropped = as_sample(y, minimum=3)
        refuse(self.y < 0, self.y, "y must be 0 or more")
        self.step = checked_resolution(resolution, self.y)
        self._set_excesses(np.maximum(self.y, self.step / 4), tuning)

    def simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        b, q = map(valid.positive, params, self.names)
        return self.rounded(excess_at(rng.standard_exponential(self.nobs), b / q, 1 / q))

    def draw(self, estimator: str, run: Run) -> Draws:
        draws = super().draw(estimator, run)
        if BOUNDARY not in draws.status:
            return draws
        note = (
            "Boundary draws are exponential distributions: b and q are infinite, and b/q is the "
            "mean. Tail probabilities and quantiles stay finite."
        )
        return replace(draws, notes=(*draws.notes, note))

    def _points(self, scale: Floats, shape: Floats) -> Points:
        # At shape 0, the exponential limit, b and q are infinite and b/q is the scale.
        rates, values = np.ones((len(scale), 2)), np.empty((len(scale), 2))
        rates[:, 0] = scale
        with np.errstate(divide="ignore"):
            values[:, 0], values[:, 1] = scale / shape, 1 / shape
        return Points.along(self.names, values, rates)

    def scale_and_shape(self, values: Floats) -> tuple[Floats, Floats]:
        return values[:, 0] / values[:, 1], 1 / values[:, 1]

    def _floor_notes(self, estimator: str) -> tuple[str, ...]:
        return (
            f"The data are little or no heavier than exponential, so the initial estimate of q is "
            f"held at {1 / SHAPE_FLOOR:g}. The intervals allow for that. GeneralizedPareto also "
            "fits lighter tails.",
        )


class Lomax(Model[TailResult], spec=LomaxSpec, result=TailResult):
    """Survival ``(1 + y / b) ** -q``, with the exponential distribution as its limit at q = ∞.

    The estimators are ``"mle"`` and ``"robust"``, the MLE with Huber's weights. A fit also has
    `TailResult.survival` and `TailResult.quantile`.

    Parameters
    ----------
    y : array_like
        Observations of 0 or more. Missing values are dropped.
    tuning : float
        The Huber constant of ``estimator="robust"``, 1 or more. An observation loses weight once
        its score is longer than this, in standard deviations. Lower resists outliers better, and
        gives longer intervals.
    resolution : float, optional
        The values were rounded to the nearest multiple of this.

    Examples
    --------
    >>> import ibpy
    >>> list(ibpy.Lomax([0.1, 0.4, 0.2, 7.5, 1.3, 0.6, 22.0]).fit(rng=1).params.index)
    ['b', 'q']
    """

    def __init__(self, y: Any, *, tuning: float = TUNING, resolution: float | None = None) -> None:
        self._spec = LomaxSpec(y, tuning, resolution)
