"""The result of a beta regression, which also predicts."""

from typing import Any, ClassVar

import numpy as np
from scipy.special import betaincinv, expit

from ibpy._api.result import Result
from ibpy._base import Floats, InputError, valid
from ibpy._families.beta.form import Beta
from ibpy._families.beta.spec import BetaSpec
from ibpy._inference.responses import new_responses
from ibpy._plots.effect import plot_effect
from ibpy._tables.changes import changes
from ibpy._tables.new_rows import asked_index, read_rows, row_labels

_KINDS = ("mean", "precision", "quantile", "new_observation", "linear_predictor")
_BLOCK = 1 << 18


class BetaResult(Result):
    """A `Result` with predictions and marginal effects. `BetaRegression.fit` makes it."""

    _spec: BetaSpec
    _plots: ClassVar = {"effect": plot_effect}

    def predict(self, newdata: Any = None, kind: str = "mean", *, q: float | None = None) -> Result:
        """A result with a prediction, and its interval, for each row.

        Parameters
        ----------
        newdata : DataFrame, dict or array, optional
            The variables of the formulas, or rows like those of ``X``. By default, the rows used.
        kind : {"mean", "precision", "quantile", "new_observation", "linear_predictor"}
            For a new observation, `conf_int` is a prediction interval. The linear predictor is the
            logit of the mean.
        q : float, optional
            The level of the quantile. By default 0.5.

        Examples
        --------
        >>> import ibpy
        >>> runs = {"share": [0.2, 0.3, 0.25, 0.5, 0.6, 0.7], "dose": [1, 2, 3, 4, 5, 6]}
        >>> fit = ibpy.BetaRegression.from_formula("share ~ dose", runs).fit(rng=1)
        >>> fit.predict({"dose": [4]}).params.round(1).to_dict()
        {'mean[0]': 0.5}
        """
        if valid.choice(kind, "kind", _KINDS) != "quantile" and q is not None:
            raise InputError(f'q belongs to kind="quantile", not {kind!r}.')
        level, fit = 0.5 if q is None else valid.number(q, "q"), self._outcome
        if not 0 < level < 1:
            raise InputError(f"q must lie between 0 and 1, not {q!r}.")
        matrix = read_rows(self._spec.rows, newdata, None, None, False).matrix
        valid.check_draw_cells(len(fit.status), len(matrix))
        head = f"quantile({level:.12g})" if kind == "quantile" else kind
        names = tuple(f"{head}[{k}]" for k in row_labels(self._spec.rows, newdata, len(matrix)))

        def compute(params: Floats) -> tuple[tuple[str, ...], Floats]:
            if kind == "linear_predictor":
                return names, self._coefficients(params) @ matrix.T
            law = self._law(params, matrix)
            if kind == "quantile":
                return names, np.asarray(betaincinv(law.a, law.b, level), float)
            return names, law.a + law.b if kind == "precision" else law.a / (law.a + law.b)

        def respond(params: Floats, j: int, uniforms: Floats) -> Floats:
            law = self._law(params, matrix[j, None])
            return np.asarray(betaincinv(law.a, law.b, uniforms)[:, 0])

        new = kind == "new_observation"
        found = new_responses(fit, names, respond, 1) if new else fit.derive(compute, tested=False)
        return self._beside(found, asked_index(self._spec.rows, newdata, len(matrix)))

    def marginal_effects(self, newdata: Any = None, *, variables: Any = None) -> Result:
        """A result with the average effect of each variable on the mean response.

        A number's effect is a derivative. That of a factor, or of a column of 0 and 1, is the
        change from its reference level.

        Parameters
        ----------
        newdata : DataFrame, dict or array, optional
            The rows to average over. By default, the rows used.
        variables : str or list, optional
            By default, all of them.

        Examples
        --------
        >>> import ibpy
        >>> runs = {"share": [0.2, 0.3, 0.25, 0.5, 0.6, 0.7], "dose": [1, 2, 3, 4, 5, 6]}
        >>> fit = ibpy.BetaRegression.from_formula("share ~ dose", runs).fit(rng=1)
        >>> fit.marginal_effects().params.round(1).to_dict()
        {'mean[dose]': 0.1}
        """
        rows = read_rows(self._spec.rows, newdata, None, None, False)
        moves = list(changes(self._spec.rows, rows, variables))

        def effects(params: Floats) -> Floats:
            beta, found = self._coefficients(params), []
            mean = expit(beta @ rows.matrix.T)
            for _, matrix, baseline in moves:
                moved = beta @ matrix.T
                if baseline is None:
                    found.append((mean * (1 - mean) * moved).mean(axis=1))
                else:
                    found.append((expit(moved) - expit(beta @ baseline.T)).mean(axis=1))
            return np.array(found).reshape(len(moves), len(params)).T

        def compute(params: Floats) -> tuple[tuple[str, ...], Floats]:
            blocks = np.array_split(params, 1 + len(params) * len(rows.matrix) // _BLOCK)
            return tuple(f"mean[{m.label}]" for m in moves), np.vstack(list(map(effects, blocks)))

        return self._beside(self._outcome.derive(compute))

    def _coefficients(self, params: Floats) -> Floats:
        """Those of the mean, for the designs side by side: the mean's, the precision's, offsets."""
        form, p = self._spec.form, len(self._spec.form.mean.columns)
        beta = np.ones((len(params), len(self._spec.rows.design.columns)))
        beta[:, :p], beta[:, p : len(form.names) * form.varies] = params[:, :p], 0
        return beta

    def _law(self, params: Floats, matrix: Floats) -> Beta:
        form, p = self._spec.form, len(self._spec.form.mean.columns)
        own = params[:, p:]
        precision = np.exp(own @ matrix[:, p : len(form.names)].T) if form.varies else own
        return Beta.of(self._coefficients(params) @ matrix.T, precision)
