"""Any continuous distribution of `scipy.stats`."""

from collections.abc import Mapping
from typing import Any

from ibpy._api.model import Model
from ibpy._api.result import Result
from ibpy._families.distribution.spec import DistributionSpec


class Distribution(Model[Result], spec=DistributionSpec, result=Result):
    """Independent observations from a continuous `scipy.stats` distribution.

    The parameters have SciPy's names: the shapes, then ``loc`` and ``scale``. The estimator,
    ``"quantiles"``, is an efficient weighted sum of the order statistics or, for censored or
    rounded data, the likelihood's score.

    Parameters
    ----------
    dist : scipy.stats.rv_continuous, class or str
        The family, such as ``scipy.stats.gamma``, ``"gamma"`` or ``scipy.stats.Normal``.
    y : array_like or scipy.stats.CensoredData
        The observations. Missing values are dropped.
    fixed : dict, optional
        Known parameters. As in SciPy, ``loc`` is estimated unless it is fixed, so the usual
        gamma, Weibull and lognormal need ``{"loc": 0}``.
    left, right : float or array_like, optional
        Censoring limits: a number, or one for each row. A value that equals its limit is censored.
    resolution : float, optional
        The values were rounded to the nearest multiple of this.

    Examples
    --------
    >>> import ibpy
    >>> y = [1.9, 0.7, 3.4, 2.2, 1.1, 5.0, 2.6]
    >>> model = ibpy.Distribution("weibull_min", y, fixed={"loc": 0})
    >>> model.fit(n_resamples=199, rng=1).params.round().to_dict()
    {'c': 2.0, 'scale': 3.0}
    """

    def __init__(
        self,
        dist: Any,
        y: Any,
        *,
        fixed: Mapping[str, float] | None = None,
        left: Any = None,
        right: Any = None,
        resolution: float | None = None,
    ) -> None:
        self._spec = DistributionSpec(y, dist, fixed, left, right, resolution)
