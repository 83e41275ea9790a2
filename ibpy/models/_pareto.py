"""The Pareto distribution with an unknown minimum."""

from typing import Any

import numpy as np

from ibpy import _options
from ibpy._errors import InputError
from ibpy._results.points import Points
from ibpy._results.result import Result
from ibpy._tables.sample import as_sample, refuse
from ibpy._types import Floats
from ibpy.methods._implicit import Draws
from ibpy.models._base import Model
from ibpy.models._exact_mle import ParetoMLE


class Pareto(Model[Result]):
    """Survival ``(minimum / y) ** shape``. The implicit intervals for both are exact.

    The estimator is ``"mle"``.

    Parameters
    ----------
    y : array_like
        Positive observations. Missing values are dropped.

    Examples
    --------
    >>> import ibpy
    >>> ibpy.Pareto([1.2, 1.9, 1.1, 3.6, 2.2]).fit(rng=1).initial.round(2).to_dict()
    {'minimum': 1.1, 'shape': 1.99}
    """

    _estimators = ("mle",)
    _names = _untested = ("minimum", "shape")
    _result_type = Result

    def __init__(self, y: Any) -> None:
        self._y, self._dropped = as_sample(y, minimum=2)
        refuse(self._y <= 0, self._y, "y must be above 0")
        if np.ptp(np.log(self._y)) == 0:
            raise InputError("y is constant, so it says nothing of the shape.")

    def with_response(self, y: Any) -> "Pareto":
        return Pareto(y)

    def _simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        minimum, shape = map(_options.positive, params, self._names)
        return minimum * np.exp(rng.standard_exponential(self.nobs) / shape)

    def _draw(self, estimator: str, run: _options.Run) -> Draws:
        # shape · Σ log(y / min y) is Gamma(n - 1), and independent of
        # n · shape · log(min y / minimum), which is standard exponential.
        n, (smallest, total) = self.nobs, self._statistics()
        shape = run.generator(0).standard_gamma(n - 1, run.n_resamples) / total
        gap = run.generator(1).standard_exponential(run.n_resamples) / (n * shape)
        points = Points(self._names, np.column_stack([smallest * np.exp(-gap), shape]))
        status = np.zeros(run.n_resamples, np.uint8)
        return Draws(points, status, {"minimum": smallest, "shape": n / total})

    def _consistent(self, estimator: str) -> ParetoMLE:
        smallest, total = self._statistics()
        return ParetoMLE(self._names, self.nobs, smallest, self.nobs / total)

    def _statistics(self) -> tuple[float, float]:
        """min y and Σ log(y / min y)."""
        smallest = float(self._y.min())
        return smallest, float(np.sum(np.log(self._y) - np.log(smallest)))
