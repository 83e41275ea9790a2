"""A cheap screen for gross misfit, from each observation's rank under the fitted model.

Under the model a rank is uniform, so each Legendre polynomial of it has mean 0, whatever the
covariates. A censored or rounded observation has a range of ranks, and gives the mean over that.
Fitting draws these means towards 0, so the screen errs towards silence.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy.special import ndtr, ndtri

from ibpy._base import Floats

MOST_ROWS = 20_000
_ALARM, _GROSS = 3.3, 0.1
"""A finding lies this many standard errors out, and is as large as this correlation."""
_SHAPES = (
    "lie to one side of",
    "spread differently from",
    "are skewed against",
    "have other tails than",
)
_BASIS = np.diag(np.sqrt([1.0, 3, 5, 7, 9]))[:, 1:]
_AREAS = legendre.legint(_BASIS)


def rank_scores(low: Floats, high: Floats) -> Floats:
    """Four rows: the orthonormal polynomials' means over ranks from `low` to `high`."""
    a, b = 2 * low - 1, 2 * high - 1
    scores: Floats = legendre.legval((a + b) / 2, _BASIS)
    wide = b - a > 1e-4
    if wide.any():
        rise = legendre.legval(b[wide], _AREAS) - legendre.legval(a[wide], _AREAS)
        scores[:, wide] = rise / (b - a)[wide]
    return scores


def shape_notes(scores: Floats, what: str, advice: str, errors: Any = None) -> tuple[str, ...]:
    """A note if the mean `scores` are far from 0. `errors` are theirs, if rows are dependent."""
    size, means = np.sqrt(np.square(scores).mean(axis=1)), scores.mean(axis=1)
    errors = np.maximum(size / math.sqrt(scores.shape[1]), 1e-12 if errors is None else errors)
    found = np.where(np.abs(means) > _GROSS * size, np.abs(means) / errors, 0)
    if found.max() < _ALARM:
        return ()
    return (
        f"Misfit: {what} {_SHAPES[found.argmax()]} what the model gives, by {found.max():.0f} "
        f"standard errors. The intervals assume the model. {advice}",
    )


def trend_notes(
    scores: Floats, names: Sequence[str], X: Floats, fit: Floats, advice: str
) -> tuple[str, ...]:
    """Notes if the spread changes, for which there is `advice`, or if the errors curve."""
    notes: tuple[str, ...] = ()
    columns = {f"{k!r}": v for k, v in zip(names, X.T, strict=False)}
    if found := _strongest_trend(scores[1], columns | {"the fitted value": fit}):
        notes += (
            f"Misfit: the spread of the errors {'grows' if found[1] > 0 else 'shrinks'} with "
            f"{found[0]} (correlation {found[1]:.2f}), so some intervals are too short and others "
            f"too long. {advice}",
        )
    if len(np.unique(fit)) > X.shape[1]:
        x = (fit - fit.mean()) / fit.std()
        if found := _strongest_trend(scores[0], {"": x * x - x * np.mean(x**3)}):
            notes += (
                f"Misfit: the errors curve along the fitted values (correlation {found[1]:.2f}). "
                "Try a square, a spline or a logarithm of a covariate.",
            )
    return notes


def _strongest_trend(score: Floats, columns: Mapping[str, Floats]) -> tuple[str, float] | None:
    """The column with which one row of scores plainly moves, if any does, and their correlation."""
    x = np.array(list(columns.values()))
    x -= x.mean(axis=1, keepdims=True)
    spread = 3 * x.std(axis=1, keepdims=True)
    x = x.clip(-spread, spread)
    x -= x.mean(axis=1, keepdims=True)
    sums = x @ score
    with np.errstate(invalid="ignore", divide="ignore"):
        z = np.nan_to_num(sums / np.sqrt(np.square(x) @ np.square(score)))
        sizes = np.nan_to_num(sums / np.linalg.norm(x, axis=1) / np.linalg.norm(score))
    alarm = -ndtri(ndtr(-_ALARM) / len(x) * 2)
    found = np.where(np.abs(sizes) > _GROSS, np.abs(z), 0)
    best = int(found.argmax())
    return (list(columns)[best], float(sizes[best])) if found[best] > alarm else None
