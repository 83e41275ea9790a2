"""The numbers behind the pictures, as dicts of plain arrays. R draws from these too."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ibpy import _options
from ibpy._errors import IbpyWarning, InputError
from ibpy._names import names_among
from ibpy._results.result import Result
from ibpy._types import Floats

Others: TypeAlias = Result | Iterable[Result] | Mapping[str, Result] | None
Names: TypeAlias = str | Iterable[str] | None

_TAIL_POINTS = 100
_REACH = 15.0
"""How many times farther than its other limit a limit may lie and still be kept in view."""


def labelled(result: Result, others: Others) -> dict[str, Result]:
    """The results to draw, by their labels in a legend."""
    named = others if isinstance(others, Mapping) else {}
    rest = named.values() if named else others if isinstance(others, Iterable) else [others]
    results = [result, *(() if others is None else rest)]
    fits = [each for each in results if isinstance(each, Result)]
    if len(fits) < len(results):
        raise InputError("others must be a result, a list of results, or a dict of them by label.")
    automatic = fits[: 1 if named else None]
    methods = [each.method for each in fits]
    labels = [
        f"{each.method} ({each.estimator})" if methods.count(each.method) > 1 else each.method
        for each in automatic
    ] + [str(label) for label in named]
    drawn: dict[str, Result] = {}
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


def interval_numbers(result: Result, alpha: float, alternative: str = "two-sided") -> Floats:
    """A row per quantity: lower limit, estimate, upper limit."""
    limits = result.conf_int(alpha, alternative).to_numpy()
    return np.column_stack([limits[:, 0], result._rule.estimate(), limits[:, 1]])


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


def curve_views(result: Result, alpha: float) -> Floats:
    """A row per quantity: the range over which its confidence curve is worth drawing."""
    inner = interval_numbers(result, alpha)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IbpyWarning)
        outer = interval_numbers(result, alpha / 10)
    pairs = zip(inner, outer, strict=True)
    ranges = np.array([[view(a[None]), view(b[None], reach=5.0)] for a, b in pairs])
    return np.column_stack([ranges[:, :, 0].min(axis=1), ranges[:, :, 1].max(axis=1)])


def curve_numbers(
    result: Result, alpha: float = 0.05, views: Floats | None = None
) -> dict[str, Floats]:
    """``value`` and ``level``, each with a column per quantity.

    The level is that of the two-sided interval which just reaches the value. A curve that stays
    below 1 has an infinite limit at higher levels.
    """
    views = curve_views(result, alpha) if views is None else views
    grid = np.linspace(views[:, 0], views[:, 1], 240)
    tip = result._rule.estimate().clip(views[:, 0], views[:, 1])
    value = np.sort(np.vstack([grid, np.where(np.isnan(tip), views[:, 0], tip)]), axis=0)
    tails = np.array([np.minimum(*result._rule.tails(row)) for row in value])
    return {"value": value, "level": 1 - np.minimum(1, 2 * tails)}


def tail_numbers(
    result: Result,
    kind: str,
    alpha: float = 0.05,
    per_year: float | None = None,
    upto: float | None = None,
) -> dict[str, Floats]:
    """``x``, ``lower``, ``estimate`` and ``upper`` of a fitted tail, and ``data_x``, ``data_y``.

    For the kind "tail" they are values and their survival, for "return_level" periods and levels.
    """
    fit: Any = result
    if not hasattr(fit, "survival"):
        raise InputError(
            f"plot({kind!r}) needs the fit of a Lomax or GeneralizedPareto model itself. For "
            'this result, use plot("interval") or plot("curve").'
        )
    threshold, count = fit.model._threshold, len(fit.model._excesses)
    ranks = np.unique(np.rint(np.geomspace(1, count, 2000)).astype(int))
    data = threshold + np.sort(fit.model._excesses)[count - ranks]
    survival = ranks / (count + 1) * (count / fit.nobs)
    if kind == "tail":
        start = threshold or max(float(data[data > 0].min()), float(np.median(fit.model._y)) / 10)
        end = _end(upto, data[0] + (data[0] - threshold) / 2, start)
        if start > 0 and end > 20 * start and (threshold or data[0] > 20 * np.median(fit.model._y)):
            x = np.geomspace(start, end, _TAIL_POINTS)
        else:
            x = np.linspace(threshold, end, _TAIL_POINTS)
        answer, points = fit.survival(x), (data, survival)
    else:
        each = 1.0 if per_year is None else _options.positive(per_year, "per_year")
        start = 1.25 * fit.nobs / count / each
        x = np.geomspace(start, _end(upto, 10 * fit.nobs / each, start), _TAIL_POINTS)
        answer, points = fit.quantile(1 - 1 / (x * each)), (1 / (survival * each), data)
    lower, estimate, upper = interval_numbers(answer, alpha).T
    seen = points[0] >= min(x[0], points[0][0])
    data_x, data_y = (values[seen] for values in points)
    return {
        **{"x": x, "lower": lower, "estimate": estimate, "upper": upper},
        **{"data_x": data_x, "data_y": data_y},
    }


def _end(upto: float | None, default: float, start: float) -> float:
    end = default if upto is None else _options.number(upto, "upto")
    if end <= start:
        raise InputError(f"upto must be above {start:.6g}, where the plot starts.")
    return end
