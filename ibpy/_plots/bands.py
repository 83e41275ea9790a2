"""Fitted curves with their pointwise bands, over the data."""

from typing import Any

import numpy as np

from ibpy._base import Floats, valid
from ibpy._plots import canvas

Curves = dict[str, dict[str, Floats]]
"""By label: ``x``, ``lower``, ``estimate`` and ``upper``, and ``data_x`` and ``data_y``."""
_HEADROOM = 4.0
"""How many times the height of the curve and the data a band may rise and stay in view."""


def draw_bands(
    curves: Curves,
    alpha: float,
    view: tuple[float, ...],
    ax: Any,
    own_data: str = "",
    steps: bool = False,
) -> Any:
    """Draw the first curve's data or, under the label `own_data`, each curve's own."""
    (panel,) = canvas.panels(1, ax, (6.0, 3.8))
    level, keys, labels = canvas.percent(1 - valid.error_rate(alpha)), [], []
    # Just out of view, so that 0 on a logarithmic axis and infinity both reach the edge.
    low, high = view[0] - abs(view[0]) / 2, view[1] + abs(view[1])
    for position, (label, curve) in enumerate(curves.items()):
        x, line = curve["x"], canvas.line(position, label)
        colour = line["color"]
        lower, estimate, upper = (curve[k].clip(low, high) for k in ("lower", "estimate", "upper"))
        band = panel.fill_between(x, lower, upper, color=colour, alpha=0.16, linewidth=0)
        panel.plot(x, lower, x, upper, linewidth=0.5, **line)
        keys.append((band, panel.plot(x, estimate, linewidth=1.6, **line)[0]))
        labels.append(f"{label if len(curves) > 1 else 'estimate'}, {level} pointwise band")
        for side, edge in (("lower", view[0]), ("upper", view[1])):
            endless = x[np.isinf(curve[side])]
            if len(endless):
                marks = endless[:: max(1, len(endless) // 8)]
                style = {"marker": "^" if side == "upper" else "v", "ls": "", "clip_on": False}
                keys += panel.plot(marks, np.full(len(marks), edge), color=colour, **style)
                labels.append(f"infinite {side} limit")
    first = next(iter(curves.values()))
    dots: dict[str, Any] = {"marker": "o", "markersize": 2.8, "ls": ""}
    dots = {"drawstyle": "steps-post", "linewidth": 0.9} if steps else dots
    several = bool(own_data) and len(curves) > 1
    for position, curve in enumerate(curves.values() if several else [first]):
        colour = canvas.colour(position) if several else "0.15"
        drawn = panel.plot(curve["data_x"], curve["data_y"], color=colour, **dots)
    if len(first["data_x"]):
        keys, labels = keys + drawn, [*labels, own_data or "data"]
    panel.set(xlim=first["x"][[0, -1]], ylim=view)
    panel.grid(color="0.93", linewidth=0.6)
    panel.set_axisbelow(True)
    canvas.legend([panel], keys, labels, own=ax is None)
    return panel


def draw_return_levels(curves: Curves, alpha: float, unit: str, ax: Any) -> Any:
    """Levels against their periods, which are counted in `unit`."""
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
    panel = draw_bands(curves, alpha, view, ax)
    panel.set(xlabel=f"Return period ({unit})", ylabel="Return level", xscale="log")
    canvas.plain_log_axis(panel.xaxis)
    if heavy:
        panel.set_yscale("log")
        canvas.plain_log_axis(panel.yaxis)
    return panel


def grouped(curves: Curves) -> dict[str, Any]:
    """Several curves as one set of arrays, with ``labels``, ``group`` and ``data_group``."""
    each = list(curves.values())
    numbers: dict[str, Any] = {k: np.concatenate([curve[k] for curve in each]) for k in each[0]}
    for name, key in ("group", "x"), ("data_group", "data_x"):
        numbers[name] = np.repeat(np.arange(len(each)), [len(curve[key]) for curve in each])
    return numbers | {"labels": list(curves)}


def ungrouped(numbers: dict[str, Any]) -> Curves:
    """The inverse."""
    keys = dict.fromkeys(("x", "lower", "estimate", "upper"), "group")
    keys |= dict.fromkeys(("data_x", "data_y"), "data_group")
    return {
        label: {key: numbers[key][numbers[by] == group] for key, by in keys.items()}
        for group, label in enumerate(numbers["labels"])
    }
