"""The QQ plot of a model check."""

from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import InputError
from ibpy._plots import canvas


def plot_envelope(envelope: pd.DataFrame, verdict: str, ax: Any) -> Any:
    """Draw a panel per series."""
    if envelope.empty:
        raise InputError("The data have no series of four or more numbers, so no QQ plot.")
    series = list(envelope.groupby("series", sort=False))
    axes = canvas.panels(len(series), ax, (3.6, 3.2))
    for panel, (name, rows) in zip(axes, series, strict=True):
        x, y, lower, upper = (
            rows[column].to_numpy(float) for column in ("expected", "observed", "lower", "upper")
        )
        x = np.maximum.accumulate(x)
        band = panel.fill_between(x, lower, upper, color=canvas.colour(0), alpha=0.18, linewidth=0)
        panel.plot(x[[0, -1]], x[[0, -1]], color=canvas.GREY, linewidth=0.8)
        slack = 1e-9 * np.abs(y)
        outside = (y < lower - slack) | (y > upper + slack)
        keys = {"95% simultaneous envelope": band}
        (keys["data"],) = panel.plot(x[~outside], y[~outside], "o", ms=3, color="0.15")
        if outside.any():
            style = {"ms": 4.5, "color": canvas.colour(1)}
            (keys["outside"],) = panel.plot(x[outside], y[outside], "x", **style)
        # A heavy tail would squeeze all but its last few points into a corner.
        if min(x[0], y[0]) > 0 and max(upper.max(), y[-1]) > 25 * np.median(y):
            panel.set(xscale="log", yscale="log")
            panel.set_ylim(bottom=max(panel.get_ylim()[0], min(x[0], y[0]) / 4))
            canvas.plain_log_axis(panel.xaxis)
            canvas.plain_log_axis(panel.yaxis)
        panel.set_xlabel("Quantile under the fitted model")
        panel.set_ylabel(f"Observed {name}", **canvas.LITERAL)
        if panel is axes[0]:
            canvas.legend(axes, list(keys.values()), list(keys), own=ax is None)
    if ax is None and len(axes) > 1:
        axes[0].figure.suptitle(verdict, fontsize="medium")
    else:
        axes[0].set_title(verdict, fontsize="medium")
    return canvas.returned(axes)
