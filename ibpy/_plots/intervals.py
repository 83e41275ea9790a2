"""The interval plot: a row per quantity, a line per method."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError, valid
from ibpy._plots import canvas
from ibpy._plots.numbers import Names, Others, chosen, interval_numbers, labelled, view
from ibpy._spec.fronts import ResultFront, outcome_of

_INCHES_PER_LINE = 0.2
_MOST_SEPARATE = 20
_WHAT = {
    "two-sided": "confidence interval",
    "less": "upper confidence bound",
    "greater": "lower confidence bound",
}


def plot_intervals(
    result: ResultFront,
    *,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    params: Names = None,
    others: Others | pd.DataFrame = None,
    separate: bool | None = None,
    ax: Any = None,
) -> Any:
    """Draw on one scale or, if `separate`, on a scale for each quantity."""
    outcome = outcome_of(result)
    if isinstance(others, pd.DataFrame):
        results = _compared(others)
        alpha = others.attrs.get("alpha", alpha)
        alternative = others.attrs.get("alternative", alternative)
        names = chosen(params, list(dict.fromkeys(others["term"])))
    else:
        drawn = {label: outcome_of(each) for label, each in labelled(result, others).items()}
        results = {
            label: dict(zip(each.names, interval_numbers(each, alpha, alternative), strict=True))
            for label, each in drawn.items()
        }
        names = chosen(params, outcome.names)
    absent = np.full(3, np.nan)
    table = np.array([[rows.get(name, absent) for rows in results.values()] for name in names])
    if separate is None:
        # The effects of different variables have different units. Predictions share theirs.
        effects = outcome.derived and outcome.index is None and all("[" in each for each in names)
        separate = ax is None and len(names) <= _MOST_SEPARATE
        separate = separate and (effects or _needs_own_scales(table))
    row_height = _INCHES_PER_LINE * len(results) + 0.14
    groups = [[i] for i in range(len(names))] if separate else [list(range(len(names)))]
    height = min(row_height * len(groups[0]), 80) + (0.4 if separate else 0.6)
    axes = canvas.panels(len(groups), ax, (7.0, height), columns=1)
    colours = [canvas.colour(*each) for each in enumerate(results)]
    colours = (
        colours
        if len(set(colours)) == len(colours)
        else list(map(canvas.colour, range(len(results))))
    )
    for panel, group in zip(axes, groups, strict=True):
        shown = [names[i] for i in group]
        low, high = view(table[group].reshape(-1, 3))
        tested = bool(set(shown) - set(outcome.untested))
        if tested and outcome.index is None and min(abs(low), abs(high)) < 4 * (high - low):
            low, high = min(low, -0.04 * high), max(high, -0.04 * low)
        _draw(panel, shown, table[group], low, high, colours)
        if tested and low < 0 < high:
            panel.axvline(0, color=canvas.GREY, linewidth=0.7, linestyle=":", zorder=0)
    level = canvas.percent(1 - valid.error_rate(alpha))
    axes[-1].set_xlabel(f"Estimate and {level} {_WHAT[alternative]}", **canvas.LITERAL)
    if len(results) > 1:
        keys = [
            canvas.pyplot().Line2D([], [], color=colours[i], marker=canvas.marker(i), ms=4.5)
            for i in range(len(results))
        ]
        canvas.legend(axes, keys, list(results), own=ax is None)
    return canvas.returned(axes)


def _compared(table: pd.DataFrame) -> dict[str, dict[str, Floats]]:
    """The rows of `ibpy.compare`'s table, by method and quantity."""
    numbers = ["lower", "estimate", "upper"]
    if not {"method", "term", *numbers} <= set(table):
        raise InputError("A table in others needs the columns of ibpy.compare's.")
    return {
        str(label): dict(zip(rows["term"], rows[numbers].to_numpy(float), strict=True))
        for label, rows in table.groupby("method", sort=False)
    }


def _needs_own_scales(table: Floats) -> bool:
    """Whether a common scale would shrink some quantity's intervals to a dot."""
    low, high = view(table.reshape(-1, 3))
    return bool(min(np.ptp(view(rows)) for rows in table) < 0.03 * (high - low))


def _draw(
    ax: Any, names: list[str], table: Floats, low: float, high: float, colours: list[str]
) -> None:
    count = table.shape[1]
    for row, position in np.ndindex(table.shape[:2]):
        lower, estimate, upper = table[row, position]
        if np.isnan(table[row, position]).all():
            continue
        y = row + (position - (count - 1) / 2) / (count + 0.7)
        style = {"color": colours[position], "clip_on": False}
        ax.plot(np.clip([lower, upper], low, high), [y, y], linewidth=1.6, **style)
        for edge, arrow, runs_off in ((low, "<", lower < low), (high, ">", upper > high)):
            if runs_off:
                end = lower if arrow == "<" else upper
                face = style["color"] if np.isinf(end) else "white"
                ax.plot(edge, y, marker=arrow, markersize=6.5, markerfacecolor=face, **style)
        if low <= estimate <= high:
            ax.plot(estimate, y, marker=canvas.marker(position), markersize=4.5, **style)
        ax.annotate(
            _in_figures(lower, estimate, upper),
            (1, y),
            xycoords=("axes fraction", "data"),
            xytext=(10, 0),
            textcoords="offset points",
            verticalalignment="center",
            fontsize="small",
            color=style["color"] if count > 1 else "0.2",
        )
    for row in range(1, len(names), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="0.96", linewidth=0, zorder=-1)
    ax.set_yticks(range(len(names)), names, **canvas.LITERAL)
    ax.tick_params(axis="y", length=0, pad=7)
    ax.spines["left"].set_visible(False)
    if not np.isfinite(table).any():
        ax.set_xticks([])
    ax.set(xlim=(low, high), ylim=(len(names) - 0.5, -0.5))


def _in_figures(lower: float, estimate: float, upper: float) -> str:
    """Rounded to two digits of the distance to the nearer limit."""
    values = [float(estimate), float(lower), float(upper)]
    finite = [value for value in values if math.isfinite(value)]
    gaps = [abs(value - finite[0]) for value in finite[1:] if value != finite[0]]
    unit = min(gaps, default=abs(finite[0]) if finite else 1.0) or 1.0
    decimals = 1 - math.floor(math.log10(min(unit, 1e300)))

    def text(value: float) -> str:
        if not math.isfinite(value):
            return "?" if math.isnan(value) else "∞" if value > 0 else "-∞"
        if decimals > 6 or abs(value) >= 1e7:
            digits = decimals + math.floor(math.log10(abs(value) or 1)) + 1
            return (
                f"{value:.{min(max(digits, 2), 12) if decimals > 0 and abs(value) < 1e7 else 3}g}"
            )
        return f"{value:.{max(decimals, 0)}f}"

    return "{}  [{}, {}]".format(*map(text, values)).replace("-", "−")
