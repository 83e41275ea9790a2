"""A normal mean that cannot be negative."""

from typing import Any

import numpy as np

from ibpy import _options
from ibpy._errors import InputError
from ibpy._results.outcome import BOUNDARY, MATCHED
from ibpy._results.points import Points
from ibpy._results.result import Result
from ibpy._tables.sample import as_sample
from ibpy._types import Floats
from ibpy.methods._implicit import Draws
from ibpy.models._base import Model
from ibpy.models._exact_mle import NonNegativeMLE


class NonNegativeMean(Model[Result]):
    """Normal observations of known spread, whose ``mean`` is 0 or more (Andrews, 2000).

    The estimator, ``"mle"``, is ``max(mean(y), 0)``. The implicit intervals never cover too little.

    Parameters
    ----------
    y : array_like
        The observations. Missing values are dropped.
    sd : float
        Their standard deviation.

    Examples
    --------
    >>> import ibpy
    >>> ibpy.NonNegativeMean([0.3, -0.9, 0.4, 0.6]).fit(rng=1).conf_int().round(1)
          lower  upper
    mean    0.0    1.1
    """

    _estimators = ("mle",)
    _names = ("mean",)
    _result_type = Result

    def __init__(self, y: Any, *, sd: float = 1) -> None:
        self._y, self._dropped = as_sample(y, minimum=1)
        self._sd = _options.positive(sd, "sd")

    def with_response(self, y: Any) -> "NonNegativeMean":
        return NonNegativeMean(y, sd=self._sd)

    def _simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        mean = _options.number(params[0], "mean")
        if mean < 0:
            raise InputError(f"mean must be 0 or more, not {mean:g}.")
        return rng.normal(mean, self._sd, self.nobs)

    def _draw(self, estimator: str, run: _options.Run) -> Draws:
        initial = max(float(self._y.mean()), 0.0)
        root = initial - run.generator(0).normal(0, self._sd / self.nobs**0.5, run.n_resamples)
        status = np.where(root < 0, BOUNDARY, MATCHED).astype(np.uint8)
        return Draws(Points(self._names, np.maximum(root, 0)[:, None]), status, {"mean": initial})

    def _consistent(self, estimator: str) -> NonNegativeMLE:
        return NonNegativeMLE(self._names, self.nobs, max(float(self._y.mean()), 0.0), self._sd)
