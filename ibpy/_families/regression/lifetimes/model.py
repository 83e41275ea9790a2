"""Regression for times to failure."""

from typing import Any

from ibpy._api.model import Model
from ibpy._families.regression.lifetimes.result import LifetimeResult
from ibpy._families.regression.lifetimes.spec import LifetimeSpec
from ibpy._families.regression.lifetimes.surv import event_flags, inspected, surv_source
from ibpy._spec.fronts import front_of
from ibpy._tables.source import caller_scope, matrix_source


class LifetimeRegression(Model[LifetimeResult], spec=LifetimeSpec, result=LifetimeResult):
    """``log(time) = X @ beta + sigma * error``, for units that fail or are censored.

    The parameters are those of R's ``survreg``: a coefficient for each column, on the logarithm of
    time, and ``sigma``. The Weibull shape is ``1 / sigma``.

    Parameters
    ----------
    time : array_like
        When each unit failed, or was last seen working.
    X : array_like or DataFrame, optional
        The design, used as given. By default, an intercept alone.
    event : array_like, optional
        1 or True for a failure and 0 or False for a censored unit, or 2 and 1. By default, all
        failed.
    dist : {"weibull", "lognormal", "loglogistic", "exponential"}
        The law of the lifetimes. The exponential has no ``sigma``.
    censoring : {"auto", "time", "count", "random"}
        How the units were censored, which the simulation repeats. "time" is at fixed times.
        "count" stops each cell, the units with the same covariates, at its r-th failure. "random"
        is at times that have one distribution for all units. "auto" takes what the data suggest,
        and the summary says which.
    right : float or array_like, optional
        The time at which each unit was, or would have been, censored.
    upper : array_like, optional
        In place of `event`, for units on one schedule of inspections. A unit failed after `time`
        and by `upper`. `upper` is inf or missing if it never failed.
    counts : array_like, optional
        The number of units that each row stands for.
    scale : str, optional
        A formula for the logarithm of sigma, such as ``"~ x"``.
    resolution : float, optional
        The times were rounded to the nearest multiple of this.
    missing : {"drop", "raise"}
        What to do with a row that has a missing value.

    Examples
    --------
    >>> import ibpy
    >>> ibpy.LifetimeRegression([12, 30, 41, 55, 60, 60], event=[1, 1, 1, 1, 0, 0])
    <Weibull lifetimes: 6 observations; parameters Intercept, sigma>
    """

    def __init__(
        self,
        time: Any,
        X: Any = None,
        *,
        event: Any = None,
        dist: str = "weibull",
        censoring: str = "auto",
        right: Any = None,
        upper: Any = None,
        counts: Any = None,
        scale: str | None = None,
        resolution: float | None = None,
        missing: str = "drop",
    ) -> None:
        if upper is not None:
            time, upper = inspected(time, upper)
        flags = None if event is None else event_flags(event)
        further = {"scale": scale}, {"event": flags, "upper": upper, "counts": counts}
        source = matrix_source(time, X, None, right, missing, *further, alone="Intercept")
        self._spec = LifetimeSpec(source, dist, censoring, resolution)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        *,
        event: Any = None,
        dist: str = "weibull",
        censoring: str = "auto",
        right: Any = None,
        upper: Any = None,
        counts: Any = None,
        scale: str | None = None,
        resolution: float | None = None,
        missing: str = "drop",
    ) -> "LifetimeRegression":
        """The model for a formula.

        Parameters
        ----------
        formula : str
            ``"time ~ x"``, ``"Surv(time, status) ~ x"``, ``"Surv(time, state == 'dead') ~ x"`` or
            ``"Surv(lower, upper, type='interval2') ~ x"``.
        data : DataFrame
            A pandas or Polars frame, an Arrow table, or a dict of columns.
        event, dist, censoring, right, upper, counts, scale, resolution, missing
            As for `LifetimeRegression`. Each that takes a column also takes its name.

        Examples
        --------
        >>> import ibpy
        >>> test = {"hours": [9, 14, 20, 31, 40], "hot": [1, 1, 0, 1, 0], "failed": [1, 1, 1, 1, 0]}
        >>> ibpy.LifetimeRegression.from_formula("Surv(hours, failed) ~ hot", test).param_names
        ('Intercept', 'hot', 'sigma')
        """
        given = {"event": event, "upper": upper, "counts": counts}
        source = surv_source(formula, data, caller_scope(), given, right, missing, scale)
        return front_of(cls, LifetimeSpec(source, dist, censoring, resolution))
