"""The result of a fit."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ibpy import _options
from ibpy._errors import InputError
from ibpy._results.outcome import STATUS_NAMES, Outcome
from ibpy._results.points import Transform, user_transform
from ibpy._results.summary import Summary
from ibpy._types import Floats, Params, Seed

if TYPE_CHECKING:
    from ibpy._check import Check
    from ibpy._coverage.study import CoverageStudy
    from ibpy.models._base import Model


class Result:
    """Estimates, intervals and tests for the parameters of a model, or for functions of them.

    `Model.fit` and `Result.derive` make these.

    Examples
    --------
    >>> import ibpy
    >>> fit = ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2]).fit(rng=1)
    >>> fit.conf_int().round(1)
           lower  upper
    upper    3.6    7.7
    """

    def __init__(self, model: "Model[Any]", outcome: Outcome, derived: bool = False) -> None:
        self._model = model
        self._outcome = outcome
        self._rule = outcome.rule
        self._names = outcome.rule.draws.names
        self._derived = derived
        self._untested = () if derived else model._untested

    @property
    def model(self) -> "Model[Any]":
        """The model that was fitted."""
        return self._model

    @property
    def method(self) -> str:
        """The method behind the intervals."""
        return self._outcome.method

    @property
    def estimator(self) -> str:
        """The estimator that was matched, or that the method is built on."""
        return self._outcome.estimator

    @property
    def nobs(self) -> int:
        """The number of observations used."""
        return self._model.nobs

    @property
    def params(self) -> "pd.Series[float]":
        """The median of the implicit bootstrap's draws, or another method's estimator."""
        return self._series(self._rule.estimate(), "estimate")

    @property
    def initial(self) -> "pd.Series[float]":
        """The initial estimator on the data. It may be biased, or belong to another model."""
        return pd.Series(self._outcome.initial, dtype=float, name="initial")

    @property
    def bse(self) -> "pd.Series[float]":
        """Standard errors: infinite if a draw is. The implicit intervals do not use them."""
        return self._series(self._rule.standard_errors(), "std_error")

    @property
    def pvalues(self) -> "pd.Series[float]":
        """Two-sided p-values against zero."""
        return self.test()

    @property
    def draws(self) -> pd.DataFrame:
        """A row per draw."""
        frame = pd.DataFrame(self._rule.draws.values, columns=list(self._names), copy=True)
        return frame.rename_axis("draw")

    @property
    def status(self) -> "pd.Series[Any]":
        """Per draw: "matched", "boundary" or "unmatched"; "failed" for a bootstrap replicate."""
        labels = np.array(STATUS_NAMES)[self._outcome.status]
        return pd.Series(labels, name="status").rename_axis("draw")

    def cov_params(self) -> pd.DataFrame:
        """The covariance matrix of the estimates."""
        names = list(self._names)
        return pd.DataFrame(self._rule.covariance(), index=names, columns=names)

    def conf_int(self, alpha: float = 0.05, alternative: str = "two-sided") -> pd.DataFrame:
        """Confidence limits, in the columns ``lower`` and ``upper``.

        Parameters
        ----------
        alpha : float
            The chance of a miss: 0.05 gives a 95% interval.
        alternative : {"two-sided", "less", "greater"}
            As in SciPy, "less" gives an upper bound and "greater" a lower one.
        """
        return self._sides(self._rule.limit, alpha, alternative, open_side=np.inf)

    def mc_error(self, alpha: float = 0.05, alternative: str = "two-sided") -> pd.DataFrame:
        """The Monte Carlo standard error of each limit of `conf_int`.

        Four times the draws halve it.
        """
        return self._sides(self._rule.limit_error, alpha, alternative, open_side=0.0).abs()

    def test(
        self, null: "float | Params" = 0.0, alternative: str = "two-sided"
    ) -> "pd.Series[float]":
        """P-values against `null`. One is at most alpha when `conf_int` leaves `null` out.

        Parameters
        ----------
        null : float, dict or sequence
            One value for all, values in order, or values by name for those names alone.
        alternative : {"two-sided", "less", "greater"}
            "less" tests whether the quantity lies below `null`.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2]).fit(rng=1)
        >>> float(fit.test({"upper": 10}, "less").round(2).item())
        0.01
        """
        _options.choice(alternative, "alternative", _options.ALTERNATIVES)
        given: Any = [null] * len(self._names) if isinstance(null, numbers.Real) else null
        less, greater = self._rule.tails(_options.by_name(given, self._names, "null", fill=0.0))
        both = np.minimum(1.0, 2 * np.minimum(less, greater))
        chosen = {"two-sided": both, "less": less, "greater": greater}[alternative]
        pvalues = self._series(chosen, "p_value")
        if isinstance(null, Mapping | pd.Series):
            return pvalues.loc[list(null.keys())]
        return pvalues

    def derive(self, function: Callable[[pd.DataFrame], Any]) -> "Result":
        """A result for any function of the parameters.

        Parameters
        ----------
        function : callable
            Takes the draws, a frame with a column per parameter. Returns one value per draw, or
            a dict of such columns. Where a draw is infinite, the function's limit is taken.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2]).fit(rng=1)
        >>> fit.derive(lambda p: {"mean": p["upper"] / 2}).conf_int().round(1)
              lower  upper
        mean    1.8    3.8
        """
        return self._transformed(user_transform(function, self._names))

    def contrast(self, weights: Any) -> "Result":
        """A result for linear combinations of the parameters.

        Parameters
        ----------
        weights : dict, sequence or DataFrame
            For one contrast, weights by name (the others are 0) or in order. For several, a dict
            of those by label, or a frame or matrix with a row per contrast.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.Pareto([1.2, 1.9, 1.1, 3.6, 2.2]).fit(rng=1)
        >>> list(fit.contrast({"shape": 1, "minimum": -2}).params.index)
        ['-2*minimum + shape']
        """
        from ibpy._results.contrasts import contrast_transform

        return self._transformed(contrast_transform(weights, self._names))

    def tidy(self, alpha: float = 0.05, alternative: str = "two-sided") -> pd.DataFrame:
        """A row per quantity: ``term, estimate, std_error, lower, upper, p_value``."""
        limits = self.conf_int(alpha, alternative)
        columns: list[pd.Series[float]] = [self.params, self.bse, limits["lower"], limits["upper"]]
        columns.append(self.test(0.0, alternative))
        return pd.concat(columns, axis=1).rename_axis("term").reset_index()

    def summary(self, alpha: float = 0.05, alternative: str = "two-sided") -> Summary:
        """A table for people: text when printed, HTML in a notebook."""
        return Summary(self, alpha, alternative)

    def plot(self, kind: str = "interval", **options: Any) -> Any:
        """Draw the intervals, and return the matplotlib axes.

        Parameters
        ----------
        kind : {"interval", "curve", "tail", "return_level"}
            An interval plot, the confidence curves, or a fitted tail with its band.
        **options
            ``alpha`` as in `conf_int`, ``params`` to choose quantities, ``others`` for results
            to set beside this one, and ``ax`` to draw on.

        Examples
        --------
        >>> import ibpy
        >>> axes = ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2]).fit(rng=1).plot("curve")
        """
        from ibpy._plots import plot_result

        return plot_result(self, kind, **options)

    def check(
        self,
        *,
        n_simulations: int = 999,
        rng: Seed = None,
        statistics: Callable[[Any], Mapping[str, float]] | None = None,
    ) -> "Check":
        """Compare the data with data simulated from the fit, since the method trusts the model.

        Parameters
        ----------
        n_simulations : int
            The number of simulated data sets.
        rng : int or numpy.random.Generator, optional
            The seed.
        statistics : callable, optional
            Takes a response, and returns a dict of further numbers to compare.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2]).fit(rng=1)
        >>> fit.check(rng=1).passed
        True
        """
        from ibpy._check import check_result

        self._require_parameters("check()")
        return check_result(self, n_simulations, rng, statistics)

    def check_coverage(self, **options: Any) -> "CoverageStudy":
        """Run `ibpy.coverage`, with its options, at the fitted values for this fit's method.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2]).fit(rng=1)
        >>> len(fit.check_coverage(n_simulations=20, rng=1, workers=1).table())
        3
        """
        from ibpy._coverage.run import coverage_at_fit

        self._require_parameters("check_coverage()")
        return coverage_at_fit(self, **options)

    def __repr__(self) -> str:
        return (
            f"<{type(self._model).__name__} result: {self.method}, {len(self._names)} "
            f"quantities, {len(self._outcome.status)} draws; see summary()>"
        )

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _transformed(self, transform: Transform, notes: tuple[str, ...] = ()) -> "Result":
        """The result for `transform` of these quantities, with further `notes`."""
        outcome = self._outcome
        changed = replace(outcome, rule=self._rule.derive(transform), notes=outcome.notes + notes)
        return Result(self._model, changed, derived=True)

    def _without_tests(self) -> "Result":
        """Mark these as quantities for which 0 is no natural null, so summaries show no p-value."""
        self._untested = self._names
        return self

    def _require_parameters(self, action: str) -> None:
        if self._derived:
            raise InputError(f"{action} needs the model's own fit, not a result derived from it.")

    def _series(self, values: Floats, name: str) -> "pd.Series[float]":
        return pd.Series(values, index=list(self._names), name=name, copy=True)

    def _sides(
        self,
        side: Callable[[float, bool], Floats],
        alpha: float,
        alternative: str,
        open_side: float,
    ) -> pd.DataFrame:
        tail = _options.error_rate(alpha)
        if _options.choice(alternative, "alternative", _options.ALTERNATIVES) == "two-sided":
            tail /= 2
        table = np.empty((len(self._names), 2))
        table[:, 0] = -open_side if alternative == "less" else side(tail, False)
        table[:, 1] = open_side if alternative == "greater" else side(tail, True)
        return pd.DataFrame(table, index=list(self._names), columns=["lower", "upper"])
