"""The equation that matches REML, with or without censoring."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from ibpy._base import Codes, Floats, Run, warn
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
_COMPARED = 99
"""Draws whose share of censored rows is compared with the data's."""


def _coordinates(fit: Fit) -> tuple[Floats, Floats, Floats]:
    """The kernel's `origin`, `stretch` and `gather`, with which a score is about its parameter.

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
    return origin, stretch, gather


def kernel_of(fit: Fit, cls: type[K]) -> K:
    return cls(fit.likelihood, *_coordinates(fit), *fit.reduction.floors)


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


def plain_draws(fit: Fit, problem: Problem, run: Run) -> Draws:
    """As `Problem.draw`, but the coefficients are calibrated away from a variance of zero.

    Near zero their limits cover more than their level. Calibrating that away would shorten them
    just when a variance has come out too small.
    """
    draws, kernel = problem.draw(run), cast("kernels.GroupsKernel", problem.kernel)
    if draws.second is None:
        return draws
    truth = _lifted(fit, kernel, problem.matcher(run.seed).centre)
    if truth is None:
        return draws
    target = np.mean([kernel.score(truth, key)[0] for key in range(64)], axis=0)
    matcher = replace(problem, start=truth, target=target).matcher(run.seed)
    (pool, status), p = draws.second, len(fit.scale.origin)
    inner = matcher.second_level(len(status) // GROUP**2, GROUP)
    theta, lifted_status = problem.solve(inner, replace(run, n_resamples=len(status), stretch=0))
    values = np.hstack([problem.to_points(theta).values[:, :p], pool.values[:, p:]])
    return replace(draws, second=(Points(pool.names, values), np.maximum(status, lifted_status)))


def _lifted(fit: Fit, kernel: kernels.GroupsKernel, theta: Floats) -> Floats | None:
    """θ with each variance at least that of a typical group's mean error. None if all are."""
    reduction, p = fit.reduction, len(fit.scale.origin)
    *cells, residual = kernel.parameters(theta[None])[0, p:]
    variances, pairs = (
        np.array(cells),
        list(zip(reduction.terms, spans(reduction.terms), strict=True)),
    )
    for term, span in pairs:
        least = residual * len(term.labels) / np.square(reduction.weights).sum()
        variances[span] = _spectral(partial(np.maximum, least), variances[span], term.width)
    if np.allclose(variances, cells, rtol=1e-9, atol=1e-12 * np.abs(cells).max()):
        return None
    origin, stretch, _ = _coordinates(fit)
    sines = np.linalg.solve(stretch, variances - origin)
    parts = [_spectral(np.arcsinh, sines[span], term.width) for term, span in pairs]
    return np.concatenate([theta[:p], *parts, theta[p + len(sines) :]])


def _spectral(function: Callable[[Floats], Floats], cells: Floats, width: int) -> Floats:
    sizes, vectors = np.linalg.eigh(unpacked(cells, width))
    return np.asarray((vectors * function(sizes) @ vectors.T)[triangle(width)])


def censored_draws(problem: Problem, run: Run, share: float) -> Draws:
    """As `Problem.draw`. The kernel solves for β itself, so it must be told each data set.

    `share` is that of the rows that are censored.
    """
    kernel = cast("kernels.GroupsCensoredKernel", problem.kernel)
    matcher = problem.matcher(run.seed)
    theta, status = problem.solve(matcher, run)
    notes = _censored_notes(status, kernel.shares(theta[:_COMPARED], run.seed), share)
    draws = Draws(problem.to_points(theta), status, problem.initial, notes, problem.advice)
    if not (problem.calibrates if run.calibrate is None else run.calibrate):
        return draws
    truth, target = matcher.centre, np.asarray(problem.target, float)
    theta = np.empty((groups_for(run.n_resamples) * GROUP, GROUP, len(truth)))
    status = np.empty(theta.shape[:2], np.uint8)
    for data in range(len(theta)):
        own = data % GROUP
        kernel.pretend(truth, core.draw_key(run.seed, _SECOND_LEVEL + data), target)
        matcher.solve(_SECOND_LEVEL + data - own, theta[data], status[data])
        theta[data, own], status[data, own] = truth, MATCHED
    return replace(draws, second=(problem.to_points(theta.reshape(-1, len(truth))), status.ravel()))


def _censored_notes(status: Codes, shares: Floats, share: float) -> tuple[str, ...]:
    """The draws' responses match the data's statistics, so they should match its share too."""
    notes = []
    if (stopped := np.mean(status == BOUNDARY)) >= 0.01:
        notes.append(
            f"In {stopped:.0%} of the draws, no variation between groups is too large for these "
            "data, since so many groups are wholly censored. They stop at a very large value. Read "
            "a limit that is far from the estimate as no limit."
        )
    if len(shares) >= 19 and abs(share - shares.mean()) > max(3.3 * shares.std(), 0.03):
        notes.append(
            f"The fit implies that {shares.mean():.0%} of the rows are censored, but {share:.0%} "
            "are. So the normal model does not describe this response, and the estimates may lie "
            "far from those of maximum likelihood. See fit.check(), and if the response is skewed, "
            "try its logarithm or square root."
        )
        warn(notes[-1])
    return tuple(notes)


def _points(
    kernel: kernels.GroupsKernel, scale: Scale, to_changes: Floats, theta: Floats
) -> Points:
    rows = kernel.parameters(np.ascontiguousarray(theta))
    return scale.points(core.transform_rows(rows, to_changes), rows[:, len(to_changes) :])
