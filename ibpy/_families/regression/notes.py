"""What the user is told about a fit: rounding, few values, misfit, and a gap from the MLE."""

import math

import numpy as np

from ibpy._base import FitError, Floats, warn
from ibpy._families.regression.data import CensoredData
from ibpy._families.regression.laws import Student
from ibpy._families.regression.mle import CensoredMLE
from ibpy._inference import Outcome
from ibpy._inference.misfit import MOST_ROWS, rank_scores, shape_notes, trend_notes
from ibpy._tables.design import least_squares
from ibpy._tables.rounding import found_step, rounding_warning

_FEW_VALUES = 3
_COMPARED_FROM = 300
"""With fewer rows, a gap from the MLE is its expected bias, and no news."""


def value_notes(data: CensoredData) -> tuple[str, ...]:
    """Warn of responses that the model takes as exact, though they have only a few values."""
    if data.scheme.step or data.scheme.edges is not None:
        return ()
    values = data.form.in_units(data.y[data.uncensored])
    step = found_step(values)
    few = len(values) >= 20 and len(np.unique(values[:200])) <= _FEW_VALUES
    if few and (count := len(np.unique(values))) <= _FEW_VALUES:
        message = (
            f"The {len(values)} uncensored responses have only {count} distinct "
            f"value{'s' * (count > 1)}, but the model takes them as exact measurements. If each "
            "stands for a range, give the edges of the ranges as bins=."
        )
        warn(message)
        return (message,)
    if not step:
        return ()
    residuals = data.y - data.design.matrix @ least_squares(data.design, data.y)
    scale = 1.25 * np.abs(residuals).mean() * (np.median(values) if data.form.logged else 1)
    # Rounding adds step²/12 to the variance: here, over a third of the scale's standard error.
    coarse = step > scale or (step / scale) ** 2 / 24 * math.sqrt(2 * len(values)) > 1 / 3
    return (rounding_warning(step),) if coarse else ()


def misfit_notes(data: CensoredData, params: Floats, other_law: str) -> tuple[str, ...]:
    """The screen. `other_law` says what to try if the errors have another shape."""
    form, rows = data.form, slice(None, None, 1 + len(data.y) // MOST_ROWS)
    mu, sigma, eta = form.at(params)
    low, high = (((end - mu) / sigma)[rows] for end in (data.low, data.high))
    ranks = form.law.below(low, eta)
    upper = ranks.copy()
    upper[high > low] = form.law.below(high[high > low], eta)
    scores = rank_scores(ranks, upper)
    advice = 'Try a formula for the scale, as in scale="~ x", or transform="log".'
    trends = trend_notes(scores, form.names, form.design.matrix[rows], mu[rows], advice)
    return shape_notes(scores, "the errors", other_law) + trends


def tail_notes(data: CensoredData, outcome: Outcome) -> tuple[str, ...]:
    """Say so in the kind of design where the scoreboard finds a miss."""
    cut = min(np.isinf(data.low).mean(), np.isinf(data.high).mean())
    blind = data.form.law == Student(None) and cut >= 0.2 and data.uncensored.sum() < 100
    if not (blind and outcome.method == "implicit"):
        return ()
    return (
        "Both tails are cut off, so the data say little of df. With 100 rows and 30% cut off on "
        "each side, 95% bounds for predictions may cover only 93% of data sets. Those for the "
        "coefficients hold. Give df= if you know it.",
    )


def gap_notes(data: CensoredData, outcome: Outcome) -> tuple[str, ...]:
    """Say why, if a large sample's estimates or errors are far from the MLE's."""
    if outcome.method != "implicit" or outcome.estimator == "naive" or len(data.y) < _COMPARED_FROM:
        return ()
    try:
        mle = CensoredMLE(data)
    except FitError:
        return (
            "The likelihood has no maximum when the tails may be very heavy, as happens when many "
            "responses tie. These estimates come from a likelihood whose tails are held.",
        )
    best, errors = mle.estimate(0).values[0], mle.tangents(0).errors()[0]
    return _estimate_notes(data, outcome, best, errors) + _length_notes(data, outcome, errors)


def _length_notes(data: CensoredData, outcome: Outcome, errors: Floats) -> tuple[str, ...]:
    """The draws have the information that the model promises, and Wald's what these rows give."""
    ratios = (errors / outcome.rule.standard_errors())[: data.form.sizes[0]]
    if not ratios.max() > 1.5:
        return ()
    return (
        f"Misfit: the interval for {data.form.names[int(ratios.argmax())]!r} is {ratios.max():.1f} "
        'times shorter than that of method="asymptotic". The rows with the most extreme covariates '
        "fit badly, so they tell less than the model expects. Trust the longer interval more, "
        "though it may be too short as well, and try a transform of that covariate.",
    )


def _estimate_notes(
    data: CensoredData, outcome: Outcome, best: Floats, errors: Floats
) -> tuple[str, ...]:
    law = data.form.law
    gaps = np.nan_to_num(np.abs(outcome.rule.estimate() - best) / errors, posinf=0.0)
    if gaps.max() <= 0.5:
        return ()
    eta, held = data.form.eta(best), data.form.eta(np.array(list(outcome.initial.values())))
    reason = "The draws remove the MLE's bias, which grows with the columns and the censoring."
    if law == Student(None) and eta < 1 / 30 + 1e-6:
        reason = 'The errors have tails no heavier than normal ones: try errors="normal".'
    elif (law.eta is None and abs(eta - held) > 1e-3) or (law.eta or 0) > 1 / 3:
        reason = (
            f"Its {law.shape_name}, {law.shown(eta):.2g}, lies beyond the range in which the "
            "initial estimator is held. The two then agree only if the model fits."
        )
    name = data.form.names[int(gaps.argmax())]
    return (
        f"The estimate of {name!r} lies {gaps.max():.1f} standard errors from the maximum "
        f"likelihood estimate (MLE), {best[gaps.argmax()]:.4g}. {reason}",
    )
