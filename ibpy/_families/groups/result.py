"""The results of a mixed model and of a meta-analysis."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ibpy._api.result import Result
from ibpy._base import Floats, InputError, valid
from ibpy._families.groups import plots
from ibpy._families.groups.effects import Effects
from ibpy._families.groups.meta import MetaSpec
from ibpy._families.groups.mixed import MixedSpec
from ibpy._families.groups.predictions import (
    KINDS,
    Population,
    intraclass,
    predictions,
    random_columns,
)
from ibpy._plots.effect import plot_effect
from ibpy._r.wire import as_column, as_list
from ibpy._spec.fitting import fitted_values
from ibpy._tables.new_rows import Rows, asked_index, read_rows, row_labels


class _GroupedResult(Result):
    def _answer(self, question: list[str], labels: Any = None, **options: Any) -> Result:
        """For R's action "ask", which always passes one column: here the name of a method."""
        if labels is not None:
            columns = {name: as_column(each) for name, each in options["newdata"].items()}
            options["newdata"] = pd.DataFrame(columns, index=as_list(labels))
        result: Result = getattr(self, question[0])(**options)
        return result


class MixedResult(_GroupedResult):
    """A `Result` with predictions and the groups' effects. `MixedRegression.fit` makes it."""

    _spec: MixedSpec
    _plots: ClassVar[Mapping[str, Callable[..., Any]]] = {
        "caterpillar": plots.plot_caterpillar,
        "effect": plot_effect,
    }
    _bands: ClassVar[Mapping[str, Callable[..., Any]]] = {"caterpillar": plots.caterpillar_numbers}

    def icc(self) -> Result:
        """A result for the intraclass correlation: the share of the variance between groups.

        With several factors, ``icc[g]`` is the share of each and ``icc`` is their sum. The variance
        of a random slope's effect is averaged over the rows. All are before censoring.

        Examples
        --------
        >>> import ibpy
        >>> runs = {"y": [5, 6, 7, 1, 2, 4, 8, 9, 9], "batch": list("aaabbbccc")}
        >>> fit = ibpy.MixedRegression.from_formula("y ~ (1 | batch)", runs).fit(rng=1)
        >>> fit.icc().conf_int().round(1)
             lower  upper
        icc    0.4    1.0
        """
        spec = self._spec
        return self._beside(self._outcome.derive(lambda p: intraclass(spec, p), tested=False))

    def predict(
        self,
        newdata: Any = None,
        kind: str = "observed_mean",
        *,
        q: float | None = None,
        left: Any = None,
        right: Any = None,
    ) -> Result:
        """A result with a prediction for each row, over all groups or in a new one.

        The groups' labels are not read. For the groups in the data, see `group_effects`.

        Parameters
        ----------
        newdata : DataFrame, dict or array, optional
            The variables of the formula, or rows like those of ``X``. By default, the rows used.
        kind : str
            ``"observed_mean"``, ``"latent_mean"``
                The mean over all groups, as recorded or before censoring.
            ``"censoring_probability"``, ``"quantile"``
                Over all groups, the probability of lying at a limit, and the quantile `q` of the
                response as recorded.
            ``"new_group"``
                The mean of one new group, before censoring. Its `conf_int` is a prediction
                interval.
            ``"new_observation"``, ``"new_latent"``
                Likewise for one response from a new group, as recorded or before censoring.
        q : float, optional
            The level of the quantile. By default 0.5.
        left, right : float, array_like or str, optional
            The limits of these rows, with -inf or inf for none. By default, the model's.

        Examples
        --------
        >>> import ibpy
        >>> runs = {"y": [5, 6, 7, 1, 2, 4, 8, 9, 9], "batch": list("aaabbbccc")}
        >>> fit = ibpy.MixedRegression.from_formula("y ~ (1 | batch)", runs).fit(rng=1)
        >>> list(fit.predict({"batch": ["d"]}, "new_group").params.index)
        ['new_group[0]']
        """
        spec, latent = self._spec, valid.choice(kind, "kind", KINDS).endswith(("latent", "group"))
        if q is not None and kind != "quantile":
            raise InputError(f'q belongs to kind="quantile", not {kind!r}.')
        level = 0.5 if q is None else valid.number(q, "q")
        if not 0 < level < 1:
            raise InputError(f"q must lie between 0 and 1, not {q!r}.")
        rows = read_rows(spec.rows, newdata, left, right, not latent and kind != "latent_mean")
        count = len(rows.matrix)
        random = [random_columns(term, newdata, count) for term in spec.terms]
        head = f"quantile({level:g})" if kind == "quantile" else kind
        names = tuple(f"{head}[{label}]" for label in row_labels(spec.rows, newdata, count))
        population = Population(spec, rows, random)
        found = predictions(population, self._outcome, kind, names, level)
        return self._beside(found, asked_index(spec.rows, newdata, count))

    def group_effects(self) -> pd.DataFrame:
        """How far each group lies from the population, in a row for each group and random column.

        The columns are ``factor, term, group, estimate, std_error``. The estimate is the most
        likely effect given the data, which lme4 calls ``ranef``. Both numbers take the fitted
        parameters as known, so with few groups the standard error is too small.

        Examples
        --------
        >>> import ibpy
        >>> runs = {"y": [5, 6, 7, 1, 2, 4, 8, 9, 9], "batch": list("aaabbbccc")}
        >>> fit = ibpy.MixedRegression.from_formula("y ~ (1 | batch)", runs).fit(rng=1)
        >>> fit.group_effects()["estimate"].round().tolist()
        [0.0, -3.0, 3.0]
        """
        return Effects(self._spec, fitted_values(self._spec, self._outcome)).table()


