"""The result of a fit."""

import inspect
import math
import numbers
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ibpy._api.model import Model
from ibpy._base import Floats, InputError, Params, Seed, valid
from ibpy._inference import STATUS_NAMES, Outcome, user_transform
from ibpy._inference.contrasts import contrast_transform, contrasts
from ibpy._inference.joint import JointTest, anova, joint_test
from ibpy._inference.layout import Table
from ibpy._inference.summary import summary_table
from ibpy._plots.curves import plot_curves
from ibpy._plots.intervals import plot_intervals
from ibpy._spec.fitting import fitted_values
from ibpy._spec.fronts import ResultFront, spec_of
from ibpy._spec.saving import write_result
from ibpy._studies.check.result import Check
from ibpy._studies.check.run import check_fit
from ibpy._studies.coverage.run import coverage_at_fit
from ibpy._studies.coverage.study import CoverageStudy
from ibpy._tables.terms import terms_of


class Result(ResultFront):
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

    _plots: ClassVar[Mapping[str, Callable[..., Any]]] = {}
    """A family's own plots: by kind, a function of the result and keyword options."""
    _bands: ClassVar[Mapping[str, Callable[..., dict[str, Floats]]]] = {}
    """For the kinds that are a curve with its band: the numbers, from which R draws."""

    def __init__(self, model: Model[Any], outcome: Outcome) -> None:
        self._model, self._spec, self._outcome = model, spec_of(model), outcome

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
        return self._series(self._outcome.rule.estimate(), "estimate")

    @property
    def initial(self) -> "pd.Series[float]":
        """The initial estimator on the data. It may be biased, or belong to another model."""
        return pd.Series(self._outcome.initial, dtype=float, name="initial")

    @property
    def bse(self) -> "pd.Series[float]":
        """Standard errors: infinite if a draw is. The implicit intervals do not use them."""
        return self._series(self._outcome.rule.standard_errors(), "std_error")

    @property
    def pvalues(self) -> "pd.Series[float]":
        """Two-sided p-values against zero."""
        return self.test()

    @property
    def draws(self) -> pd.DataFrame:
        """A row per draw."""
        frame = pd.DataFrame(
            self._outcome.rule.draws.values, columns=list(self._outcome.names), copy=True
        )
        return frame.rename_axis("draw")

    @property
    def status(self) -> "pd.Series[Any]":
        """Per draw: "matched", "boundary" or "unmatched"; "failed" for a bootstrap replicate."""
        labels = np.array(STATUS_NAMES)[self._outcome.status]
        return pd.Series(labels, name="status").rename_axis("draw")

    @property
    def fittedvalues(self) -> "pd.Series[float]":
        """A regression's mean response in each row used, as it is recorded, at `params`."""
        self._require_parameters("fittedvalues")
        rows = self._spec.units()[0]
        means = self._spec.fitted(fitted_values(self._spec, self._outcome))
        return pd.Series(means, index=rows.index[rows.keep], name="fitted")

    @property
    def resid(self) -> "pd.Series[float]":
        """The response less `fittedvalues`. Censoring gives these a pattern: judge by `check`."""
        return (-self.fittedvalues + self._spec.units()[1]).rename("resid")

    @cached_property
    def llf(self) -> float:
        """The log-likelihood at the maximum likelihood estimate, whatever the method."""
        self._require_parameters("llf")
        return float(self._spec.log_likelihood())

    @property
    def aic(self) -> float:
        """Akaike's criterion: twice the number of parameters, less twice `llf`."""
        return 2 * len(self._outcome.names) - 2 * self.llf

    @property
    def bic(self) -> float:
        """Schwarz's criterion, in which each parameter counts the logarithm of `nobs`."""
        return math.log(self.nobs) * len(self._outcome.names) - 2 * self.llf

    def cov_params(self) -> pd.DataFrame:
        """The covariance matrix of the estimates."""
        names = list(self._outcome.names)
        return pd.DataFrame(self._outcome.rule.covariance(), index=names, columns=names)

    def conf_int(self, alpha: float = 0.05, alternative: str = "two-sided") -> pd.DataFrame:
        """Confidence limits, in the columns ``lower`` and ``upper``.

        Parameters
        ----------
        alpha : float
            The chance of a miss: 0.05 gives a 95% interval.
        alternative : {"two-sided", "less", "greater"}
            As in SciPy, "less" gives an upper bound and "greater" a lower one.
        """
        return self._sides(self._outcome.limits(alpha, alternative))

    def mc_error(self, alpha: float = 0.05, alternative: str = "two-sided") -> pd.DataFrame:
        """The Monte Carlo standard error of each limit of `conf_int`.

        Four times the draws halve it.
        """
        return self._sides(self._outcome.limit_errors(alpha, alternative))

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
        names = self._outcome.names
        given: Any = [null] * len(names) if isinstance(null, numbers.Real) else null
        found = self._outcome.pvalues(valid.by_name(given, names, "null", fill=0.0), alternative)
        pvalues = self._series(found, "p_value")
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
        return self._beside(self._outcome.derive(user_transform(function, self._outcome.names)))

    def contrast(self, weights: Any) -> "Result":
        """A result for linear combinations of the parameters.

        Parameters
        ----------
        weights : str, dict, sequence or DataFrame
            For one contrast, text such as ``"a - b"``, or weights by name (the others are 0) or
            in order. For several, a list of those, a dict of them by label, or a frame or matrix
            with a row per contrast.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.Pareto([1.2, 1.9, 1.1, 3.6, 2.2]).fit(rng=1)
        >>> list(fit.contrast({"shape": 1, "minimum": -2}).params.index)
        ['-2*minimum + shape']
        """
        return self._beside(self._outcome.derive(contrast_transform(weights, self._outcome.names)))

    def joint_test(self, hypotheses: Any) -> JointTest:
        """Test several linear hypotheses at once.

        With normal errors and no censoring this is the F test, up to Monte Carlo error. The other
        methods give Wald's chi-square test.

        Parameters
        ----------
        hypotheses : str or list
            Such as ``"a = 0, b = c"``. Anything that `contrast` takes is tested against 0.

        Returns
        -------
        JointTest
            With ``pvalue``, ``df`` and ``hypotheses``.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.Pareto([1.2, 1.9, 1.1, 3.6, 2.2]).fit(rng=1)
        >>> fit.joint_test("minimum = 1, shape = 2").df
        2
        """
        labels, matrix, values = contrasts(hypotheses, self._outcome.names)
        return JointTest(labels, *joint_test(self._outcome, matrix, values))

    def anova(self) -> pd.DataFrame:
        """A `joint_test` of each term of a regression, in the columns ``df`` and ``p_value``.

        A term is tested given all others but the interactions that contain it ("type II"), so the
        answer does not depend on the order of the terms or on the coding of factors.

        Examples
        --------
        >>> import ibpy
        >>> wages = ibpy.datasets.mroz()
        >>> formula = "wage ~ age + C(kidslt6 > 0)"
        >>> model = ibpy.CensoredRegression.from_formula(formula, wages, left=0)
        >>> model.fit(n_resamples=999, rng=1).anova()["df"].to_dict()
        {'age': 1, 'C(kidslt6 > 0)': 1}
        """
        self._require_parameters("anova()")
        rows = self._spec.units()[0]
        return anova(self._outcome, terms_of(rows.design.columns, rows.design.matrix, rows.terms))

    def tidy(self, alpha: float = 0.05, alternative: str = "two-sided") -> pd.DataFrame:
        """A row per quantity: ``term, estimate, std_error, lower, upper, p_value``.

        The p-value is against 0. It is NaN for a quantity that cannot be 0, such as ``sigma``.
        """
        return self._outcome.tidy(alpha, alternative)

    def to_frame(self, alpha: float = 0.05, alternative: str = "two-sided") -> pd.DataFrame:
        """The columns ``estimate, std_error, lower, upper``. Predictions carry their rows' index.

        Where each row has several answers, such as two quantiles, the index has the question first.

        Examples
        --------
        >>> import ibpy
        >>> wages = ibpy.datasets.mroz()
        >>> model = ibpy.CensoredRegression.from_formula("wage ~ educ", wages, left=0)
        >>> fit = model.fit(n_resamples=199, rng=1)
        >>> wages["mean"] = fit.predict(wages).to_frame()["estimate"]
        """
        table, index = self.tidy(alpha, alternative).set_index("term"), self._outcome.index
        table = table.drop(columns="p_value")
        if index is None or len(table) < len(index):
            return table
        starts = range(0, len(table), len(index))
        parts = [table[k : k + len(index)].set_axis(index) for k in starts]
        heads = [table.index[k].partition("[")[0] for k in starts]
        return parts[0] if len(parts) == 1 else pd.concat(parts, keys=heads)

    def save(self, path: "str | os.PathLike[str]") -> None:
        """Write one file that `ibpy.load` opens, in this and in every later release.

        It holds the draws and the data used, and no code. An older file is replaced only once the
        new one is complete.

        Examples
        --------
        >>> import tempfile, ibpy
        >>> fit = ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2]).fit(rng=1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.save(f"{folder}/fit.ibpy")
        ...     ibpy.load(f"{folder}/fit.ibpy").conf_int().equals(fit.conf_int())
        True
        """
        write_result(path, self._spec, self._outcome)

    def summary(self, alpha: float = 0.05, alternative: str = "two-sided") -> Table:
        """A table for people: text when printed, and HTML in a notebook.

        It also has ``as_latex()``, ``as_markdown()``, ``as_html()`` and ``as_text()``.
        """
        return summary_table(
            self._spec.title, self._spec.facts(), self._outcome, alpha, alternative
        )

    def plot(self, kind: str = "interval", **options: Any) -> Any:
        """Draw the intervals, and return the matplotlib axes.

        Parameters
        ----------
        kind : str
            "interval", or "curve" for the intervals at every level. A regression has "effect",
            with ``variable=``. Some models add their own, such as "survival" and "return_level".
        **options
            ``alpha`` as in `conf_int`, ``params`` to choose quantities, ``others`` for results
            to set beside this one, and ``ax`` to draw on.

        Examples
        --------
        >>> import ibpy
        >>> axes = ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2]).fit(rng=1).plot("curve")
        """
        kinds = {"interval": plot_intervals, "curve": plot_curves, **self._plots}
        draw = kinds[valid.choice(kind, "kind", kinds)]
        known = list(inspect.signature(draw).parameters)[1:]
        valid.names_among(options, f"An option of plot({kind!r})", known)
        return draw(self, **options)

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
        self._require_parameters("check()")
        return check_fit(self._spec, self._outcome, n_simulations, rng, statistics)

    def check_coverage(self, **options: Any) -> "CoverageStudy":
        """Run `ibpy.coverage`, with its options, at the fitted values for this fit's method.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2]).fit(rng=1)
        >>> len(fit.check_coverage(n_simulations=20, rng=1, workers=1).table())
        3
        """
        self._require_parameters("check_coverage()")
        return coverage_at_fit(self._model, self._outcome, **options)

    def __repr__(self) -> str:
        return (
            f"<{type(self._model).__name__} result: {self.method}, {len(self._outcome.names)} "
            f"quantities, {len(self._outcome.status)} draws; see summary()>"
        )

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def _beside(self, outcome: Outcome, index: Any = None) -> "Result":
        """A result for other quantities of the same fit. Predictions have their rows' `index`."""
        return Result(self._model, replace(outcome, index=index))

    def _require_parameters(self, action: str) -> None:
        if self._outcome.derived:
            raise InputError(f"{action} needs the model's own fit, not a result derived from it.")

    def _series(self, values: Floats, name: str) -> "pd.Series[float]":
        return pd.Series(values, index=list(self._outcome.names), name=name, copy=True)

    def _sides(self, table: Floats) -> pd.DataFrame:
        return pd.DataFrame(table, index=list(self._outcome.names), columns=["lower", "upper"])


def band_of(result: Result, kind: str, **options: Any) -> dict[str, Floats]:
    """The numbers behind one of a family's own plots."""
    return result._bands[valid.choice(kind, "kind", result._bands)](result, kind, **options)
