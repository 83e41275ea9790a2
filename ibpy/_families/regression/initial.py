"""The maximum of the censored likelihood, from which the initial estimators come."""

import math
from dataclasses import dataclass

import numpy as np

from ibpy._base import FitError, Floats
from ibpy._engine.builds import core
from ibpy._families.regression import kernels
from ibpy._families.regression.data import CensoredData
from ibpy._inference import FAILED, Points, columns_of

_COLLAPSED = 1e-11
"""A sigma this small, beside the spread of the response, is taken for 0."""


@dataclass(frozen=True)
class Maximum:
    """A maximum of the likelihood. `theta` is (γ, log σ[, η]) in units of `unit` around `offset`.

    So the coefficients are ``offset + unit * whitener @ γ``, and sigma is ``unit * σ``.
    """

    likelihood: kernels.RegressionLikelihood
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
    likelihood = kernels.RegressionLikelihood(basis, residuals / unit, side, eta)
    theta, status = likelihood.fit(start[:k], lower[:k], upper[:k])
    collapsed = bool(theta[p] <= lower[p] or (status == FAILED and theta[p] < -7))
    coefficients = offset + unit * (whitener @ theta[:p])
    sigma = unit * math.exp(theta[p])
    return Maximum(likelihood, theta, status, offset, unit, coefficients, sigma, collapsed)


def require_maximum(found: Maximum, data: CensoredData, naive: bool) -> None:
    """Say why there is no estimate, if there is none."""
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


def regression_points(
    names: tuple[str, ...], coefficients: Floats, sigma: float, whitener: Floats, theta: Floats
) -> Points:
    """The parameters for rows of θ = (γ, log σ[, 1/df]), which is relative to a fit."""
    p, values = len(coefficients), np.empty_like(theta)
    # Not BLAS, whose rounding of a row can depend on how many rows there are.
    values[:, :p] = coefficients + core.transform_rows(theta, sigma * whitener)
    with np.errstate(divide="ignore", over="ignore"):
        values[:, p] = sigma * np.exp(columns_of(theta[:, p:])[0])
        values[:, p + 1 :] = 1 / theta[:, p + 1 :]
    return Points.along(names, values)
