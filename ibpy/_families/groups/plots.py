"""The caterpillar plot of the groups' effects, and the forest plot of a meta-analysis.

Each has a function for its numbers, from which R draws too.
"""

from typing import Any

import numpy as np
from scipy.special import ndtri

from ibpy._base import valid
from ibpy._plots import canvas

_MOST_LABELS = 60


def _reach(alpha: float) -> float:
    return float(-ndtri(valid.error_rate(alpha) / 2))


def caterpillar_numbers(result: Any, kind: str, alpha: float = 0.05) -> dict[str, Any]:
    """The table of `group_effects`, with limits."""
    table = result.group_effects()
    reach = _reach(alpha) * table["std_error"]
    table = table.assign(lower=table["estimate"] - reach, upper=table["estimate"] + reach)
    return {name: column.to_numpy() for name, column in table.items()}


def plot_caterpillar(result: Any, *, alpha: float = 0.05, ax: Any = None) -> Any:
    """A panel for each random column, with the groups in the order of their effects."""
    parts = list(result.group_effects().groupby(["factor", "term"], sort=False))
    tallest = min(max(len(part) for _, part in parts), _MOST_LABELS)
    axes = canvas.panels(len(parts), ax, (3.8, 1.2 + 0.17 * tallest))
    for panel, ((factor, term), part) in zip(axes, parts, strict=True):
        part = part.sort_values("estimate", ascending=False, kind="stable")
        estimate, reach = part["estimate"].to_numpy(), _reach(alpha) * part["std_error"].to_numpy()
        _draw_rows(panel, list(part["group"]), estimate - reach, estimate + reach)
        panel.plot(estimate, range(len(part)), "o", color=canvas.colour(0), markersize=3.5)
        panel.set_xlabel(f"Effect on {term}", **canvas.LITERAL)
        panel.set_ylabel(factor, **canvas.LITERAL)
    return canvas.returned(axes)


def forest_numbers(result: Any, kind: str, alpha: float = 0.05) -> dict[str, Any]:
    """A row for each study, and for the mean and a new study where there are no moderators."""
    studies = result.studies()
    estimate, reach = (
        studies["estimate"].to_numpy(),
        _reach(alpha) * studies["std_error"].to_numpy(),
    )
    table = np.column_stack([estimate, estimate - reach, estimate + reach])
    labels, mean = list(studies["study"]), result.predict()
    fitted = np.column_stack([mean.params, mean.conf_int(alpha)])
    if len(fitted) == 1:
        labels, table = [*labels, "Mean"], np.vstack([table, fitted])
        if result.method == "implicit":
            limits = result.predict(kind="new_study").conf_int(alpha).to_numpy()
            labels, table = [*labels, "New study"], np.vstack([table, [fitted[0, 0], *limits[0]]])
    numbers = dict(zip(["estimate", "lower", "upper"], table.T, strict=True))
    return {"label": labels, **numbers, "studies": studies, "fitted": fitted}


def plot_forest(result: Any, *, alpha: float = 0.05, ax: Any = None) -> Any:
    """Each study with a square for its weight, and diamonds for the fitted mean."""
    numbers = forest_numbers(result, "forest", alpha)
    labels, weights, fitted = numbers["label"], numbers["studies"]["weight"], numbers["fitted"]
    count = len(weights)
    (panel,) = canvas.panels(1, ax, (7.0, 0.8 + 0.26 * min(len(labels), _MOST_LABELS)))
    lines = _draw_rows(panel, labels, numbers["lower"], numbers["upper"])
    lines.set_color([canvas.GREY] * count + [canvas.colour(0)] * (len(labels) - count))
    areas = 6 + 60 * weights / weights.max()
    panel.scatter(numbers["estimate"][:count], range(count), areas, "0.2", marker="s", zorder=3)
    places = [count] if len(fitted) == 1 else range(count)
    for y, (middle, low, high) in zip(places, fitted, strict=True):
        corners = [low, middle, high, middle], [y, y - 0.35, y, y + 0.35]
        panel.fill(*corners, color=canvas.colour(0), alpha=1 if len(fitted) == 1 else 0.35, lw=0)
    level = canvas.percent(1 - alpha)
    shown = "" if len(fitted) == 1 else "; diamonds are the fitted means"
    panel.set_xlabel(f"Estimate and {level} interval{shown}", **canvas.LITERAL)
    return panel


def _draw_rows(panel: Any, labels: list[str], lower: Any, upper: Any) -> Any:
    """A line for each row, from the top. Very many rows get no labels."""
    count = len(labels)
    named = range(count) if count <= _MOST_LABELS else []
    panel.set_yticks(named, [labels[i] for i in named], fontsize="small", **canvas.LITERAL)
    panel.set_ylim(count - 0.4, -0.6)
    panel.axvline(0, color=canvas.GREY, linewidth=0.7, linestyle=":", zorder=0)
    return panel.hlines(range(count), lower, upper, color=canvas.colour(0), linewidth=1.3)
