"""The effect of one variable: a predicted curve with its band, over the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import InputError, valid
from ibpy._plots import canvas
from ibpy._plots.bands import draw_bands
from ibpy._plots.numbers import interval_numbers
from ibpy._spec.fronts import outcome_of, spec_of
from ibpy._tables.design import is_indicator

_POINTS, _MOST_DOTS = 50, 3000


def plot_effect(
    result: Any,
    *,
    variable: str | None = None,
    at: Mapping[str, Any] | None = None,
    quantity: str | None = None,
    alpha: float = 0.05,
    ax: Any = None,
) -> Any:
    """Draw the `quantity` of ``predict`` along `variable`.

    The other variables are as in `at`, or else at their median or their most common level. `at` may
    also give ``left`` and ``right``.
    """
    spec = spec_of(result)
    rows, y = spec.units()
    frame = rows.terms.frame if rows.terms else pd.DataFrame(rows.design.matrix)
    frame = frame if rows.terms else frame.set_axis(list(rows.design.columns), axis=1)
    varying = [str(name) for name, column in frame.items() if column.nunique() > 1]
    if not varying:
        raise InputError("The model has no covariates, so there is no effect to draw.")
    name = valid.choice(
        variable or (varying[0] if len(varying) == 1 else None), "variable", varying
    )
    held = dict(at or {})
    limits = {s: held.pop(s) for s in ("left", "right") if s in held and s not in frame}
    valid.names_among(held, "at", [str(each) for each in frame if each != name])

    def is_discrete(key: Any) -> bool:
        is_factor = rows.terms is not None and key in rows.terms.factors
        return is_factor or is_indicator(frame[key].to_numpy())

    column, discrete = frame[name], is_discrete(name)
    grid = column.drop_duplicates().sort_values()
    if not discrete:
        grid = pd.Series(column.min() + np.linspace(0, 1, _POINTS) * (column.max() - column.min()))
        grid = grid.clip(upper=column.max())
    typical = {k: v.mode().iloc[0] if is_discrete(k) else v.median() for k, v in frame.items()}
    newdata = pd.DataFrame(typical | held | {name: grid.array})
    for side in "left", "right":
        own = getattr(rows, side)
        limits |= {side: np.median(own)} if side not in limits and own.min() < own.max() else {}
    kind = quantity or spec.central
    predicted = result.predict(newdata, kind, **limits)
    lower, estimate, upper = interval_numbers(outcome_of(predicted), alpha).T

    x, places = grid.to_numpy(), column.to_numpy()
    if discrete:
        jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(y))
        x, places = np.arange(len(grid)), pd.Index(grid).get_indexer(pd.Index(column)) + jitter
    dots = slice(
        0, 0 if kind.endswith(("probability", "precision")) else None, 1 + len(y) // _MOST_DOTS
    )
    shown = np.concatenate([lower, estimate, upper, y[dots]])
    low, high = shown[np.isfinite(shown)].min(), shown[np.isfinite(shown)].max()
    view = low - 0.03 * (high - low), high + 0.03 * (high - low)
    if discrete:
        (panel,) = canvas.panels(1, ax, (6.0, 3.8))
        ends = np.clip([lower, upper], view[0] - 1, view[1] + 1)
        panel.plot([x, x], ends, color=canvas.colour(0), linewidth=2.2)
        panel.plot(x, estimate, "o", color=canvas.colour(0))
        panel.set_xticks(x, list(map(str, grid)), **canvas.LITERAL)
        panel.set(ylim=view)
    else:
        band = {"x": x, "lower": lower, "estimate": estimate, "upper": upper}
        panel = draw_bands({kind: band | {"data_x": x[:0], "data_y": y[:0]}}, alpha, view, ax)
        panel.set_xlim(x[0] - (x[-1] - x[0]) / 50, x[-1] + (x[-1] - x[0]) / 50)
    panel.plot(places[dots], y[dots], "o", color="0.3", alpha=0.35, ms=3, mew=0, zorder=1)
    panel.set_xlabel(name, **canvas.LITERAL)
    panel.set_ylabel("median" if kind == "quantile" else kind.replace("_", " "))
    return panel
