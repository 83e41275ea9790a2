"""Average marginal effects of a censored regression, from design matrices."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, valid
from ibpy._families.regression.law import CensoredLaw, Parameters
from ibpy._families.regression.moments import require_mean, response_law
from ibpy._families.regression.predictions import (
    KINDS,
    RegressionTransform,
    heavy_tail_notes,
    scale_notes,
)
from ibpy._families.regression.spec import LocationScale
from ibpy._inference import Outcome
from ibpy._tables.changes import Change
from ibpy._tables.new_rows import Rows

EFFECT_KINDS = ("observed_mean", "censoring_probability", "latent_mean")
_STEP = 1e-4
"""Of a central difference, in scales or in the log scale."""


class _Sparse:
    """A matrix without its columns of zeros: one variable moves few of a design's columns."""

    def __init__(self, matrix: Floats) -> None:
        self._columns = np.flatnonzero(matrix.any(axis=0))
        self._values = matrix[:, self._columns]

    def times(self, beta: Floats, rows: slice) -> Floats:
        """``beta @ matrix[rows].T``"""
        return np.dot(beta[:, self._columns], self._values[rows].T)  # type: ignore[no-any-return]

    def weighted(self, beta: Floats, rows: slice, weights: Floats) -> Floats:
        """The sum over `rows` of ``weights * times(beta, rows)``."""
        total: Floats = ((weights @ self._values[rows]) * beta[:, self._columns]).sum(axis=1)
        return total


@dataclass
class _Comparison:
    """A baseline, relative to the design, and the steps from it, by the position of the effect."""

    baseline: _Sparse
    steps: dict[int, _Sparse] = field(default_factory=dict)


def average_effects(
    spec: LocationScale, fit: Outcome, rows: Rows, changes: Iterable[Change], kind: Any = None
) -> Outcome:
    """The outcome for the effect of each of `changes`, averaged over `rows`."""
    kinds = _kinds(kind, rows)
    labels, slopes, comparisons = _compress(rows.matrix, changes)
    names = tuple(f"{each}[{label}]" for each in kinds for label in labels)
    valid.check_draw_cells(len(fit.rule.draws.values), len(names))

    def compute(parameters: Parameters) -> Floats:
        totals = np.zeros((len(parameters.eta), len(kinds), len(labels)))
        for draws, some, part in parameters.blocks(len(rows.matrix)):
            _add_effects(totals[draws], kinds, rows, some, part, slopes, comparisons)
        return totals.reshape(len(totals), len(names)) / len(rows.matrix)

    notes = (
        f"Effects are averages over {len(rows.matrix)} rows: a derivative, or the change that "
        "the label shows.",
        *(f"{each} is {KINDS[each]}." for each in kinds),
        *scale_notes(spec),
    )
    has_open_side = bool((np.isinf(rows.left) | np.isinf(rows.right)).any())
    for each in kinds:
        if "mean" in each:
            require_mean(spec.data.form, rows, each)
        if each == "latent_mean" or (each == "observed_mean" and has_open_side):
            instead = "There the effect is the mean change in the response, which stays finite."
            notes += heavy_tail_notes(spec, fit, each, instead)
    return fit.derive(RegressionTransform(names, compute, spec.data.form), notes)


def _add_effects(
    totals: Floats,
    kinds: list[str],
    rows: Rows,
    some: slice,
    part: Parameters,
    slopes: dict[int, _Sparse],
    comparisons: list[_Comparison],
) -> None:
    """Add one block's effects to `totals`, which is by draw, kind and effect."""

    def quantity(kind: str, mu: Floats, sigma: Floats) -> Floats:
        law = response_law(mu, sigma, rows.left[some], rows.right[some], part)
        return np.asarray(getattr(law, kind)())

    def moved(mu: Floats, sigma: Floats, step: _Sparse) -> tuple[Floats, Floats]:
        if part.log_scale is not None:
            sigma = sigma * np.exp(step.times(part.log_scale, some))
        return mu + step.times(part.location, some), sigma

    mu, sigma = part.at(rows.matrix[some])
    law = response_law(mu, sigma, rows.left[some], rows.right[some], part)
    for k, kind in enumerate(kinds if slopes else ()):
        if isinstance(law, CensoredLaw):
            by_location = law.slope(kind)
        else:
            up, down = (quantity(kind, mu + h * sigma, sigma) for h in (_STEP, -_STEP))
            by_location = (up - down) / (2 * _STEP * sigma)
        for j, derivative in slopes.items():
            totals[:, k, j] += derivative.weighted(part.location, some, by_location)
        if part.log_scale is not None:
            up, down = (quantity(kind, mu, sigma * math.exp(h)) for h in (_STEP, -_STEP))
            for j, derivative in slopes.items():
                totals[:, k, j] += derivative.weighted(part.log_scale, some, up - down) / (
                    2 * _STEP
                )
    for comparison in comparisons:
        start = moved(mu, sigma, comparison.baseline)
        before = [quantity(kind, *start) for kind in kinds]
        for j, step in comparison.steps.items():
            after = moved(*start, step)
            for k, kind in enumerate(kinds):
                totals[:, k, j] += (quantity(kind, *after) - before[k]).sum(axis=1)


def _compress(
    design: Floats, changes: Iterable[Change]
) -> tuple[list[str], dict[int, _Sparse], list[_Comparison]]:
    """Take in `changes` one at a time, so that few whole matrices are held."""
    labels: list[str] = []
    slopes: dict[int, _Sparse] = {}
    comparisons: list[_Comparison] = []
    previous = None
    for j, (label, matrix, baseline) in enumerate(changes):
        labels.append(label)
        for given in (matrix, design if baseline is None else baseline):
            if given.shape != design.shape or not np.isfinite(given).all():
                raise InputError(
                    f"The effect of {label!r} takes the design where it is not finite."
                )
        if baseline is None:
            slopes[j] = _Sparse(matrix)
            continue
        if previous is None or not np.array_equal(baseline, previous):
            comparisons.append(_Comparison(_Sparse(baseline - design)))
            previous = baseline
        comparisons[-1].steps[j] = _Sparse(matrix - baseline)
    if not labels:
        raise InputError("There is no variable to take the effect of.")
    return labels, slopes, comparisons


def _kinds(kind: Any, rows: Rows) -> list[str]:
    if kind is None:
        censors = np.isfinite(rows.left).any() or np.isfinite(rows.right).any()
        return list(EFFECT_KINDS[: 2 if censors else 1])
    given = kind if isinstance(kind, list | tuple) and kind else [kind]
    return list(dict.fromkeys(valid.choice(each, "kind", EFFECT_KINDS) for each in given))
