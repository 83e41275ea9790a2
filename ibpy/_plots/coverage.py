"""Pictures of a coverage study."""

from typing import Any

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._plots import canvas

_BOUNDS = {"less": "upper bound", "greater": "lower bound", "two-sided": "two-sided interval"}


def plot_coverage(
    shares: dict[str, Floats],
    nominal: Floats,
    labels: list[str],
    alternative: str,
    total: int,
    ax: Any,
) -> Any:
    """Coverage by quantity, method and `nominal` level, with the band of Monte Carlo error."""
    if len(nominal) < 2:
        raise InputError("levels needs two or more values to draw a curve.")
    error = 1.96 * np.sqrt(nominal * (1 - nominal) / total)
    axes = canvas.panels(len(shares), ax, (3.3, 2.9))
    for panel, name in zip(axes, shares, strict=True):
        top = np.minimum(nominal + error, 1)
        band = panel.fill_between(nominal, nominal - error, top, color="0.9", linewidth=0)
        (exact,) = panel.plot(nominal, nominal, color="black", linewidth=0.7, dashes=(5, 3))
        keys = [
            panel.plot(nominal, curve, linewidth=1.5, **canvas.line(position))[0]
            for position, curve in enumerate(shares[name])
        ]
        panel.set_title(name, fontsize="medium", **canvas.LITERAL)
        panel.set_xlabel(f"Nominal level, {_BOUNDS[alternative]}")
        if panel is axes[0] or (ax is None and panel.get_subplotspec().is_first_col()):
            panel.set_ylabel("Coverage")
        for axis in (panel.xaxis, panel.yaxis):
            axis.get_major_locator().set_params(nbins=7, steps=[1, 2, 5, 10])
            canvas.percent_axis(axis)
    labels = [*labels, "nominal, within Monte Carlo error"]
    canvas.legend(axes, [*keys, (band, exact)], labels, own=ax is None)
    return canvas.returned(axes)


def plot_lengths(lengths: dict[str, dict[str, Floats]], alpha: float, ax: Any) -> Any:
    """The median, quartiles and central 90% of two-sided lengths, by quantity and method."""
    count = len(next(iter(lengths.values())))
    axes = canvas.panels(len(lengths), ax, (3.8, 1.0 + 0.3 * count))
    for panel, name in zip(axes, lengths, strict=True):
        marks = np.array([_marks(each) for each in lengths[name].values()])
        finite = marks[np.isfinite(marks)]
        inner = marks[:, :4][np.isfinite(marks[:, :4])]
        edge = 1.08 * min(finite.max(initial=0), 4 * inner.max(initial=0)) or 1.0
        for position, row in enumerate(marks):
            style = {"color": canvas.colour(position), "solid_capstyle": "butt"}
            drawn, y = row.clip(max=edge), [position, position]
            panel.plot(drawn[[0, 4]], y, linewidth=1.2, **style)
            panel.plot(drawn[[1, 3]], y, linewidth=8, **style)
            panel.plot(row[2], position, "|", color="white", markersize=8, markeredgewidth=1.6)
            if row[4] > edge:
                face = style["color"] if np.isinf(row[4]) else "white"
                panel.plot(edge, position, ">", markerfacecolor=face, clip_on=False, **style)
        panel.set_yticks(range(count), list(lengths[name]), **canvas.LITERAL)
        panel.locator_params(axis="x", nbins=4)
        panel.set(xlim=(0, edge), ylim=(count - 0.5, -0.5))
        panel.set_title(name, fontsize="medium", **canvas.LITERAL)
        panel.set_xlabel(f"Length of {canvas.percent(1 - alpha)} interval", **canvas.LITERAL)
    return canvas.returned(axes)


def _marks(lengths: Floats) -> Floats:
    ordered = np.sort(lengths[~np.isnan(lengths)])
    if not len(ordered):
        return np.full(5, np.nan)
    return np.array([ordered[int(p * len(ordered))] for p in (0.05, 0.25, 0.5, 0.75, 0.95)])
