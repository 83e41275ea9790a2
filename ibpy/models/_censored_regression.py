"""Linear regression with Student-t or normal errors and a censored response."""

import math
import sys
from collections import ChainMap
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ibpy import _options
from ibpy._errors import InputError
from ibpy._results.regression import RegressionResult
from ibpy._tables import limits, slips
from ibpy._tables.censored import CensoredData, censored_data, with_design
from ibpy._tables.columns import as_floats
from ibpy._tables.formula import Formula
from ibpy._tables.matrix import column_gaps, matrix_table, stacked
from ibpy._tables.new_rows import row_index
from ibpy._tables.table import Table, complete_rows, named_table
from ibpy._tables.terms import Terms
from ibpy._types import Floats
from ibpy.methods._implicit import Draws
from ibpy.models._matching import MatchedModel, Problem
from ibpy.models._regression_matching import problem, with_notes

_RESERVED = ("sigma", "df")


class CensoredRegression(MatchedModel[RegressionResult]):
    """``y = clip(X @ beta + sigma * error, left, right)``, with Student-t or normal errors.

    The parameters are a coefficient for each column, the scale ``sigma``, and ``df`` unless it is
    fixed. A column named ``sigma`` or ``df`` gives the coefficient ``sigma_coef`` or ``df_coef``.
    The estimators are ``"censored"``, and ``"naive"``, which ignores the censoring.

    Parameters
    ----------
    y : array_like
        The response. A censored row holds its limit.
    X : array_like or DataFrame
        The design, used as given: no intercept is added. An array's columns are x0, x1, ...
    left, right : float or array_like, optional
        The limits: one for all rows, or one for each, with -inf or inf where a row has none.
    errors : {"t", "normal"}
        Normal errors give the tobit model.
    df : float, optional
        Fixed degrees of freedom for t errors. By default they are estimated.
    missing : {"drop", "raise"}
        What to do with a row that has a missing value. Rows pair up by position, not by index.

    Examples
    --------
    >>> import ibpy
    >>> wages = ibpy.datasets.mroz().assign(one=1)
    >>> ibpy.CensoredRegression(wages["wage"], wages[["one", "educ"]], left=0).param_names
    ('one', 'educ', 'sigma', 'df')
    """

    _estimators = ("censored", "naive")
    _consistent_estimators = ("mle", "smncensreg")
    _result_type = RegressionResult
    _untested = _RESERVED
    _data: CensoredData
    _df: float | None
    """None where it is estimated, and infinite for normal errors."""
    _terms: Terms | None = None
    _transformed_response: str | None = None
    """The left side of the formula, if it is more than a column."""
    _limit_columns: dict[str, str]
    """By side, the column that a limit came from, for new data to use too."""
    _origin: tuple[Any, Any]
    """The index of the user's table, and a mask of the rows used."""

    def __init__(
        self,
        y: Any,
        X: Any,
        *,
        left: Any = None,
        right: Any = None,
        errors: str = "t",
        df: float | None = None,
        missing: str = "drop",
    ) -> None:
        self._df = _degrees_of_freedom(errors, df)
        table = matrix_table(X, "X")
        response = as_floats(y, "y")
        if len(response) != table.n_rows:
            raise InputError(f"y has {len(response)} rows, but X has {table.n_rows}.")
        gaps = chain([("y", np.isnan(response))], column_gaps(table))
        keep, *bounds = self._select_rows(table, gaps, left, right, missing)
        self._adopt(response[keep], bounds, stacked(table, keep), table.names, keep)
        self._origin = row_index(X, table.n_rows), keep
        slips.warn_of_reordered_index({"X": X, "y": y, "left": left, "right": right})
        slips.warn_of_censoring(self._data, int(np.count_nonzero(np.isnan(response))))

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        *,
        left: Any = None,
        right: Any = None,
        errors: str = "t",
        df: float | None = None,
        missing: str = "drop",
    ) -> "CensoredRegression":
        """The model for a formula, with factors, interactions and transforms.

        Parameters
        ----------
        formula : str
            As in formulaic: ``"wage ~ educ * C(city) + log(age) + I(exper**2)"``. It may call
            your own functions. Put a name with spaces in backticks.
        data : DataFrame
            A pandas or Polars frame, an Arrow table, or a dict of columns.
        left, right : float, array_like or str, optional
            The limits, or the names of columns that hold them. They apply to the left side of
            the formula: for ``log(y)``, give their logarithms.
        errors, df, missing
            As for `CensoredRegression`.

        Examples
        --------
        >>> import ibpy
        >>> wages = ibpy.datasets.mroz()
        >>> ibpy.CensoredRegression.from_formula("wage ~ educ + C(city)", wages, left=0).param_names
        ('Intercept', 'educ', 'C(city)[T.1]', 'sigma', 'df')
        """
        model = cls.__new__(cls)
        model._df = _degrees_of_freedom(errors, df)
        table = named_table(data, "data")
        if table is None:
            raise InputError(
                f"data must be a frame or a dict of columns, not {type(data).__name__}."
            )
        caller = sys._getframe(1)
        scope = ChainMap(dict(caller.f_locals), caller.f_globals)
        parsed = Formula(formula, table, scope, [x for x in (left, right) if isinstance(x, str)])
        keep, *bounds = model._select_rows(table, parsed.gaps(), left, right, missing)
        response = parsed.response(keep)
        matrix, columns, model._terms = parsed.design(keep)
        model._adopt(response, bounds, matrix, columns, keep)
        model._origin = row_index(data, table.n_rows), keep
        model._transformed_response = parsed.transformed_response
        slips.warn_of_reordered_index({"data": data, "left": left, "right": right})
        slips.warn_of_censoring(model._data, parsed.missing_responses())
        return model

    def with_response(self, y: Any) -> "CensoredRegression":
        """The same design, limits and options, with a response for each row that was used.

        Examples
        --------
        >>> import ibpy
        >>> wages = ibpy.datasets.mroz()
        >>> model = ibpy.CensoredRegression.from_formula("wage ~ educ", wages, left=0, df=4)
        >>> model.with_response(model.simulate([-6, 0.6, 3], rng=1)).nobs
        753
        """
        data, terms = self._data, self._terms
        response = as_floats(y, "y")
        if len(response) != self.nobs:
            raise InputError(f"y has {len(response)} rows, but the model uses {self.nobs}.")
        model = object.__new__(type(self))
        model.__dict__.update(self.__dict__, _dropped=0)
        if np.count_nonzero(np.isfinite(response)) == self.nobs:
            describe = terms.level_within if terms else None
            model._y = response.copy()
            model._data = with_design(model._y, data.left, data.right, data.design, None, describe)
            return model
        keep = complete_rows([("y", np.isnan(response))], self.nobs, None)
        if terms:
            model._terms = replace(terms, frame=terms.frame[keep].reset_index(drop=True))
        bounds = [data.left, data.right]
        model._adopt(response[keep], bounds, data.design.matrix[keep], data.design.columns, keep)
        index, used = self._origin
        model._origin = index[used], keep
        return model

    def _select_rows(
        self, table: Table, gaps: Any, left: Any, right: Any, missing: str
    ) -> tuple[Any, Floats, Floats]:
        """The complete rows, and the limits of all rows."""
        strict = _options.choice(missing, "missing", ("drop", "raise")) == "raise"
        given = {"left": left, "right": right}
        self._limit_columns = {side: name for side, name in given.items() if isinstance(name, str)}
        read = {side: limits.read_limit(given[side], side, table.n_rows, table) for side in given}
        gaps = chain(gaps, ((side, np.isnan(limit)) for side, limit in read.items()))
        advice = 'With missing="drop", such rows are left out.' if strict else None
        keep = complete_rows(gaps, table.n_rows, advice)
        return keep, read["left"], read["right"]

    def _adopt(
        self, y: Floats, bounds: list[Floats], matrix: Floats, columns: tuple[str, ...], keep: Any
    ) -> None:
        describe = self._terms.level_within if self._terms else None
        for side, limit in zip(limits.OPEN, bounds, strict=True):
            limits.require_known(limit, side, y, keep)
        left, right = (limits.kept(limit, keep) for limit in bounds)
        self._data = censored_data(y, left, right, matrix, columns, keep, describe)
        self._y = y
        self._dropped = len(keep) - len(y)
        shape = _RESERVED if self._df is None else _RESERVED[:1]
        self._names = (*(_coefficient_name(name, columns) for name in columns), *shape)

    def _simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        data = self._data
        n, p = data.design.matrix.shape
        if not np.isfinite(params[:p]).all():
            raise InputError("The coefficients must be finite.")
        sigma = _options.positive(float(params[p]), "sigma")
        df = _degrees_of_freedom("t", float(params[-1])) if self._df is None else self._df
        assert df is not None
        noise = rng.standard_normal(n) if math.isinf(df) else rng.standard_t(df, n)
        latent = data.design.matrix @ params[:p] + sigma * noise
        return np.minimum(np.maximum(latent, data.left), data.right)

    def _problem(self, estimator: str) -> Problem:
        return problem(self._data, self._df, self._names, estimator)

    def _draw(self, estimator: str, run: _options.Run) -> Draws:
        return with_notes(super()._draw(estimator, run), self._data, self._df)

    def _consistent(self, estimator: str) -> Any:
        from ibpy.models._regression_mle import CensoredMLE

        return CensoredMLE(self._data, self._df, self._names, estimator)

    def _title(self) -> str:
        if self._df == math.inf:
            return "Censored regression, normal errors"
        fixed = "" if self._df is None else f" (df = {self._df:g})"
        return f"Censored regression, Student-t errors{fixed}"

    def _facts(self) -> dict[str, str]:
        data = self._data
        left, right = np.count_nonzero(data.y == data.left), np.count_nonzero(data.y == data.right)
        censored = f"{left + right} ({(left + right) / self.nobs:.0%}): {left} left, {right} right"
        return {**super()._facts(), "Censored": censored}


def _degrees_of_freedom(errors: object, df: Any) -> float | None:
    if _options.choice(errors, "errors", ("t", "normal")) == "normal":
        if df is not None:
            raise InputError('df belongs to errors="t". Normal errors have none.')
        return math.inf
    if df is None or (isinstance(df, float) and df == math.inf):
        return df
    return _options.positive(df, "df")


def _coefficient_name(column: str, columns: tuple[str, ...]) -> str:
    name = column
    while name in _RESERVED or (name != column and name in columns):
        name += "_coef"
    return name
