"""A censored regression with its data."""

import copy
import math
from dataclasses import replace
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, Run, valid
from ibpy._families.regression.data import censored_data, warn_of_censoring, with_design
from ibpy._families.regression.evidence import regression_evidence
from ibpy._families.regression.matching import problem, with_notes
from ibpy._families.regression.mle import CensoredMLE
from ibpy._methods.implicit import Draws
from ibpy._methods.problem import Problem
from ibpy._r.terms import r_source
from ibpy._spec.evidence import Evidence, Simulations
from ibpy._spec.spec import Spec
from ibpy._tables import limits
from ibpy._tables.columns import as_floats
from ibpy._tables.new_rows import FittedRows
from ibpy._tables.source import Source
from ibpy._tables.table import complete_rows

_RESERVED = ("sigma", "df")


class RegressionSpec(Spec):
    """`df` is None where it is estimated, and infinite for normal errors."""

    kind = "censreg"
    estimators = ("censored", "naive")
    consistent_estimators = ("mle", "smncensreg")
    untested = _RESERVED

    def __init__(self, source: Source, errors: str = "t", df: float | None = None) -> None:
        self.df = _degrees_of_freedom(errors, df)
        fixed = "" if self.df is None else f" (df = {self.df:g})"
        law = "normal errors" if self.df == math.inf else f"Student-t errors{fixed}"
        self.title, self.response = f"Censored regression, {law}", source.response
        self.adopt(source)
        warn_of_censoring(self.data, source.missing_responses)

    def adopt(self, source: Source) -> None:
        """Check these rows, and hold them."""
        y, keep, terms, columns = source.y, source.keep, source.terms, source.columns
        for side, limit in source.limits.items():
            limits.require_known(limit, side, y, keep)
        left, right = (limits.kept(limit, keep) for limit in source.limits.values())
        describe = terms.level_within if terms else None
        self.data = censored_data(y, left, right, source.matrix, columns, keep, describe)
        origin = source.limit_columns, source.index, keep
        self.rows = FittedRows(self.data.design, terms, left, right, *origin)
        self.y, self.dropped = y, len(keep) - len(y)
        shape = _RESERVED if self.df is None else _RESERVED[:1]
        self.names = (*(_coefficient_name(name, columns) for name in columns), *shape)

    def with_response(self, y: Any) -> "RegressionSpec":
        rows, terms, design = self.rows, self.rows.terms, self.rows.design
        response, spec = as_floats(y, "y"), copy.copy(self)
        if len(response) != self.nobs:
            raise InputError(f"y has {len(response)} rows, but the model uses {self.nobs}.")
        if np.count_nonzero(np.isfinite(response)) == self.nobs:
            describe = terms.level_within if terms else None
            spec.y, spec.dropped = response.copy(), 0
            spec.data = with_design(spec.y, rows.left, rows.right, design, None, describe)
            return spec
        keep = complete_rows([("y", np.isnan(response))], self.nobs, None)
        terms = terms and replace(terms, frame=terms.frame[keep].reset_index(drop=True))
        bounds = {"left": rows.left, "right": rows.right}, dict(rows.limit_columns)
        kept = response[keep], design.matrix[keep], design.columns
        spec.adopt(Source(*kept, *bounds, rows.index[rows.keep], keep, 0, terms))
        return spec

    def simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        data = self.data
        n, p = data.design.matrix.shape
        if not np.isfinite(params[:p]).all():
            raise InputError("The coefficients must be finite.")
        sigma = valid.positive(float(params[p]), "sigma")
        df = _degrees_of_freedom("t", float(params[-1])) if self.df is None else self.df
        assert df is not None
        noise = rng.standard_normal(n) if math.isinf(df) else rng.standard_t(df, n)
        latent = data.design.matrix @ params[:p] + sigma * noise
        return np.minimum(np.maximum(latent, data.left), data.right)

    def problem(self, estimator: str) -> Problem:
        return problem(self.data, self.df, self.names, estimator)

    def draw(self, estimator: str, run: Run) -> Draws:
        return with_notes(super().draw(estimator, run), self.data, self.df)

    def consistent(self, estimator: str) -> CensoredMLE:
        return CensoredMLE(self.data, self.df, self.names, estimator)

    def evidence(self, simulations: Simulations) -> Evidence:
        return regression_evidence(self.data, self.df, self.names, simulations)

    def facts(self) -> dict[str, str]:
        data = self.data
        left, right = np.count_nonzero(data.y == data.left), np.count_nonzero(data.y == data.right)
        censored = f"{left + right} ({(left + right) / self.nobs:.0%}): {left} left, {right} right"
        return {**super().facts(), "Censored": censored}

    def record(self) -> dict[str, Any]:
        rows, normal = self.rows, self.df == np.inf
        given = {"left": rows.left, "right": rows.right}
        inputs = {
            "y": self.y,
            "X": rows.design.matrix,
            "columns": rows.design.columns,
            **{side: each[0] if limits.is_shared(each) else each for side, each in given.items()},
            "errors": "normal" if normal else "t",
            "df": None if normal else self.df,
            "dropped": self.dropped,
            "response": self.response,
        }
        return {"inputs": inputs, "rows": list(map(str, rows.index[rows.keep]))}

    @classmethod
    def of_record(cls, y: Any, **inputs: Any) -> "RegressionSpec":
        spec = cls(r_source(y, inputs), inputs["errors"], inputs.get("df"))
        spec.dropped = inputs["dropped"]
        return spec


def _degrees_of_freedom(errors: object, df: Any) -> float | None:
    if valid.choice(errors, "errors", ("t", "normal")) == "normal":
        if df is not None:
            raise InputError('df belongs to errors="t". Normal errors have none.')
        return math.inf
    if df is None or (isinstance(df, float) and df == math.inf):
        return df
    return valid.positive(df, "df")


def _coefficient_name(column: str, columns: tuple[str, ...]) -> str:
    name = column
    while name in _RESERVED or (name != column and name in columns):
        name += "_coef"
    return name
