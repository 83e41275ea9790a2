"""The public classes of the three exact models."""

from typing import Any

from ibpy._api.model import Model
from ibpy._api.result import Result
from ibpy._families.exact.spec import NonNegativeMeanSpec, ParetoSpec, UniformSpec


class Uniform(Model[Result], spec=UniformSpec, result=Result):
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

    def __init__(self, y: Any) -> None:
        self._spec = UniformSpec(y)


class Pareto(Model[Result], spec=ParetoSpec, result=Result):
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

    def __init__(self, y: Any) -> None:
        self._spec = ParetoSpec(y)


class NonNegativeMean(Model[Result], spec=NonNegativeMeanSpec, result=Result):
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

    def __init__(self, y: Any, *, sd: float = 1) -> None:
        self._spec = NonNegativeMeanSpec(y, sd)
