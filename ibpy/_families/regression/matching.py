"""The equation that matches the initial estimators of censored regression."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ibpy._engine.builds import core
from ibpy._families.regression import kernels
from ibpy._families.regression.data import CensoredData
from ibpy._families.regression.initial import maximize, regression_points, require_maximum
from ibpy._methods.implicit import Draws
from ibpy._methods.problem import Problem

_DF_RANGE = {"censored": (3.0, 30.0), "naive": (0.25, 100.0)}
"""Where each initial estimator holds df. Below 3 the censored score redescends too sharply."""
_TOLERANCE = 0.004
"""Of each equation, in standard errors. The Monte Carlo error of a limit at B = 9,999 is 0.027."""
_CACHED_CELLS = 65_536
"""A larger design costs more to read than to use, so several draws share each pass over it."""


def problem(
    data: CensoredData, df: float | None, names: tuple[str, ...], estimator: str
) -> Problem:
    """The matching equation. `df` is None if it is estimated, and infinite for normal errors."""
    matrix, whitener = data.design.matrix, data.design.whitener
    p, naive = matrix.shape[1], estimator == "naive"
    basis = core.Basis(matrix, whitener)
    held = _DF_RANGE[estimator] if df is None else max(df, _DF_RANGE[estimator][0])
    found = maximize(data, basis, held, ignore_limits=naive)
    require_maximum(found, data, naive)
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
    kernel = kernels.RegressionKernel(basis, left, right, initial_eta, eta, not naive, shared)
    start, lower = np.zeros(len(names)), np.full(len(names), -np.inf)
    initial = [*coefficients.tolist(), sigma]
    if df is None:
        start[-1], lower[-1] = initial_eta, 0.0
        initial.append(1 / initial_eta)

    return Problem(
        kernel,
        kernel.observed((data.y - fitted) / sigma),
        start,
        lower,
        np.full(len(names), np.inf),
        partial(regression_points, names, coefficients, sigma, whitener),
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