class MetaResult(_GroupedResult):
    """A `Result` with I², predictions and a forest plot. `MetaAnalysis.fit` makes it."""

    _spec: MetaSpec
    _plots: ClassVar[Mapping[str, Callable[..., Any]]] = {
        "forest": plots.plot_forest,
        "effect": plot_effect,
    }
    _bands: ClassVar[Mapping[str, Callable[..., Any]]] = {"forest": plots.forest_numbers}

    def i_squared(self) -> Result:
        """A result for I², from 0 to 1: tau² over the total variance of a typical study.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.MetaAnalysis([0.1, 0.9, 0.4, 1.3], [0.04, 0.09, 0.02, 0.1]).fit(rng=1)
        >>> fit.i_squared().params.round(1)
        I2    0.9
        Name: estimate, dtype: float64
        """
        typical = self._spec.typical_variance

        def share(params: Floats) -> tuple[tuple[str, ...], Floats]:
            return ("I2",), params[:, -1:] ** 2 / (params[:, -1:] ** 2 + typical)

        return self._beside(self._outcome.derive(share, tested=False))

    def predict(self, newdata: Any = None, kind: str = "mean") -> Result:
        """A result for the mean effect, or for the true effect in a new study.

        Parameters
        ----------
        newdata : DataFrame, dict or array, optional
            The moderators. By default those of each study, or one row if there are none.
        kind : {"mean", "new_study"}
            For a new study, `conf_int` is a prediction interval.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.MetaAnalysis([0.1, 0.9, 0.4, 1.3], [0.04, 0.09, 0.02, 0.1]).fit(rng=1)
        >>> list(fit.predict(kind="new_study").params.index)
        ['new_study']
        """
        spec, kinds = self._spec, {"mean": "latent_mean", "new_study": "new_group"}
        own = kinds[valid.choice(kind, "kind", kinds)]
        rows = read_rows(spec.rows, newdata, None, None, False)
        labels = row_labels(spec.rows, newdata, len(rows.matrix))
        names = tuple(f"{kind}[{label}]" for label in labels)
        if newdata is None and not np.ptp(rows.matrix, axis=0).any():
            rows, names = Rows.of(rows.matrix[:1]), (kind,)
        population = Population(spec, rows, [np.ones((len(names), 1))])
        found = predictions(population, self._outcome, own, names)
        return self._beside(found, asked_index(spec.rows, newdata, len(labels)))

    def studies(self) -> pd.DataFrame:
        """A row for each study: ``study, estimate, std_error, weight, shrunken``.

        The weight is its share of 1/(variance + tau²). ``shrunken`` is the best guess at its true
        effect, between its own estimate and the mean. Both take the fitted parameters as known.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.MetaAnalysis([0.1, 0.9, 0.4, 1.3], [0.04, 0.09, 0.02, 0.1]).fit(rng=1)
        >>> fit.studies()["weight"].round(1).tolist()
        [0.3, 0.2, 0.3, 0.2]
        """
        spec, params = self._spec, self._outcome.rule.estimate()
        weights, mean = 1 / (spec.variances + params[-1] ** 2), spec.fitted(params)
        columns = {"study": spec.terms[0].labels, "estimate": spec.y}
        columns |= {"std_error": np.sqrt(spec.variances), "weight": weights / weights.sum()}
        columns["shrunken"] = mean + params[-1] ** 2 * weights * (spec.y - mean)
        return pd.DataFrame(columns, index=spec.rows.index[spec.rows.keep])
