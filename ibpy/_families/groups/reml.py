"""Restricted maximum likelihood: the initial estimator, and the estimator of the rival methods."""

import math
from dataclasses import dataclass

import numpy as np

from ibpy._base import FitError, Floats
from ibpy._engine.builds import core
from ibpy._families.groups import kernels
from ibpy._families.groups.reduction import Reduction
from ibpy._families.groups.terms import reported, spans, triangle, unpacked
from ibpy._inference import Points
from ibpy._methods.compiled_mle import CompiledMLE
from ibpy._methods.consistent import Influence, influence_at
from ibpy._tables.table import quoted

_INFLUENCE_SIMULATIONS = 4000


@dataclass(frozen=True, eq=False)
class Scale:
    """From the core's numbers to the parameters.

    Those are changes in β from `origin`, and variances, for whitened columns and y/`unit`.
    """

    names: tuple[str, ...]
    reduction: Reduction
    origin: Floats
    unit: float

    def points(self, changes: Floats, variances: Floats) -> Points:
        """`variances` has σ² last."""
        reduction = self.reduction
        whitened = np.ascontiguousarray(self.origin + self.unit * changes)
        parts = [core.transform_rows(whitened, reduction.whitener)]
        for term, span in zip(reduction.terms, spans(reduction.terms), strict=True):
            whitener = self.unit * term.design.whitener
            parts.append(reported(whitener @ unpacked(variances[:, span], term.width) @ whitener.T))
        if reduction.scaled:
            parts.append(self.unit * np.sqrt(variances[:, -1:].clip(0)))
        return Points(self.names, np.hstack(parts))


class Fit:
    """The maximum of the restricted or the full likelihood.

    `theta` and `spread` are as `GroupsLikelihood.report` writes them, but relative to the fitted β
    and σ. `ratios`, `traces` and `information` are those of `GroupsLikelihood.settle`.
    """

    def __init__(
        self, reduction: Reduction, y: Floats, names: tuple[str, ...], restricted: bool = True
    ) -> None:
        self.reduction, p = reduction, len(reduction.whitener)
        coefficients, residuals, rest = reduction.reduce(y)
        self.likelihood = kernels.GroupsLikelihood(reduction.blocks(), residuals, rest, restricted)
        self.diagonal = np.concatenate([np.equal(*triangle(t.width)) for t in reduction.terms])
        settled = self.likelihood.settle(self._climb(residuals))
        self.theta, self.spread, self.ratios, self.traces, self.information = settled
        sigma = self.likelihood.sigma
        self.scale = Scale(names, reduction, coefficients + self.theta[:p], sigma)
        self.theta[:p] = 0
        self.spread[:, :p] /= sigma
        if reduction.scaled:
            self.theta[-1] = 0

    @property
    def log_likelihood(self) -> float:
        """With its constant, for a fit that is not restricted."""
        weights = self.reduction.weights
        constant = np.log(weights).sum() - len(weights) * math.log(2 * math.pi) / 2
        return float(self.likelihood.value + constant)

    def estimate(self) -> Points:
        return self.scale.points(np.zeros((1, len(self.scale.origin))), self.ratios[None])

    def _climb(self, residuals: Floats) -> Floats:
        """From each peak along a line of equal variances, since there may be more than one."""
        reduction, likelihood = self.reduction, self.likelihood
        low = 0.3 * math.sqrt(reduction.floors[0].min())
        high = max(10 * low, 10 * np.abs(residuals).max() / reduction.weights.min())
        if reduction.scaled:
            likelihood.height(1e6 * self.diagonal)
            high = max(10 * low, 10 * np.abs(residuals).max() / likelihood.sigma)
        sizes = low * 1.8 ** np.arange(min(math.ceil(math.log(high / low, 1.8)), 60))
        heights = np.array(
            [-np.inf, *(likelihood.height(s * self.diagonal) for s in sizes), -np.inf]
        )
        peaks = sizes[(heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])]
        climbs = ((likelihood.peak(size * self.diagonal), likelihood.value) for size in peaks)
        found = [(value, theta) for theta, value in climbs if theta is not None]
        if not found:
            raise FitError(
                "The likelihood has no clear maximum: these data cannot tell the random terms "
                "apart. Remove a term, or its correlations with ||."
            )
        return max(found, key=lambda each: each[0])[1]


class REML(CompiledMLE):
    """`kernel` is the uncensored one of the same `fit`."""

    name = "reml"

    def __init__(self, fit: Fit, kernel: kernels.GroupsKernel) -> None:
        self._fit, self._kernel = fit, kernel
        self.theta, self.spread, self._p = fit.theta, fit.spread, len(fit.scale.origin)
        self._roots = slice(self._p, self._p + len(fit.diagonal))
        self._lower = np.full(len(self.theta), -np.inf)
        self._lower[self._roots] = np.where(fit.diagonal, 0, -np.inf)
        self.lower = self._lower
        terms, on_edge = fit.reduction.terms, self.theta == self._lower
        pairs = zip(terms, spans(terms, self._p), strict=True)
        if singular := dict.fromkeys(t.factor for t, span in pairs if on_edge[span].any()):
            self.notes = (
                f"For {quoted(singular)}, REML puts a variance at 0 or a correlation at ±1. This "
                'method is unreliable at such an edge: use method="implicit".',
            )

    def to_points(self, theta: Floats) -> Points:
        reduction, parts = self._fit.reduction, []
        for term, span in zip(reduction.terms, spans(reduction.terms, self._p), strict=True):
            roots = unpacked(theta[:, span], term.width, symmetric=False)
            parts.append((roots @ roots.swapaxes(1, 2))[(slice(None), *triangle(term.width))])
        variances = np.hstack([*parts, np.ones((len(theta), 1))])
        if reduction.scaled:
            variances *= np.exp(2 * theta[:, -1:])
        return self._fit.scale.points(theta[:, : self._p], variances)

    def refitter(self) -> core.Refitter:
        fit = self._fit
        # Λ = 0 is always stationary, so the climb starts a little way off.
        least = fit.diagonal * 0.5 / np.sqrt(fit.information.diagonal()[:-1]) ** 0.5
        roots = self.theta[self._roots]
        start = np.where(fit.diagonal, np.maximum(roots, least), roots)
        return kernels.GroupsRefitter(fit.likelihood, start)

    def terms(self, seed: int) -> tuple[Floats, Floats]:
        """Whole data sets stand for the observations, and the variances for θ."""
        p, k = self._p, len(self.theta) - self._p
        found = self._kernel.statistics(seed, _INFLUENCE_SIMULATIONS)
        found -= found.mean(axis=0)
        variances = np.linalg.solve(self._fit.information[:k, :k], found[:, p:].T).T
        terms = np.hstack([found[:, :p] @ self.spread[:p, :p], variances])
        return terms, np.full(len(terms), 1 / len(terms))

    def influence(self, seed: int) -> Influence:
        fit, p = self._fit, self._p

        def to_points(rows: Floats) -> Points:
            return fit.scale.points(rows[:, :p], rows[:, p:])

        centre = np.append(np.zeros(p), fit.ratios)[: len(self.theta)]
        return influence_at(to_points, centre, *self.terms(seed), self.lower, self.upper)
