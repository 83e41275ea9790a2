"""The initial estimators of censored regression, and the equation that matches them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ibpy._engine import core
from ibpy._errors import FitError
from ibpy._results.outcome import FAILED
from ibpy._results.points import Points
from ibpy._tables.censored import CensoredData
from ibpy._types import Floats
from ibpy.methods._implicit import Draws
from ibpy.models._matching import Problem

_DF_RANGE = {"censored": (3.0, 30.0), "naive": (0.25, 100.0)}
"""Where each initial estimator holds df. Below 3 the censored score redescends too sharply."""
_TOLERANCE = 0.004
"""Of each equation, in standard errors. The Monte Carlo error of a limit at B = 9,999 is 0.027."""
_CACHED_CELLS = 65_536
"""A larger design costs more to read than to use, so several draws share each pass over it."""
_COLLAPSED = 1e-11
"""A sigma this small, beside the spread of the response, is taken for 0."""


@dataclass(frozen=True)
class Maximum:
    """A maximum of the likelihood. `theta` is (γ, log σ[, η]) in units of `unit` around `offset`.

    So the coefficients are ``offset + unit * whitener @ γ``, and sigma is ``unit * σ``.
    """

    likelihood: core.RegressionLikelihood
    theta: Floats
    status: int
    offset: Floats
    unit: float
    coefficients: Floats
    sigma: float
    collapsed: bool


def maximize(
    data: CensoredData,
    basis: core.Basis,
    df: float | tuple[float, float],
    ignore_limits: bool = False,
) -> Maximum:
    """The censored MLE, with `df` fixed or within a range that ends at 1000 or below."""
    matrix, whitener, y = data.design.matrix, data.design.whitener, data.y
    n, p = matrix.shape

    def least_squares(values: Floats) -> Floats:
        coefficients: Floats = whitener @ (whitener.T @ (values @ matrix)) / n
        return coefficients

    # Least squares on a winsorised response is a start that the heaviest tail cannot spoil.
    tame = np.clip(y, *np.partition(y, [n // 20, n - 1 - n // 20])[[n // 20, n - 1 - n // 20]])
    if np.ptp(tame) == 0:
        tame = y
    offset = least_squares(tame)
    for _ in range(2):  # refinement, for columns far from zero
        offset += least_squares(tame - matrix @ offset)
    residuals = y - matrix @ offset
    unit = float(np.abs(tame - y + residuals).mean() or np.abs(residuals).mean() or 1.0)
    side = np.zeros(n) if ignore_limits else 1.0 * (y <= data.left) - (y >= data.right)

    start, lower, upper = np.zeros(p + 2), np.full(p + 2, -np.inf), np.full(p + 2, np.inf)
    spread = max(float(np.ptp(tame)), 1e-3 * float(np.abs(tame).max()))
    lower[p] = math.log(_COLLAPSED * spread / unit)
    if isinstance(df, tuple):
        eta, k = None, p + 2
        start[-1], lower[-1], upper[-1] = 0.25, 1 / df[1], 1 / df[0]
    else:
        eta, k = 1 / df, p + 1
    likelihood = core.RegressionLikelihood(basis, residuals / unit, side, eta)
    theta, status = likelihood.fit(start[:k], lower[:k], upper[:k])
    collapsed = bool(theta[p] <= lower[p] or (status == FAILED and theta[p] < -7))
    coefficients = offset + unit * (whitener @ theta[:p])
    sigma = unit * math.exp(theta[p])
    return Maximum(likelihood, theta, status, offset, unit, coefficients, sigma, collapsed)


def problem(
    data: CensoredData, df: float | None, names: tuple[str, ...], estimator: str
) -> Problem:
    """The matching equation. `df` is None if it is estimated, and infinite for normal errors."""
    matrix, whitener = data.design.matrix, data.design.whitener
    p, naive = matrix.shape[1], estimator == "naive"
    basis = core.Basis(matrix, whitener)
    held = _DF_RANGE[estimator] if df is None else max(df, _DF_RANGE[estimator][0])
    found = maximize(data, basis, held, ignore_limits=naive)
    _require_maximum(found, data, naive)
    coefficients, sigma = found.coefficients, found.sigma
    initial_eta = float(found.theta[-1]) if isinstance(held, tuple) else 1 / held
    del found

    fitted = matrix @ coefficients
    left, right = (
        (limit - fitted) / sigma if np.isfinite(limit).any() else None
        for limit in (data.left, data.right)
    )
    eta = None if df is None else 1 / df
    shared = matrix.size > _CACHED_CELLS
    kernel = core.RegressionKernel(basis, left, right, initial_eta, eta, not naive, shared)
    start, lower = np.zeros(len(names)), np.full(len(names), -np.inf)
    initial = [*coefficients.tolist(), sigma]
    if df is None:
        start[-1], lower[-1] = initial_eta, 0.0
        initial.append(1 / initial_eta)

    def to_points(theta: Floats) -> Points:
        values = np.empty_like(theta)
        # Not BLAS, whose rounding of a row can depend on how many rows there are.
        values[:, :p] = coefficients + core.transform_rows(theta, sigma * whitener)
        # On a strided column, NumPy 1 chooses between two roundings of exp by the address.
        values[:, p] = sigma * np.exp(theta[:, p].copy())
        with np.errstate(divide="ignore"):
            values[:, p + 1 :] = 1 / theta[:, p + 1 :]
        return Points.along(names, values)

    return Problem(
        kernel,
        kernel.observed((data.y - fitted) / sigma),
        start,
        lower,
        np.full(len(names), np.inf),
        to_points,
        dict(zip(names, initial, strict=True)),
        tolerance=_TOLERANCE * math.sqrt(len(names)),
        # With many rows a column, each noise gives nearly the same Jacobian.
        averaged=4 if len(matrix) >= max(5000, 200 * p) else Problem.averaged,
        advice='Use the default, estimator="censored".'
        if naive
        else "Try fewer columns, merge rare factor levels, or fix df.",
    )


def with_notes(draws: Draws, data: CensoredData, df: float | None) -> Draws:
    """`draws`, with a note for each known case in which a limit covers too little."""
    notes = list(draws.notes)
    normal = np.isinf(draws.points.values[:, -1]).mean() if df is None else 0.0
    if normal >= 0.1:
        notes.append(
            f"{normal:.0%} of the draws have df = inf, so the errors may be normal. If they are, "
            'the upper limit of sigma is too low: take it from a fit with errors="normal". The '
            "coefficients are not affected."
        )
    n, p = data.design.matrix.shape
    uncensored = np.count_nonzero((data.left < data.y) & (data.y < data.right))
    if uncensored <= 0.55 * n and uncensored < 10 * p:
        notes.append(
            f"Only {uncensored} of {n} rows are uncensored, for {p} columns. A slope's limit "
            "nearer zero may then miss twice as often as stated: measure it with "
            "fit.check_coverage()."
        )
    return replace(draws, notes=tuple(notes))


def _require_maximum(found: Maximum, data: CensoredData, naive: bool) -> None:
    if not found.collapsed and found.status != FAILED:
        return
    censored = np.mean((data.y <= data.left) | (data.y >= data.right))
    if naive and censored:
        raise FitError(
            f"The naive estimator collapsed to sigma = 0: it takes the {censored:.0%} of rows "
            'that are censored for an exact fit. Use the default, estimator="censored".'
        )
    if found.collapsed:
        raise FitError(
            "The fit collapsed to sigma = 0: the columns reproduce all or most of the uncensored "
            "responses exactly. Use fewer columns, or give left= or right= if the responses pile "
            "up at a limit."
        )
    raise FitError(
        "The likelihood has no maximum that could be found. Look for a column that separates "
        "the censored rows from the others, or use fewer columns."
    )
