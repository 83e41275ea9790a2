"""A fitted tail with its pointwise band, beside the data."""

from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, valid
from ibpy._families.tails.spec import TailSpec
from ibpy._plots import canvas
from ibpy._plots.bands import draw_bands, draw_return_levels
from ibpy._plots.numbers import Others, interval_numbers, labelled
from ibpy._spec.fronts import ResultFront, outcome_of, spec_of

_POINTS = 100


def plot_tail(
    result: ResultFront,
    *,
    alpha: float = 0.05,
    upto: float | None = None,
    others: Others = None,
    ax: Any = None,
) -> Any:
    """Draw the probability of exceeding each value, as far as the value `upto`."""
    fits = labelled(result, others)
    curves = {k: tail_numbers(fit, "tail", alpha, upto=upto) for k, fit in fits.items()}
    first = next(iter(curves.values()))
    least = first["data_y"].min()
    bottom = max(min(least / 10, first["estimate"][-1] / 2), least / (30 if upto is None else 1e6))
    top = 1.3 * max(curve["upper"].max() for curve in curves.values())
    panel = draw_bands(curves, alpha, (bottom, top), ax)
    panel.set(xlabel="Value", ylabel="Probability of exceeding it", yscale="log")
    canvas.plain_log_axis(panel.yaxis)
    if first["x"][0] > 0 and first["x"][-1] > 20 * first["x"][0]:
        panel.set_xscale("log")
        canvas.plain_log_axis(panel.xaxis)
    return panel


def plot_return_levels(
    result: ResultFront,
    *,
    alpha: float = 0.05,
    per_year: float | None = None,
    upto: float | None = None,
    others: Others = None,
    ax: Any = None,
) -> Any:
    """Draw the level that is exceeded once in each period, as far as the period `upto`."""
    fits = labelled(result, others)
    curves = {
        label: tail_numbers(fit, "return_level", alpha, per_year, upto)
        for label, fit in fits.items()
    }
    return draw_return_levels(curves, alpha, "observations" if per_year is None else "years", ax)


def tail_numbers(
    result: ResultFront,
    kind: str,
    alpha: float = 0.05,
    per_year: float | None = None,
    upto: float | None = None,
) -> dict[str, Floats]:
    """``x``, ``lower``, ``estimate`` and ``upper`` of a fitted tail, and ``data_x``, ``data_y``.

    For the kind "tail" they are values and their survival, for "return_level" periods and levels.
    """
    fit: Any = result
    spec = spec_of(result)
    if not isinstance(spec, TailSpec) or outcome_of(result).derived:
        raise InputError(f"plot({kind!r}) needs fits of Lomax or GeneralizedPareto models.")
    threshold, count = spec.threshold, len(spec.excesses)
    ranks = np.unique(np.rint(np.geomspace(1, count, 2000)).astype(int))
    data = threshold + np.sort(spec.excesses)[count - ranks]
    survival = ranks / (count + 1) * (count / fit.nobs)
    if kind == "tail":
        start = threshold or max(float(data[data > 0].min()), float(np.median(spec.y)) / 10)
        end = _end(upto, data[0] + (data[0] - threshold) / 2, start)
        if start > 0 and end > 20 * start and (threshold or data[0] > 20 * np.median(spec.y)):
            x = np.geomspace(start, end, _POINTS)
        else:
            x = np.linspace(threshold, end, _POINTS)
        answer, points = fit.survival(x), (data, survival)
    else:
        each = 1.0 if per_year is None else valid.positive(per_year, "per_year")
        start = 1.25 * fit.nobs / count / each
        x = np.geomspace(start, _end(upto, 10 * fit.nobs / each, start), _POINTS)
        answer, points = fit.quantile(1 - 1 / (x * each)), (1 / (survival * each), data)
    lower, estimate, upper = interval_numbers(outcome_of(answer), alpha).T
    seen = points[0] >= min(x[0], points[0][0])
    data_x, data_y = (values[seen] for values in points)
    band = {"x": x, "lower": lower, "estimate": estimate, "upper": upper}
    return band | {"data_x": data_x, "data_y": data_y}


def _end(upto: float | None, default: float, start: float) -> float:
    end = default if upto is None else valid.number(upto, "upto")
    if end <= start:
        raise InputError(f"upto must be above {start:.6g}, where the plot starts.")
    return end
