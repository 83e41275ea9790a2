"""What a mixed model and a meta-analysis share."""

import copy
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ibpy._base import Floats, InputError, Run, valid
from ibpy._families.groups import kernels
from ibpy._families.groups.matching import censored_draws, kernel_of, plain_draws, problem
from ibpy._families.groups.reduction import Reduction
from ibpy._families.groups.reml import REML, Fit
from ibpy._families.groups.terms import RandomTerm, checked_root, covariance_of, spans
from ibpy._methods.consistent import Consistent
from ibpy._methods.implicit import Draws
from ibpy._methods.problem import Problem
from ibpy._spec.spec import Spec
from ibpy._tables import limits
from ibpy._tables.columns import as_floats
from ibpy._tables.design import Design, require_magnitude, require_rows
from ibpy._tables.names import parameter_names
from ibpy._tables.new_rows import FittedRows
from ibpy._tables.source import Source
from ibpy._tables.table import complete_rows, require_finite

G = TypeVar("G", bound="GroupedSpec")


class GroupedSpec(Spec):
    """``y = clip(Xβ + Zb + error)``. The parameters are β, those of each term, and perhaps σ."""

    estimators = ("reml",)
    calibrates = False
    advice = "Remove a random term, or its correlations with ||."
    reduction: Reduction

    def hold(self, source: Source, own_names: Sequence[str], fewest_spare: int) -> None:
        """Check the fixed part, and keep it. `own_names` are those of the other parameters."""
        (n, p), keep = source.matrix.shape, source.keep
        require_finite(source.y, "The response", keep)
        for side, limit in source.limits.items():
            limits.require_known(limit, side, source.y, keep)
        left, right = (limits.kept(limit, keep) for limit in source.limits.values())
        limits.require_ordered(left, right, keep)
        if p == 0:
            raise InputError("The design has no columns. It needs at least an intercept.")
        require_rows(n, p + fewest_spare, p, f"Too few rows: {n} are complete.")
        design = Design.of(source.matrix, source.columns)
        origin = source.limit_columns, source.index, keep
        self.rows = FittedRows(design, source.terms, left, right, *origin)
        self.y, self.dropped, self.response = source.y, len(keep) - n, source.response
        self.limited = bool(np.isfinite(left).any() or np.isfinite(right).any())
        self.names = parameter_names(source.columns, own_names)
        self.untested = tuple(name for name in own_names if not name.startswith("cor["))

    def check_response(self, keep: Any) -> None:
        """Refuse a response that the model cannot describe. `keep` masks the rows used."""
        if self.y.any():
            require_magnitude(float(np.abs(self.y).max()), "The response")

    @abstractmethod
    def adopt_rows(self, source: Source, keep: Any) -> None:
        """Become the model for `source`, which has the rows `keep` of this one."""

    @property
    def terms(self) -> tuple[RandomTerm, ...]:
        return self.reduction.terms

    @property
    def p(self) -> int:
        return len(self.rows.design.columns)

    def censored(self, responses: Floats) -> Any:
        """A mask of the values that lie at a limit."""
        return (responses == self.rows.left) | (responses == self.rows.right)

    def with_response(self: G, y: Any) -> G:
        rows, response, spec = self.rows, as_floats(y, "y"), copy.copy(self)
        if len(response) != self.nobs:
            raise InputError(f"y has {len(response)} rows, but the model uses {self.nobs}.")
        if np.isfinite(response).all():
            spec.y, spec.dropped = response.copy(), 0
            spec.check_response(None)
            return spec
        keep = complete_rows([("y", np.isnan(response))], self.nobs, None)
        terms = rows.terms and replace(rows.terms, frame=rows.terms.frame[keep])
        kept = response[keep], rows.design.matrix[keep], rows.design.columns
        bounds = {"left": rows.left, "right": rows.right}, dict(rows.limit_columns)
        source = Source(*kept, *bounds, rows.index[rows.keep], keep, 0, terms, self.response)
        spec.adopt_rows(source, keep)
        return spec

    def checked(self, params: Floats) -> tuple[Floats, list[Floats], float]:
        """β, a root of each term's covariance, and σ."""
        if not np.isfinite(params[: self.p]).all():
            raise InputError("The coefficients must be finite.")
        pairs = zip(self.terms, spans(self.terms, self.p), strict=True)
        roots = [checked_root(params[span], term.width, self.names[span]) for term, span in pairs]
        sigma = valid.positive(float(params[-1]), "sigma") if self.reduction.scaled else 1.0
        return params[: self.p], roots, sigma

    def covariances(self, params: Floats) -> list[Floats]:
        """Each term's, for parameters along the last axis."""
        pairs = zip(self.terms, spans(self.terms, self.p), strict=True)
        return [covariance_of(params[..., span], term.width) for term, span in pairs]

    def simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        response: Floats = self.responses(params, 1, rng)[0]
        return response

    def responses(self, params: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Several responses, as rows."""
        coefficients, roots, sigma = self.checked(params)
        latent = rng.standard_normal((count, self.nobs)) * (sigma / self.reduction.weights)
        latent += self.rows.design.matrix @ coefficients
        for term, root in zip(self.terms, roots, strict=True):
            effects = rng.standard_normal((count, len(term.labels), term.width)) @ root.T
            latent += (effects[:, term.codes] * term.design.matrix).sum(axis=2)
        return np.asarray(np.minimum(np.maximum(latent, self.rows.left), self.rows.right))

    def problem(self, estimator: str) -> Problem:
        return self._problem(Fit(self.reduction, self.y, self.names))

    def _problem(self, fit: Fit) -> Problem:
        bounds = (self.rows.left, self.rows.right) if self.limited else None
        return problem(fit, bounds, calibrates=self.calibrates, advice=self.advice)

    def draw(self, estimator: str, run: Run) -> Draws:
        fit = Fit(self.reduction, self.y, self.names)
        if self.limited:
            return censored_draws(self._problem(fit), run, self.censored(self.y).mean())
        return plain_draws(fit, self._problem(fit), run)

    def consistent(self, estimator: str) -> Consistent:
        if self.limited:
            return super().consistent(estimator)
        fit = Fit(self.reduction, self.y, self.names)
        return REML(fit, kernel_of(fit, kernels.GroupsKernel))

    def log_likelihood(self) -> float:
        if self.censored(self.y).any():
            raise InputError(
                "The likelihood of a censored mixed model is an integral over the groups' effects, "
                "which the fit never computes, so it is not available."
            )
        return Fit(self.reduction, self.y, self.names, restricted=False).log_likelihood

    def units(self) -> tuple[FittedRows, Floats]:
        return self.rows, self.y

    def fixed_record(self) -> dict[str, Any]:
        """The part of `record` that `r_source` reads."""
        rows = self.rows
        inputs = {"y": self.y, "X": rows.design.matrix, "columns": list(rows.design.columns)}
        inputs |= {"dropped": self.dropped, "response": self.response}
        index = rows.index[rows.keep]
        python = {"terms": rows.terms, "index": index, "limit_columns": rows.limit_columns}
        return {"inputs": inputs, "rows": list(map(str, index)), "python": python}
