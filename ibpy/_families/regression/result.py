"""The result of a censored regression, which also predicts."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ibpy._api.result import Result
from ibpy._base import Floats, valid
from ibpy._families.regression.effects import average_effects
from ibpy._families.regression.law import Parameters
from ibpy._families.regression.predictions import (
    KINDS,
    answers,
    asked_rows,
    exceedances,
    predictions,
    quantiles,
)
from ibpy._families.regression.spec import LocationScale
from ibpy._plots.effect import plot_effect
from ibpy._tables.changes import changes
from ibpy._tables.new_rows import Rows, asked_index, read_rows, row_labels
from ibpy._tables.sample import labels_for, numbers_asked, refuse

_UNLIMITED = ("latent", "new_latent", "linear")


class RegressionResult(Result):
    """A `Result` with predictions and marginal effects. `CensoredRegression.fit` makes it."""

    _spec: LocationScale
    _plots: ClassVar[Mapping[str, Callable[..., Any]]] = {"effect": plot_effect}

    def predict(
        self,
        newdata: Any = None,
        kind: str = "observed_mean",
        *,
        q: Any = None,
        left: Any = None,
        right: Any = None,
    ) -> Result:
        """A result with a prediction, and its interval, for each row.

        Parameters
        ----------
        newdata : DataFrame, dict or array, optional
            The variables of the formula, or rows like those of ``X``. By default, the rows used.
        kind : str
            ``"observed_mean"``
                The mean of the response as recorded, with censored rows at their limits.
            ``"latent_mean"``
                The mean before censoring.
            ``"linear_predictor"``
                ``X @ beta``. That is the latent mean, unless the model is for a logarithm or its
                errors are skewed.
            ``"mean_if_uncensored"``
                The mean among rows that are not censored.
            ``"censoring_probability"``
                The probability of lying at either limit.
            ``"quantile"``, ``"latent_quantile"``
                The quantile `q`, as recorded or before censoring.
            ``"new_observation"``, ``"new_latent"``
                One new response, as recorded or before censoring. Its `conf_int` is a prediction
                interval.
        q : float or sequence, optional
            The levels of the quantiles. By default 0.5.
        left, right : float, array_like or str, optional
            The limits of these rows, with -inf or inf for none. By default, the model's.

        Notes
        -----
        Where df ≤ 1, a mean over an open tail does not exist. A note in the summary says so, with a
        warning if such draws can move a limit. With df fixed there, asking for it is an error.

        Examples
        --------
        >>> import ibpy
        >>> wages = ibpy.datasets.mroz()
        >>> model = ibpy.CensoredRegression.from_formula("wage ~ educ", wages, left=0)
        >>> fit = model.fit(n_resamples=999, rng=1)
        >>> fit.predict({"educ": [10, 16]}, "censoring_probability").params.round(1)
        censoring_probability[0]    0.5
        censoring_probability[1]    0.2
        Name: estimate, dtype: float64
        """
        need_limits = not valid.choice(kind, "kind", KINDS).startswith(_UNLIMITED)
        rows = read_rows(self._spec.rows, newdata, left, right, need_limits)
        labels = row_labels(self._spec.rows, newdata, len(rows.matrix))
        found = predictions(self._spec, self._outcome, rows, labels, kind, q)
        return self._beside(found, asked_index(self._spec.rows, newdata, len(labels)))

    def marginal_effects(
        self,
        newdata: Any = None,
        kind: Any = None,
        *,
        variables: Any = None,
        left: Any = None,
        right: Any = None,
    ) -> Result:
        """A result with the average effect of each variable, through every term that uses it.

        A number's effect is a derivative. That of a factor, or of a column of 0 and 1, is the
        change from its reference level. The other variables and the limits are held as they are.

        Parameters
        ----------
        newdata : DataFrame, dict or array, optional
            The rows to average over. By default, the rows used.
        kind : {"observed_mean", "censoring_probability", "latent_mean"} or a list, optional
            What the effects are on, as in `predict`. By default, the first two.
        variables : str or list, optional
            By default, all of them.
        left, right : float, array_like or str, optional
            As in `predict`.

        Examples
        --------
        >>> import ibpy
        >>> wages = ibpy.datasets.mroz()
        >>> model = ibpy.CensoredRegression.from_formula("wage ~ educ * C(city)", wages, left=0)
        >>> effects = model.fit(n_resamples=999, rng=1).marginal_effects(kind="observed_mean")
        >>> list(effects.params.index)
        ['observed_mean[educ]', 'observed_mean[city: 1 vs 0]']
        """
        need_limits = np.array(kind, object, ndmin=1).tolist() != ["latent_mean"]
        rows = read_rows(self._spec.rows, newdata, left, right, need_limits)
        moves = changes(self._spec.rows, rows, variables)
        return self._beside(average_effects(self._spec, self._outcome, rows, moves, kind))

    def quantile(self, p: Any, newdata: Any = None) -> Result:
        """The value that a share `p` of the responses stays below, were none censored.

        Its upper bound, ``conf_int(alternative="less")``, is an upper tolerance limit. For
        lifetimes, ``quantile(0.1)`` is the B10 life.

        Parameters
        ----------
        p : float or array_like
            Shares between 0 and 1.
        newdata : DataFrame, dict or array, optional
            As in `predict`. A model with no covariates needs none.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.LifetimeRegression([12, 30, 41, 55, 68, 90]).fit(rng=1)
        >>> list(fit.quantile([0.1, 0.5]).params.index)
        ['quantile(0.1)', 'quantile(0.5)']
        """
        shares = numbers_asked(p, "p")
        refuse((shares <= 0) | (shares >= 1), shares, "p must lie between 0 and 1")
        return self._ask(labels_for("quantile", shares), newdata, partial(quantiles, levels=shares))

    def survival(self, t: Any, newdata: Any = None) -> Result:
        """The probability that a response exceeds `t`, were none censored.

        That is the reliability at a time, or the chance of exceeding a standard.

        Parameters
        ----------
        t : float or array_like
            In the response's units.
        newdata : DataFrame, dict or array, optional
            As in `predict`. A model with no covariates needs none.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.LifetimeRegression([12, 30, 41, 55, 68, 90]).fit(rng=1)
        >>> fit.survival(40).params.round(1).to_dict()
        {'survival(40)': 0.6}
        """
        values = numbers_asked(t, "t")
        return self._ask(
            labels_for("survival", values), newdata, partial(exceedances, values=values)
        )

    def mean(self, newdata: Any = None) -> Result:
        """The mean of the response, were none censored.

        With ``transform="log"``, its upper bound is the upper confidence limit of the mean that
        environmental standards ask for.

        Parameters
        ----------
        newdata : DataFrame, dict or array, optional
            As in `predict`. A model with no covariates needs none.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.LifetimeRegression([12, 30, 41, 55, 68, 90]).fit(rng=1)
        >>> list(fit.mean().params.index)
        ['mean']
        """
        rows, names, index = asked_rows(self._spec, ["mean"], newdata)
        means = predictions(self._spec, self._outcome, rows, range(len(names)), "latent_mean")
        return self._beside(means.derive(lambda values: (names, values), tested=False), index)

    def _ask(
        self, heads: Sequence[str], newdata: Any, compute: Callable[[Parameters, Rows], Floats]
    ) -> Result:
        return self._beside(*answers(self._spec, self._outcome, heads, newdata, compute))
