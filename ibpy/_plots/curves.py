"""Confidence curves: the two-sided interval at every level at once."""

from typing import Any

import numpy as np

from ibpy._base import valid
from ibpy._plots import canvas
from ibpy._plots.numbers import Names, Others, chosen, curve_numbers, curve_views, labelled
from ibpy._spec.fronts import ResultFront, outcome_of


def plot_curves(
    result: ResultFront,
    *,
    alpha: float = 0.05,
    params: Names = None,
    others: Others = None,
    ax: Any = None,
) -> Any:
    """Draw a panel per quantity, with a line across it at the level 1 - `alpha`."""
    alpha = valid.error_rate(alpha)
    results = {label: outcome_of(each) for label, each in labelled(result, others).items()}
    names = chosen(params, outcome_of(result).names)
    ranges: dict[str, tuple[float, float]] = {}
    for each in results.values():
        for name, (low, high) in zip(each.names, curve_views(each, alpha), strict=True):
            known = ranges.get(name, (low, high))
            ranges[name] = min(known[0], low), max(known[1], high)
    axes = canvas.panels(len(names), ax, (3.2, 2.4))
    for position, each in enumerate(results.values()):
        curve = curve_numbers(each, views=np.array([ranges[name] for name in each.names]))
        limits = each.limits(alpha)
        for panel, name in zip(axes, names, strict=True):
            if name not in each.names:
                continue
            j = each.names.index(name)
            value, level = curve["value"][:, j], curve["level"][:, j]
            panel.plot(value, level, linewidth=1.5, **canvas.line(position))
            for end, limit, arrow in zip((0, -1), limits[j], "<>", strict=True):
                if limit == (np.inf if end else -np.inf):
                    _mark_infinite(panel, value[end], level[end], arrow, canvas.colour(position))
    for i, (panel, name) in enumerate(zip(axes, names, strict=True)):
        panel.axhline(1 - alpha, color=canvas.GREY, linewidth=0.7, zorder=0)
        panel.set(xlim=ranges[name], ylim=(0, 1.02))
        panel.set_yticks([tick for tick in (0, 0.25, 0.5, 0.75) if abs(tick - 1 + alpha) > 0.08])
        panel.set_yticks([*panel.get_yticks(), 1 - alpha])
        canvas.percent_axis(panel.yaxis)
        panel.set_xlabel(name, **canvas.LITERAL)
        if i == 0 or (ax is None and panel.get_subplotspec().is_first_col()):
            panel.set_ylabel("Confidence level")
    if len(results) > 1:
        keys = [canvas.pyplot().Line2D([], [], **canvas.line(i)) for i in range(len(results))]
        canvas.legend(axes, keys, list(results), own=ax is None)
    return canvas.returned(axes)


def _mark_infinite(ax: Any, x: float, y: float, arrow: str, colour: str) -> None:
    ax.plot(x, y, marker=arrow, color=colour, clip_on=False)
    text, side = ("to ∞", "right") if arrow == ">" else ("to −∞", "left")
    shift = (0, -14 if y > 0.15 else 7)
    ax.annotate(text, (x, y), shift, textcoords="offset points", ha=side, color=colour)
