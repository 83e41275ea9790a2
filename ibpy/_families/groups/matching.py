"""The equation that matches REML, with or without censoring."""

from functools import partial
from typing import Any, TypeVar

import numpy as np

from ibpy._base import Floats
from ibpy._engine.builds import core
from ibpy._families.groups import kernels
from ibpy._families.groups.reml import Fit, Scale
from ibpy._families.groups.terms import spans, triangle, unpacked
from ibpy._inference import Points
from ibpy._methods.problem import Problem

K = TypeVar("K", bound="kernels.GroupsKernel")
_KNEE = 0.3
"""The share of its fitted size below which a variance or its statistic is on a linear scale."""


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
    return Problem(
        kernel,
        kernel.observed(),
        start,
        -edge,
        edge,
        partial(_points, kernel, scale, fit.spread[:p, :p].T),
        dict(zip(scale.names, fit.estimate().values[0].tolist(), strict=True)),
        refitter=core.StatisticRefitter,
        **options,
    )


def _points(
    kernel: kernels.GroupsKernel, scale: Scale, to_changes: Floats, theta: Floats
) -> Points:
    theta = np.ascontiguousarray(theta)
    return scale.points(core.transform_rows(theta, to_changes), kernel.variances(theta))
