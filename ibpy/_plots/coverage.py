"""Pictures of a coverage study."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ibpy._errors import InputError
from ibpy._plots import canvas
from ibpy._plots.numbers import Names, chosen
from ibpy._types import Floats

if TYPE_CHECKING:
    from ibpy._coverage.study import CoverageStudy

_BOUNDS = {"less": "upper bound", "greater": "lower bound", "two-sided": "two-sided interval"}


def plot_coverage(
    study: "CoverageStudy",
    params: Names,
    alternative: str,
    levels: Iterable[float] | None,
    failed: str,
    ax: Any,
) -> Any:
    """Coverage against the nominal level, with the band that Monte Carlo error allows."""
    names = chosen(params, study._names)
    table = study.curve(alternative, levels, failed=failed)
    nominal = np.unique(table["level"].to_numpy(float))
    if len(nominal) < 2:
        raise InputError("levels needs two or more values to draw a curve.")
    shares = table["coverage"].to_numpy().reshape(len(study._methods), -1, len(nominal))
    error = 1.96 * np.sqrt(nominal * (1 - nominal) / study.n_simulations)
    axes = canvas.panels(len(names), ax, (3.3, 2.9))
    for panel, name in zip(axes, names, strict=True):
        top = np.minimum(nominal + error, 1)
        band = panel.fill_between(nominal, nominal - error, top, color="0.9", linewidth=0)
        (exact,) = panel.plot(nominal, nominal, color="black", linewidth=0.7, dashes=(5, 3))
        keys = [
            panel.plot(nominal, curve, linewidth=1.5, **canvas.line(position))[0]
            for position, curve in enumerate(shares[:, study._names.index(name)])
        ]
        panel.set_title(name, fontsize="medium", **canvas.LITERAL)
        panel.set_xlabel(f"Nominal level, {_BOUNDS[alternative]}")
        if panel is axes[0] or (ax is None and panel.get_subplotspec().is_first_col()):
            panel.set_ylabel("Coverage")
        for axis in (panel.xaxis, panel.yaxis):
            axis.get_major_locator().set_params(nbins=7, steps=[1, 2, 5, 10])
            canvas.percent_axis(axis)
    labels = [*_labels(study, names), "nominal, within Monte Carlo error"]
    canvas.legend(axes, [*keys, (band, exact)], labels, own=ax is None)
    return canvas.returned(axes)


def plot_lengths(study: "CoverageStudy", params: Names, alpha: float, ax: Any) -> Any:
    """The median, quartiles and central 90% of the lengths of the two-sided intervals."""
    names = chosen(params, study._names)
    lengths = study._lengths(alpha)
    if np.isnan(lengths).all():
        raise InputError("There are no lengths: they are kept for alpha from 0.01 to 0.5.")
    count = len(study._methods)
    axes = canvas.panels(len(names), ax, (3.8, 1.0 + 0.3 * count))
    for panel, name in zip(axes, names, strict=True):
        marks = np.array([_marks(each) for each in lengths[:, :, study._names.index(name)].T])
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
        panel.set_yticks(range(count), _labels(study, (name,)), **canvas.LITERAL)
        panel.locator_params(axis="x", nbins=4)
        panel.set(xlim=(0, edge), ylim=(count - 0.5, -0.5))
        panel.set_title(name, fontsize="medium", **canvas.LITERAL)
        panel.set_xlabel(f"Length of {canvas.percent(1 - alpha)} interval", **canvas.LITERAL)
    return canvas.returned(axes)


def _labels(study: "CoverageStudy", names: tuple[str, ...]) -> list[str]:
    failed = study._records.failed[:, :, [study._names.index(name) for name in names]]
    counts = zip(study._methods, failed.any(axis=2).sum(axis=0), strict=True)
    return [f"{label} ({count} failed)" if count else label for label, count in counts]


def _marks(lengths: Floats) -> Floats:
    ordered = np.sort(lengths[~np.isnan(lengths)])
    if not len(ordered):
        return np.full(5, np.nan)
    return np.array([ordered[int(p * len(ordered))] for p in (0.05, 0.25, 0.5, 0.75, 0.95)])
