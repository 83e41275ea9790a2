"""Evidence for the censored regression, from its residuals.

A residual becomes a normal score z, whatever the errors. Each statistic sums a function of z over
the rows, and a censored row gives that function's mean beyond its limit. The controls are the
likelihood's scores, which makes these Neyman's C(α) tests.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from ibpy._base import Floats
from ibpy._families.regression.data import CensoredData
from ibpy._spec.evidence import CHUNK_CELLS, Evidence, Quantiles, Simulations, plotted_ranks

_EDGE, _STEPS = 7.0, 2800
_GRID = np.linspace(-_EDGE, _EDGE, _STEPS + 1)
_NORMAL_DF = 1e4
"""From here on, t errors are taken as normal."""


def regression_evidence(
    data: CensoredData, fixed_df: float | None, names: tuple[str, ...], simulations: Simulations
) -> Evidence:
    """Compare the residuals of the fit with simulated ones."""
    params, n_simulations, rng = simulations.fitted(), simulations.count, simulations.rng
    watch, extra = simulations.watch, simulations.extra
    X = data.design.matrix
    n, p = X.shape
    df = float(params[-1]) if fixed_df is None else fixed_df
    mean, sigma = X @ params[:p], params[p]
    low, high = (_normal_score((limit - mean) / sigma, df) for limit in (data.left, data.right))
    tables = _tables(df)
    columns = dict(zip(names, X.T, strict=False))
    curves, slopes = _weights(X, mean, columns, seen=ndtr(high) - ndtr(low))
    curved, sloped = (np.array(list(w.values())).reshape(-1, n).T for w in (curves, slopes))
    centred = X - X.mean(axis=0) if np.ptp(X, axis=0).min() == 0 else X
    ranks = plotted_ranks(n)

    def describe(z: Floats, left: NDArray[np.bool_], right: NDArray[np.bool_]) -> list[Floats]:
        at = _position(np.where(left, low, np.where(right, high, z)))
        at += (left + 2 * right) * len(_GRID)
        location, scale, shape, third, fourth = (table[at] for table in tables)
        controls = [location @ centred, scale.sum(axis=1)]
        controls += [location.sum(axis=1)] if centred is not X else []
        controls += [shape.sum(axis=1)] if fixed_df is None and df < _NORMAL_DF else []
        sums = [third.mean(axis=1), fourth.mean(axis=1), (left | right).mean(axis=1)]
        return [
            np.column_stack(controls),
            np.column_stack(sums),
            location @ curved,
            scale @ sloped,
            np.sort(z, axis=1)[:, ranks],
        ]

    left, right = data.y == data.left, data.y == data.right
    # For the QQ plot, a censored row's score is drawn beyond its limit (Dunn and Smyth).
    share = 1 - rng.random(n)
    z = _normal_score((data.y - mean) / sigma, df)
    z = np.where(left, ndtri(share * ndtr(z)), np.where(right, -ndtri(share * ndtr(-z)), z))
    parts = [describe(z[None].clip(-_EDGE, _EDGE), left[None], right[None])]
    step = max(1, CHUNK_CELLS // n)
    for first in range(0, n_simulations, step):
        z = rng.standard_normal((min(step, n_simulations - first), n))
        parts.append(describe(z, z <= low, z >= high))
        if watch is not None:
            for latent in mean + sigma * _residual(z, df):
                watch(latent.clip(data.left, data.right))
    controls, sums, bends, fans, ordered = map(np.concatenate, zip(*parts, strict=True))

    by_curve, by_slope = (
        dict(zip(curves, bends.T, strict=True)),
        dict(zip(slopes, fans.T, strict=True)),
    )
    statistics = {
        label: found.pop(None)
        for label, found in [("curvature in the fit", by_curve), ("spread along the fit", by_slope)]
        if None in found
    }
    statistics.update({"skewness": sums[:, 0], "tail weight": sums[:, 1]})
    if np.isfinite(data.left).any() or np.isfinite(data.right).any():
        statistics["share censored"] = sums[:, 2]
    families = {
        label: {str(name): values for name, values in found.items()}
        for label, found in [
            ("curvature, worst column: {}", by_curve),
            ("spread, worst column: {}", by_slope),
        ]
    }
    panel = Quantiles("residual (normal score)", (ranks + 1.0) / (n + 1), ordered)
    shown = ("share censored", *extra)
    return Evidence({**statistics, **extra}, [panel], controls, families, linear=True, shown=shown)


def _normal_score(residual: Floats, df: float) -> Floats:
    if df >= _NORMAL_DF:
        return residual
    return np.asarray(-np.sign(residual) * ndtri(stdtr(df, -np.abs(residual))))


def _residual(z: Floats, df: float) -> Floats:
    if df >= _NORMAL_DF:
        return z
    return np.asarray(-np.sign(z) * stdtrit(df, ndtr(-np.abs(z))))


def _position(z: Floats) -> NDArray[np.intp]:
    return np.asarray(np.rint((z.clip(-_EDGE, _EDGE) + _EDGE) * (_STEPS / (2 * _EDGE))), np.intp)


def _tables(df: float) -> Floats:
    """Five functions of z on the grid, then their means below each point, then above it.

    They are the scores for location, scale and df, and the third and fourth Hermite polynomials.
    """
    z, r = _GRID, _residual(_GRID, df).clip(-1e150, 1e150)
    eta = 0.0 if df >= _NORMAL_DF else 1 / df
    location = r / (1 + eta * r * r)
    # With the scale's score, this spans the score for df, and it stays distinct as df grows.
    shape = np.log1p(eta * r * r) - eta * r * location
    functions = np.array([location, r * location, shape, z**3 - 3 * z, z**4 - 6 * z * z + 3])
    weight = np.exp(-z * z / 2)
    functions -= np.average(functions, axis=1, weights=weight)[:, None]
    functions[:2] /= np.sqrt(np.average(functions[:2] ** 2, axis=1, weights=weight))[:, None]
    below = np.cumsum(functions * weight, axis=1) / np.cumsum(weight)
    above = np.cumsum((functions * weight)[:, ::-1], axis=1) / np.cumsum(weight[::-1])
    return np.hstack([functions, below, above[:, ::-1]])


def _weights(
    X: Floats, mean: Floats, columns: dict[str, Floats], seen: Floats
) -> tuple[dict[str | None, Floats], dict[str | None, Floats]]:
    """Unit weights that reveal curvature, and changing spread, by column; None is the fit.

    Each is orthogonal to what the fit absorbs, among the rows likely to be uncensored (`seen`).
    """
    seen = np.maximum(seen, 1e-6)
    root = np.sqrt(seen)
    design = np.linalg.qr(X * root[:, None])[0]
    constant = (root / np.linalg.norm(root))[:, None]
    candidates: dict[str | None, Floats] = {None: mean}
    candidates.update(columns.items())
    curves: dict[str | None, Floats] = {}
    slopes: dict[str | None, Floats] = {}
    varying = [name for name, values in candidates.items() if np.ptp(values) > 0]
    for name in varying[:1] if len(varying) == 2 and varying[0] is None else varying:
        values = candidates[name] - np.average(candidates[name], weights=seen)
        values /= np.abs(values).max()
        for found, raw, absorbed in ((curves, values**2, design), (slopes, values, constant)):
            left = raw * root - absorbed @ (absorbed.T @ (raw * root))
            size = math.sqrt(left @ left)
            if size > 1e-6 * np.linalg.norm(raw * root):
                found[name] = left / root / size
    return curves, slopes
