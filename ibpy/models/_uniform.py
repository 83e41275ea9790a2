"""The upper end of a uniform distribution."""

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
from ibpy.models._exact_mle import UniformMLE


class Uniform(Model[Result]):
    """Observations uniform between 0 and ``upper``. The implicit intervals are exact.

    The estimator, ``"mle"``, is the sample maximum.

    Parameters
    ----------
    y : array_like
        The observations. Missing values are dropped.

    Examples
    --------
    >>> import ibpy
    >>> ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2]).fit(rng=1).params.round(1).to_dict()
    {'upper': 4.1}
    """

    _estimators = ("mle",)
    _names = _untested = ("upper",)
    _result_type = Result

    def __init__(self, y: Any) -> None:
        self._y, self._dropped = as_sample(y, minimum=1)
        refuse(self._y < 0, self._y, "y must be 0 or more")
        if not self._y.any():
            raise InputError("Every value of y is 0, so there is no upper end to estimate.")

    def with_response(self, y: Any) -> "Uniform":
        return Uniform(y)

    def _simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        return _options.positive(params[0], "upper") * rng.random(self.nobs)

    def _draw(self, estimator: str, run: _options.Run) -> Draws:
        # max(y) = upper · W, where -n log W is standard exponential.
        largest = float(self._y.max())
        upper = largest * np.exp(run.generator(0).standard_exponential(run.n_resamples) / self.nobs)
        status = np.zeros(run.n_resamples, np.uint8)
        return Draws(Points(self._names, upper[:, None]), status, {"upper": largest})

    def _consistent(self, estimator: str) -> UniformMLE:
        return UniformMLE(self._names, self.nobs, float(self._y.max()))
