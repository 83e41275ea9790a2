"""The initial estimators, and the equation that matches them.

The default is the MLE: the observed score is exact, so a model that misfits cannot move the draws
away from it. The naive estimator ignores the censoring, as in the paper.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from ibpy._base import FitError, Floats
from ibpy._engine.builds import core
from ibpy._families.regression import kernels
from ibpy._families.regression.data import CensoredData
from ibpy._families.regression.edges import Recording
from ibpy._families.regression.initial import Standardised
from ibpy._families.regression.laws import Law, Logistic, Maximum, Student
from ibpy._methods.problem import Problem
from ibpy._tables.columns import first_rows

_TOLERANCE = 0.01
"""Of each equation, in standard errors. The Monte Carlo error of a limit at B = 9,999 is 0.027."""
_CACHED_CELLS = 131_072
"""A larger design costs more to read than to use, so several draws share each pass over it."""
_SHAPES = (-0.4, 0.8)
"""Where the initial estimator holds the shape of a maximum, whose score is erratic further out."""
_LIGHTEST = -0.3
"""How far 1/df may pass 0. Stopping it there would make sigma too small when errors are normal."""
_FEW_FOR_DF, _USUAL_ETA = 50, 1 / 4
"""With fewer uncensored rows, the initial df is 4. An estimated one would tune the score to the
sample's own outliers, and the intervals would come out too short."""


def problem(data: CensoredData, estimator: str) -> Problem:
    """The matching equation, in θ = (γ, δ[, η]) around the initial estimate."""
    form, law, naive = data.form, data.form.law, estimator == "naive"
    (p, q), n = form.sizes, len(data.y)
    initial, eta = _initial_fit(data, naive)
    mu, sigma, _ = form.at(initial)
    base = initial[: p + q].copy()
    if q and not form.scale:
        base[p] = math.log(base[p])
    unit = float(np.exp(np.mean(np.log(sigma))))
    working = _working_shape(law, eta, n)
    recording = Recording(data, mu, sigma, working[0], naive)
    weights = np.broadcast_to(unit / sigma, n) if form.scale else None
    ignored = _ignored_rows(data, recording.residuals, eta)
    if len(ignored):
        weights = np.broadcast_to(unit / sigma, n).copy()
        weights[ignored] = 0.0
    rows = recording.rows
    design = form.design
    location = core.Columns(
        design.matrix[rows], design.whitener, None if weights is None else weights[rows]
    )
    scale = core.Columns(form.scale.matrix[rows], form.scale.whitener) if form.scale else bool(q)
    options = noise_sign(data), recording.anchors, design.matrix.size > _CACHED_CELLS
    kernel = kernels.RegressionKernel(
        location, scale, recording.recorder, law.code, working, law.eta, *options
    )
    k = kernel.n_params
    start, lower, floor = np.zeros(k), np.full(k, -np.inf), None
    if law.eta is None:
        start[-1] = eta
    if law == Student(None):
        floor = np.append(lower[:-1], 0.0)
        lower[-1] = 0.0 if _is_lighter_than_normal(data, mu, sigma, eta) else _LIGHTEST
    return Problem(
        kernel,
        kernel.observed(recording.residuals[rows]),
        start,
        lower,
        np.full(k, np.inf),
        partial(form.points, base, unit),
        dict(zip(form.names, initial.tolist(), strict=True)),
        notes=_leverage_notes(ignored),
        tolerance=_TOLERANCE * math.sqrt(k),
        # With many rows a column, each noise gives nearly the same Jacobian.
        averaged=4 if n >= max(5000, 200 * p) else Problem.averaged,
        advice='Use the default, estimator="censored".' if naive else form.advice,
        # The second level's shift is of the order of k/√n standard errors.
        calibrates=bool(np.count_nonzero(data.uncensored) < 1000 * k * k),
        floor=floor,
    )


def noise_sign(data: CensoredData) -> float:
    """Mirrored noise makes a right-censored fit the exact image of a left-censored one."""
    symmetric = isinstance(data.form.law, Student | Logistic)
    return (
        -1.0 if symmetric and np.isinf(data.left).all() and np.isfinite(data.right).any() else 1.0
    )


def _initial_fit(data: CensoredData, naive: bool) -> tuple[Floats, float]:
    """The initial estimate, and the shape of its likelihood."""
    law, standardised = data.form.law, Standardised(data)
    if not isinstance(law, Student):
        theta = standardised.maximize(_SHAPES if law.eta is None else law.eta)
        return standardised.points(theta[None]).values[0], 0.0 if law.eta == 0 else theta[-1]
    # Below df = 3 the score redescends so sharply that a small sample's draws go unmatched.
    measured = np.count_nonzero(data.uncensored)
    if law.eta is None and not naive and measured < _FEW_FOR_DF:
        theta = np.append(standardised.maximize(_USUAL_ETA), _USUAL_ETA)
        return standardised.points(theta[None]).values[0], _USUAL_ETA
    plenty = measured >= max(200, 25 * len(data.form.names))
    heaviest = [4.0] if naive else [1.0, 1 / 3] if plenty else [1 / 3]
    while True:
        most = heaviest.pop(0)
        held = (0.01 if naive else 1 / 30, most) if law.eta is None else min(law.eta, most)
        try:
            theta = standardised.maximize(held, naive)
        except FitError:
            if heaviest:
                continue
            raise
        eta = float(theta[-1]) if isinstance(held, tuple) else held
        return standardised.points(theta[None]).values[0], eta


def _working_shape(law: Law, eta: float, n: int) -> tuple[float, float, float]:
    """The shape of the score and, for a maximum, the residuals beyond which that runs straight."""
    if not isinstance(law, Maximum):
        return eta, 0.0, 0.0
    shape = math.copysign(max(abs(eta), 0.02), eta)  # nearer to 0 its last part loses its digits
    low, high = law.quantile(np.array([0.05 / n, 1 - 0.25 / n]), shape)
    return shape, low, high if shape < 0 else 1e15


def _is_lighter_than_normal(data: CensoredData, mu: Floats, sigma: Any, eta: float) -> bool:
    """Whether the data plainly ask for 1/df below 0, which no t law can give them."""
    if eta > 1 / 30 + 1e-9:
        return False
    slope = data.form.law.scores(eta, (data.low - mu) / sigma, (data.high - mu) / sigma)[2].sum()
    count = np.count_nonzero(data.uncensored)
    return bool(eta + slope / (1.3 * count) < -2.2 / math.sqrt(count))


def _ignored_rows(data: CensoredData, residuals: Floats, eta: float) -> Any:
    """The rows of great leverage that a t fit all but ignores as outliers.

    Simulated from the model, such a row lies on the line and pins it down. The observed one does
    not, so the draws would claim a precision that these data do not have.
    """
    if not isinstance(data.form.law, Student) or data.scheme.stops:
        return np.empty(0, int)
    far = np.flatnonzero((eta * residuals**2 > 20) & data.uncensored)
    leverage = np.square(data.design.matrix[far] @ data.design.whitener).sum(axis=1) / len(data.y)
    great = max(0.25, 10 * len(data.design.columns) / len(data.y))
    return far[(leverage > great) & (leverage < 1 - 1e-9)]


def _leverage_notes(rows: Any) -> tuple[str, ...]:
    if not len(rows):
        return ()
    return (
        f"Outliers with great leverage among the rows used: {first_rows(rows)}. Such a row has "
        "covariates far from all others, and a response far from the fit. The t errors all but "
        "ignore it, so the intervals draw no precision from it. Check it, or transform its "
        "covariates.",
    )
