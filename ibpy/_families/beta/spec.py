"""A beta regression with its data."""

import copy
import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import betainc

from ibpy._base import Floats, InputError, valid
from ibpy._engine.builds import core
from ibpy._families.beta import kernels
from ibpy._families.beta.evidence import beta_evidence
from ibpy._families.beta.form import Form
from ibpy._families.beta.gamma import gamma_table
from ibpy._families.beta.mle import BetaMLE
from ibpy._inference import Outcome
from ibpy._inference.misfit import MOST_ROWS, rank_scores, shape_notes, trend_notes
from ibpy._methods.problem import Problem
from ibpy._r.terms import r_source, source_record
from ibpy._spec.evidence import Evidence, Simulations
from ibpy._spec.spec import Spec
from ibpy._tables.columns import as_floats, first_rows
from ibpy._tables.design import Design
from ibpy._tables.new_rows import FittedRows
from ibpy._tables.source import Source
from ibpy._tables.table import complete_rows, require_finite


class BetaSpec(Spec):
    kind, title = "betareg", "Beta regression"
    estimators = ("mle",)
    untested = ("precision",)
    central = "mean"

    def __init__(self, source: Source) -> None:
        (n, p), part = source.matrix.shape, source.parts.get("precision")
        matrix, columns = (part.matrix, part.columns) if part else (np.ones((n, 1)), ("one",))
        if not (p and columns):
            raise InputError("The design has no columns. It needs at least an intercept.")
        if n <= p + len(columns):
            raise InputError(
                f"Too few rows: {n} are complete, and {p + len(columns)} parameters need more."
            )
        self.y, self.dropped = _proportions(source.y, source.keep), len(source.keep) - n
        offset = source.parts["offset"].matrix.sum(axis=1) if "offset" in source.parts else 0.0
        designs = Design.of(source.matrix, source.columns), Design.of(matrix, columns)
        self.source, self.form = source, Form(*designs, part is not None, offset)
        self.rows = source.fitted_rows(self.form.mean, *source.kept_limits())
        self.names = self.form.names

    def with_response(self, y: Any) -> "BetaSpec":
        response, spec = as_floats(y, "y"), copy.copy(self)
        if len(response) != self.nobs:
            raise InputError(f"y has {len(response)} rows, but the model uses {self.nobs}.")
        keep = complete_rows([("y", np.isnan(response))], self.nobs, None)
        if not keep.all():
            spec = BetaSpec(replace(self.source.taken(np.flatnonzero(keep)), y=response[keep]))
        spec.y, spec.dropped = _proportions(response[keep], keep), int((~keep).sum())
        return spec

    def simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        if not self.form.varies:
            valid.positive(float(params[-1]), "precision")
        if not np.isfinite(params).all():
            raise InputError("The coefficients must be finite.")
        return self.form.law_at(params).sample(rng)

    def problem(self, estimator: str) -> Problem:
        form, mle = self.form, self.consistent(estimator)
        a, b, (x, z), k = mle.law.a, mle.law.b, form.whitened, len(mle.theta)
        rows = np.array([*form.predictors(mle.theta), a * b / (a + b), a, b])
        bases = (core.Basis(each.matrix, each.whitener) for each in (form.mean, form.precision))
        first, second = np.log(self.y), np.log1p(-self.y)
        return Problem(
            kernels.BetaKernel(next(bases), next(bases), rows, gamma_table()),
            np.append(rows[2] * (first - second) @ x, (a * first + b * second) @ z),
            np.zeros(k),
            np.full(k, -np.inf),
            np.full(k, np.inf),
            lambda theta: form.points(mle.theta + theta),
            mle.initial(0),
            advice="Try fewer columns, in either formula.",
            scale=np.linalg.norm(mle.spread, axis=0),
            tolerance=0.01 * math.sqrt(k),
            calibrates=False,  # The scoreboard shows no gain.
        )

    def consistent(self, estimator: str) -> BetaMLE:
        return BetaMLE(self.form, self.y)

    def log_likelihood(self) -> float:
        return float(self.consistent("mle").law.log_density(self.y).sum())

    def units(self) -> tuple[FittedRows, Floats]:
        return self.rows, self.y

    def fitted(self, params: Floats) -> Floats:
        law = self.form.law_at(params)
        return law.a / (law.a + law.b)

    def screen(self, params: Floats, outcome: Outcome) -> tuple[str, ...]:
        law, rows = self.form.law_at(params), slice(None, None, 1 + self.nobs // MOST_ROWS)
        ranks = np.asarray(betainc(law.a[rows], law.b[rows], self.y[rows]), float)
        scores, logits = rank_scores(ranks, ranks), np.log(law.a / law.b)[rows]
        advice = 'Try a formula for the precision, as in precision="~ x".'
        trends = trend_notes(scores, self.names, self.form.mean.matrix[rows], logits, advice)
        return shape_notes(scores, "the responses", "See what is wrong with fit.check().") + trends

    def evidence(self, simulations: Simulations) -> Evidence:
        return beta_evidence(self.form, self.y, simulations)

    def record(self) -> dict[str, Any]:
        return source_record(self.source, self.y, self.dropped)

    @classmethod
    def of_record(cls, y: Any, **inputs: Any) -> "BetaSpec":
        spec = cls(r_source(y, inputs))
        spec.dropped = inputs["dropped"]
        return spec


def _proportions(y: Floats, keep: Any) -> Floats:
    require_finite(y, "The response", keep)
    outside, at_end = (y < 0) | (y > 1), (y == 0) | (y == 1)
    if outside.any() or at_end.any():
        rows = np.flatnonzero(keep)[outside if outside.any() else at_end]
        found = f"{len(rows)} of {len(y)} responses"
        if not outside.any():
            raise InputError(
                f"{found} are exactly 0 or 1 ({first_rows(rows)}), which a beta distribution never "
                "gives. If they are real, use CensoredRegression with left=0 and right=1. If they "
                "were rounded, move them inside, as by (y * (n - 1) + 0.5) / n."
            )
        hint = " If they are percentages, divide by 100." * bool(y.min() >= 0 and y.max() <= 100)
        raise InputError(f"{found} do not lie between 0 and 1 ({first_rows(rows)}).{hint}")
    if np.ptp(y) == 0:
        raise InputError(f"The response is constant, at {y[0]:g}.")
    return y
