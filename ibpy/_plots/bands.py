"""Fitted curves with their pointwise bands, over the data."""

from typing import Any

import numpy as np

from ibpy._base import Floats, valid
from ibpy._plots import canvas


def draw_bands(
    curves: dict[str, dict[str, Floats]], alpha: float, view: tuple[float, float], ax: Any
) -> Any:
    """Each curve has ``x``, ``lower``, ``estimate`` and ``upper``; the first also has the data."""
    (panel,) = canvas.panels(1, ax, (6.0, 3.8))
    level, keys, labels = canvas.percent(1 - valid.error_rate(alpha)), [], []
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
