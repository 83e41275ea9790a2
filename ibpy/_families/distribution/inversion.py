"""Quantiles by integrating a density, for the families that SciPy inverts one value at a time.

The cuts between the pieces of the integral are moved, for many rows of shapes at once, until they
lie at evenly spaced normal scores. Cubic interpolation between them then gives any quantile.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit, ndtri

from ibpy._base import Floats

_SCORES = np.linspace(-7.2, 7.2, 97)
_OUTER = 0.5 * 4.0 ** np.arange(4)
"""Further cuts beyond the scores, which catch a tail that was missed."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_ROUNDS = 12


def integrated_quantiles(
    density: Callable[[Floats, Any], Floats], low: Floats, high: Floats, z: Floats
) -> Floats:
    """The quantiles at the normal scores `z`, a row for each support, or NaN where this fails.

    ``density(x, rows)`` is the log density. The integral is over t, which maps the line onto the
    support.
    """
    found = np.full((len(low), len(z)), np.nan)
    rows = np.flatnonzero(low < high)
    cuts = np.tile(np.sinh(np.linspace(-5, 5, len(_SCORES) + 2 * len(_OUTER))), (len(rows), 1))

    def height(t: Floats) -> Floats:
        x, slope = _onto(t, low[rows, None], high[rows, None])
        values: Floats = density(x, rows) + np.log(slope)
        return np.where(values < np.inf, values, -np.inf)

    for _ in range(_ROUNDS):
        if not len(rows):
            break
        halves = np.diff(cuts)[..., None] / 2
        points = cuts[:, :-1, None] + halves * (1 + _NODES)
        logs = height(points.reshape(len(rows), -1)).reshape(points.shape)
        top = logs.max(axis=(1, 2))[:, None]
        masses = (np.exp(logs - top[..., None]) * halves * _WEIGHTS).sum(axis=2)
        masses = np.pad(masses, ((0, 0), (1, 1)))
        total = masses.sum(axis=1, keepdims=True)
        below, above = masses.cumsum(axis=1)[:, :-1], masses[:, ::-1].cumsum(axis=1)[:, -2::-1]
        scores = np.sign(above - below) * ndtri(np.maximum(np.minimum(below, above) / total, 1e-30))
        central = np.abs(_SCORES) < 6
        inner = slice(len(_OUTER), -len(_OUTER))
        even = (np.abs(scores[:, inner] - _SCORES)[:, central] < 0.06).all(axis=1)
        done = even & (np.abs(np.log(total) + top)[:, 0] < 1e-5)
        if done.any():
            slopes = np.exp(top - height(cuts) - scores**2 / 2) * total / np.sqrt(2 * np.pi)
            for i in np.flatnonzero(done):
                t = _hermite(z, scores[i, inner], cuts[i, inner], slopes[i, inner])
                found[rows[i]] = _onto(t, low[rows[i]], high[rows[i]])[0]
        going = ~done & np.isfinite(top[:, 0])
        moved = [np.interp(_SCORES, *pair) for pair in zip(scores[going], cuts[going], strict=True)]
        rows, cuts = rows[going], np.reshape(moved, (-1, len(_SCORES)))
        reach = np.minimum(cuts[:, -1:] - cuts[:, :1], 4) * _OUTER
        cuts = np.hstack([cuts[:, :1] - reach[:, ::-1], cuts, cuts[:, -1:] + reach])
    return found


def _onto(t: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """x and its slope in t."""
    bounded, capped = np.isfinite(low), np.isfinite(high)
    if (bounded & capped).all():
        x = np.where(t < 0, low + (high - low) * expit(t), high - (high - low) * expit(-t))
        return x, (high - low) * expit(t) * expit(-t)
    if (bounded | capped).all():
        distance = np.exp(np.where(bounded, t, -t))
        return np.where(bounded, low + distance, high - distance), distance
    return np.sinh(t), np.cosh(t)


def _hermite(z: Floats, knots: Floats, values: Floats, slopes: Floats) -> Floats:
    k = np.clip(np.searchsorted(knots, z) - 1, 0, len(knots) - 2)
    width, rise = knots[k + 1] - knots[k], values[k + 1] - values[k]
    t = np.clip((z - knots[k]) / width, 0, 1)
    bend = (1 - t) * (slopes[k] * width - rise) - t * (slopes[k + 1] * width - rise)
    return np.asarray(values[k] + t * rise + t * (1 - t) * np.nan_to_num(bend, posinf=0, neginf=0))
