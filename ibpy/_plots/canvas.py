"""Axes, styles and text that every picture shares. Only this file imports matplotlib."""

import math
from typing import Any

import numpy as np

from ibpy._base import InputError, MissingDependencyError

# The colours of Okabe and Ito, which stay distinct with colour blindness.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
_METHODS = ("implicit", "percentile", "studentized", "bca", "asymptotic", "uncalibrated")
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "osD^vPX"
GREY = "0.45"
MOST_PANELS = 36


def pyplot() -> Any:
    """matplotlib's pyplot, or an error that says how to get it."""
    try:
        import matplotlib.pyplot
    except ImportError as error:
        raise MissingDependencyError(
            "Plots need matplotlib. Install it with: pip install matplotlib"
        ) from error
    return matplotlib.pyplot


def panels(count: int, ax: Any, size: tuple[float, float], columns: int = 3) -> list[Any]:
    """The user's axes, or `count` new ones in a grid, each `size` inches."""
    plt = pyplot()
    if ax is not None:
        given = list(np.ravel(ax))
        if len(given) != count or not all(isinstance(each, plt.Axes) for each in given):
            raise InputError(
                f"This plot has {count} panels, so ax must hold {count} matplotlib axes."
            )
        return given
    if count > MOST_PANELS:
        raise InputError(f"{count} panels are too many. Choose up to {MOST_PANELS} with params=.")
    columns = 2 if count == 4 and columns == 3 else min(count, columns)
    rows = math.ceil(count / columns)
    width, height = (max(size[0], 5.6), max(size[1], 3.8)) if count == 1 < size[1] / 2 else size
    figure = plt.figure(figsize=(width * columns, height * rows + 0.4), layout="constrained")
    made = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for each in made:
        each.spines[["top", "right"]].set_visible(False)
    return made


def returned(axes: list[Any]) -> Any:
    """One axes, or an array of several."""
    return axes[0] if len(axes) == 1 else np.array(axes, dtype=object)


def colour(position: int, label: str = "") -> str:
    """The colour of the method with this label or, for any other label, at this position."""
    return _COLOURS[(_METHODS.index(label) if label in _METHODS else position) % len(_COLOURS)]


def line(position: int, label: str = "") -> dict[str, Any]:
    """Its line, which also tells it apart in black and white."""
    return {"color": colour(position, label), "linestyle": _DASHES[position % len(_DASHES)]}


def marker(position: int) -> str:
    """Its marker."""
    return _MARKERS[position % len(_MARKERS)]


LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which a user's ``$`` and ``_`` are not markup."""


def legend(axes: list[Any], handles: list[Any], labels: list[str], own: bool) -> None:
    """Below the panels of a figure made here (`own`), or else inside the first."""
    # Labels are set afterwards, since matplotlib would hide one that starts with an underscore.
    blank = ["-"] * len(labels)
    if own:
        figure = axes[0].figure
        inches = 0.064 * np.array(list(map(len, labels))) + 0.55
        fitting = [
            columns
            for columns in range(1, len(labels) + 1)
            if sum(map(max, np.array_split(inches, columns))) < figure.get_figwidth()
        ]
        rows = math.ceil(len(labels) / max(fitting, default=1))
        options = {"loc": "outside lower center", "ncols": math.ceil(len(labels) / rows)}
        made = figure.legend(handles, blank, frameon=False, fontsize="small", **options)
    else:
        made = axes[0].legend(handles, blank, frameon=False, fontsize="small")
    for text, label in zip(made.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)


def percent(share: float) -> str:
    """0.975 as "97.5%"."""
    return f"{100 * share:.6g}%"


def percent_axis(axis: Any) -> None:
    """Label an axis of shares in per cent."""
    axis.set_major_formatter(lambda value, _: percent(value))


def plain_log_axis(axis: Any) -> None:
    """Label a logarithmic axis 1, 10, 100, with 2 and 5 between where it is short."""
    ticker = pyplot().matplotlib.ticker
    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    if decades < 1:
        axis.set_major_locator(ticker.MaxNLocator(6))
    elif decades < 3:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    if low >= 1e-5 and high < 1e7:
        axis.set_major_formatter(lambda value, _: f"{value:,.7g}")
    axis.set_minor_formatter(ticker.NullFormatter())
