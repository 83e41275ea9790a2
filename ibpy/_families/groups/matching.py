"""The equation that matches REML, with or without censoring."""

from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from ibpy._base import Floats, Run
from ibpy._engine.builds import core
from ibpy._families.groups import kernels
from ibpy._families.groups.reml import Fit, Scale
from ibpy._families.groups.terms import spans, triangle, unpacked
from ibpy._inference import BOUNDARY, MATCHED, Points
from ibpy._inference.calibration import GROUP, groups_for
from ibpy._methods.implicit import Draws
from ibpy._methods.problem import Problem

K = TypeVar("K", bound="kernels.GroupsKernel")
_KNEE = 0.3
"""The share of its fitted size below which a variance or its statistic is on a linear scale."""
_HIGHEST = 12.0
"""Where a censored draw stops if no variance is large enough: at about 150 times the fitted SD."""
_SECOND_LEVEL = 2**60
"""The number of its first noise, which no draw reaches."""


def kernel_of(fit: Fit, cls: type[K]) -> K:
    """The kernel, in coordinates in which each score is about its own parameter.

    A term's statistics are the cells of a matrix S. Its mean would be zero if the term's variance
    were lower by some U, which is to S about as the inverse. Both are made multiples of I.
    """
    terms, k = fit.reduction.terms, len(fit.diagonal)
    origin, (stretch, gather) = fit.ratios[:-1].copy(), np.zeros((2, k, k))
    for term, span in zip(terms, spans(terms), strict=True):
        halves = np.where(fit.diagonal[span], 1, 0.5)
        sizes, vectors = np.linalg.eigh(unpacked(fit.traces[span] * halves, term.width))
        root = vectors / np.sqrt(sizes) @ vectors.T
        cells = unpacked(np.eye(len(halves)), term.width)
        congruence = (root @ cells @ root)[(slice(None), *triangle(term.width))].T
        inverse = congruence @ fit.diagonal[span]
        multiple = term.width / (inverse @ fit.information[span, span] @ inverse)
        origin[span] -= multiple * inverse
        stretch[span, span] = _KNEE * multiple * congruence
        gather[span, span] = congruence * halves / _KNEE
    return cls(fit.likelihood, origin, stretch, gather, *fit.reduction.floors)


def problem(fit: Fit, limits: tuple[Floats, Floats] | None, **options: Any) -> Problem:
    """The matching equation. With `limits`, `fit` is that of the response as recorded."""
    reduction, scale, p = fit.reduction, fit.scale, len(fit.scale.origin)
    kernel: kernels.GroupsKernel
    if limits is None:
        kernel = kernel_of(fit, kernels.GroupsKernel)
    else:
        kernel = kernel_of(fit, kernels.GroupsCensoredKernel)
        mean = reduction.X @ scale.origin
        kernel.censor(reduction.basis, *((limit - mean) / scale.unit for limit in limits))
    start, edge = np.zeros(kernel.n_params), np.full(kernel.n_params, np.inf)
    start[p : p + len(fit.diagonal)] = fit.diagonal * np.arcsinh(1 / _KNEE)
    upper = edge.copy()
    if limits is not None:
        upper[p : p + len(fit.diagonal)][fit.diagonal] = _HIGHEST
    return Problem(
        kernel,
        kernel.observed(),
        start,
        -edge,
        upper,
        partial(_points, kernel, scale, fit.spread[:p, :p].T),
        dict(zip(scale.names, fit.estimate().values[0].tolist(), strict=True)),
        refitter=core.StatisticRefitter,
        **options,
    )


def censored_draws(problem: Problem, run: Run) -> Draws:
    """As `Problem.draw`. The kernel itself solves for β, so it must be told each data set."""
    draws = problem.draw(replace(run, calibrate=False))
    if (stopped := np.mean(draws.status == BOUNDARY)) >= 0.01:
        note = (
            f"In {stopped:.0%} of the draws, no variation between groups is too large for these "
            "data, since so many groups are wholly censored. They stop at a very large value. Read "
            "a limit that is far from the estimate as no limit."
        )
        draws = replace(draws, notes=(*draws.notes, note))
    if not (problem.calibrates if run.calibrate is None else run.calibrate):
        return draws
    kernel, matcher = cast("kernels.GroupsCensoredKernel", problem.kernel), problem.matcher(run.seed)
    centre, target = matcher.centre, np.asarray(problem.target, float)
    theta = np.empty((groups_for(run.n_resamples) * GROUP, GROUP, len(centre)))
    status = np.empty(theta.shape[:2], np.uint8)
    for data, own in enumerate(np.arange(len(theta)) % GROUP):
        kernel.pretend(centre, core.draw_key(run.seed, _SECOND_LEVEL + data), target)
        matcher.solve(_SECOND_LEVEL + data - int(own), theta[data], status[data])
        theta[data, own], status[data, own] = centre, MATCHED
    second = problem.to_points(theta.reshape(-1, len(centre))), status.ravel()
    return replace(draws, second=second)


def _points(
    kernel: kernels.GroupsKernel, scale: Scale, to_changes: Floats, theta: Floats
) -> Points:
    rows = kernel.parameters(np.ascontiguousarray(theta))
    return scale.points(core.transform_rows(rows, to_changes), rows[:, len(to_changes) :])
