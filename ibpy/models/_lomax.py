"""The Lomax distribution."""

from typing import Any

import numpy as np

from ibpy import _options
from ibpy._results.points import Points
from ibpy._tables.sample import as_sample, refuse
from ibpy._types import Floats
from ibpy.models._tail import TailModel, simulate_excesses


class Lomax(TailModel):
    """Survival ``(1 + y / b) ** -q``.

    Parameters
    ----------
    y : array_like
        Observations of 0 or more. Missing values are dropped.
    tuning : float
        The Huber constant of ``estimator="robust"``. The default estimator is ``"mle"``.

    Examples
    --------
    >>> import ibpy
    >>> list(ibpy.Lomax([0.1, 0.4, 0.2, 7.5, 1.3, 0.6, 22.0]).fit(rng=1).params.index)
    ['b', 'q']
    """

    _names = _untested = ("b", "q")
    _lowest_shape = 0.0

    def __init__(self, y: Any, *, tuning: float = 4.0) -> None:
        self._y, self._dropped = as_sample(y, minimum=3)
        refuse(self._y < 0, self._y, "y must be 0 or more")
        self._set_excesses(self._y, tuning)

    def with_response(self, y: Any) -> "Lomax":
        return Lomax(y, tuning=self._tuning)

    def _simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        b, q = map(_options.positive, params, self._names)
        return simulate_excesses(b / q, 1 / q, self.nobs, rng)

    def _points(self, scale: Floats, shape: Floats) -> Points:
        # At shape 0, the exponential limit, b and q are infinite and b/q is the scale.
        rates = np.ones((len(scale), 2))
        rates[:, 0] = scale
        with np.errstate(divide="ignore"):
            return Points.along(self._names, rates / shape[:, None], rates)
