"""The numbers behind the pictures, as dicts of plain arrays. R draws from these too."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from ibpy._base import Floats, IbpyWarning, InputError
from ibpy._base.caught import caught_warnings
from ibpy._base.valid import names_among
from ibpy._inference import Outcome
from ibpy._spec.fronts import ResultFront, outcome_of

Others: TypeAlias = ResultFront | Iterable[ResultFront] | Mapping[str, ResultFront] | None
Names: TypeAlias = str | Iterable[str] | None

_REACH = 15.0
"""How many times farther than its other limit a limit may lie and still be kept in view."""


def labelled(result: ResultFront, others: Others) -> dict[str, ResultFront]:
    """The results to draw, by their labels in a legend."""
    named = others if isinstance(others, Mapping) else {}
    rest = named.values() if named else others if isinstance(others, Iterable) else [others]
    results = [result, *(() if others is None else rest)]
    fits = [each for each in results if isinstance(each, ResultFront)]
    if len(fits) < len(results):
        raise InputError("others must be a result, a list of results, or a dict of them by label.")
    automatic = map(outcome_of, fits[: 1 if named else None])
    methods = [outcome_of(each).method for each in fits]
    labels = [
        f"{each.method} ({each.estimator})" if methods.count(each.method) > 1 else each.method
        for each in automatic
    ] + [str(label) for label in named]
    drawn: dict[str, ResultFront] = {}
    for position, (label, each) in enumerate(zip(labels, fits, strict=True)):
        if position or not any(each is other for other in named.values()):
            drawn[f"{label}, {position + 1}" if label in drawn else label] = each
    return drawn


def chosen(params: Names, known: Sequence[str]) -> tuple[str, ...]:
    """The quantities to draw: all of `known` by default."""
    names = tuple(known) if params is None else names_among(params, "params", known)
    if not names:
        raise InputError("params is empty.")
    return names


def interval_numbers(outcome: Outcome, alpha: float, alternative: str = "two-sided") -> Floats:
    """A row per quantity: lower limit, estimate, upper limit."""
    limits = outcome.limits(alpha, alternative)
    return np.column_stack([limits[:, 0], outcome.rule.estimate(), limits[:, 1]])


def view(intervals: Floats, reach: float = _REACH) -> tuple[float, float]:
    """An axis range for rows of (lower, estimate, upper), with room for those that run off it.

    One limit of 5,000 degrees of freedom must not squeeze everything else into a dot.
    """
    shown: list[float] = []
    for lower, estimate, upper in intervals.tolist():
        ends = [end for end in (lower, upper) if np.isfinite(end)]
        if np.isnan(estimate):
            shown += ends
            continue
        if np.isinf(estimate):
            shown += [x for end in ends for x in (end, end + np.sign(estimate) * 3 * abs(end))]
            continue
        nearer = min((abs(end - estimate) for end in ends if end != estimate), default=0.0)
        nearer = nearer or abs(estimate) / 4
        for end in (lower, upper):
            near = abs(end - estimate) <= reach * nearer or (nearer == 0 and np.isfinite(end))
            shown += [estimate, end if near else estimate + np.sign(end - estimate) * 4 * nearer]
    shown = [value for value in shown if np.isfinite(value)] or [0.0, 1.0]
    low, high = min(shown), max(shown)
    margin = 0.06 * (high - low) or 0.5 * abs(high) or 1.0
    return low - margin, high + margin


def curve_views(outcome: Outcome, alpha: float) -> Floats:
    """A row per quantity: the range over which its confidence curve is worth drawing."""
    inner = interval_numbers(outcome, alpha)
    with caught_warnings(IbpyWarning):
        outer = interval_numbers(outcome, alpha / 10)
    pairs = zip(inner, outer, strict=True)
    ranges = np.array([[view(a[None]), view(b[None], reach=5.0)] for a, b in pairs])
    return np.column_stack([ranges[:, :, 0].min(axis=1), ranges[:, :, 1].max(axis=1)])


def curve_numbers(
    outcome: Outcome, alpha: float = 0.05, views: Floats | None = None
) -> dict[str, Floats]:
    """``value`` and ``level``, each with a column per quantity.

    The level is that of the two-sided interval which just reaches the value. A curve that stays
    below 1 has an infinite limit at higher levels.
    """
    views = curve_views(outcome, alpha) if views is None else views
    grid = np.linspace(views[:, 0], views[:, 1], 240)
    tip = outcome.rule.estimate().clip(views[:, 0], views[:, 1])
    value = np.sort(np.vstack([grid, np.where(np.isnan(tip), views[:, 0], tip)]), axis=0)
    tails = np.array([np.minimum(*outcome.rule.tails(row)) for row in value])
    return {"value": value, "level": 1 - np.minimum(1, 2 * tails)}
