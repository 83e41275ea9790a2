"""A fitted tail with its pointwise band, beside the data."""

from typing import Any

import numpy as np

from ibpy import _options
from ibpy._plots import canvas
from ibpy._plots.numbers import Others, labelled, tail_numbers
from ibpy._results.result import Result
from ibpy._types import Floats

_HEADROOM = 4.0
"""How many times the height of the curve and the data a band may rise and stay in view."""


def plot_tail(
    result: Result,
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
    panel = _draw(curves, alpha, (bottom, top), ax)
    panel.set(xlabel="Value", ylabel="Probability of exceeding it", yscale="log")
    canvas.plain_log_axis(panel.yaxis)
    if first["x"][0] > 0 and first["x"][-1] > 20 * first["x"][0]:
        panel.set_xscale("log")
        canvas.plain_log_axis(panel.xaxis)
    return panel


def plot_return_levels(
    result: Result,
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
    first = next(iter(curves.values()))
    middle = np.concatenate([first["data_y"], *(each["estimate"] for each in curves.values())])
    low, high = middle.min(), middle[np.isfinite(middle)].max()
    highest = max(each["upper"].max() for each in curves.values())
    heavy = low > 0 and high > 15 * np.median(first["data_y"])
    if heavy:
        view = low / 1.15, 1.15 * np.clip(highest, high, high * _HEADROOM**4)
    else:
        top = np.clip(highest, high, low + _HEADROOM * (high - low))
        view = low - 0.03 * (top - low), top + 0.03 * (top - low)
    panel = _draw(curves, alpha, view, ax)
    unit = "observations" if per_year is None else "years"
    panel.set(xlabel=f"Return period ({unit})", ylabel="Return level", xscale="log")
    canvas.plain_log_axis(panel.xaxis)
    if heavy:
        panel.set_yscale("log")
        canvas.plain_log_axis(panel.yaxis)
    return panel


def _draw(
    curves: dict[str, dict[str, Floats]], alpha: float, view: tuple[float, float], ax: Any
) -> Any:
    (panel,) = canvas.panels(1, ax, (6.0, 3.8))
    level, keys, labels = canvas.percent(1 - _options.error_rate(alpha)), [], []
    # Just out of view, so that 0 on a logarithmic axis and infinity both reach the edge.
    low, high = view[0] - abs(view[0]) / 2, view[1] + abs(view[1])
    for position, (label, curve) in enumerate(curves.items()):
        x, colour = curve["x"], canvas.colour(position)
        lower, estimate, upper = (curve[k].clip(low, high) for k in ("lower", "estimate", "upper"))
        band = panel.fill_between(x, lower, upper, color=colour, alpha=0.16, linewidth=0)
        panel.plot(x, lower, x, upper, linewidth=0.5, **canvas.line(position))
        keys.append((band, panel.plot(x, estimate, linewidth=1.6, **canvas.line(position))[0]))
        labels.append(f"{label if len(curves) > 1 else 'estimate'}, {level} pointwise band")
        for side, edge in (("lower", view[0]), ("upper", view[1])):
            endless = x[np.isinf(curve[side])]
            if len(endless):
                marks = endless[:: max(1, len(endless) // 8)]
                style = {"marker": "^" if side == "upper" else "v", "ls": "", "clip_on": False}
                keys += panel.plot(marks, np.full(len(marks), edge), color=colour, **style)
                labels.append(f"infinite {side} limit")
    first = next(iter(curves.values()))
    keys += panel.plot(first["data_x"], first["data_y"], "o", markersize=2.8, color="0.15")
    panel.set(xlim=first["x"][[0, -1]], ylim=view)
    panel.grid(color="0.93", linewidth=0.6)
    panel.set_axisbelow(True)
    canvas.legend([panel], keys, [*labels, "data"], own=ax is None)
    return panel
