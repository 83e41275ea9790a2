"""The paper's figures: coverage against the nominal level, in a grid of settings."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ibpy._plots.canvas import colour

from .tables import LEVELS, standard_error

# Each method has the colour that ibpy's own plots give it. Solid lines are the implicit bootstrap.
_DASHES = {"percentile": "--", "asymptotic": ":", "studentized": "-.", "bca": "--"}
_STYLES: dict[str, dict[str, Any]] = {
    **{key: {"color": "#333333"} for key in ["naive", "frechet", "robust-implicit"]},
    **{key: {"color": colour(0, "implicit")} for key in ["calibrated", "edges", "implicit"]},
    **{key: {"color": colour(0, key), "linestyle": dashes} for key, dashes in _DASHES.items()},
    "censored": {"color": colour(0, "uncalibrated")},
    "robust-percentile": {"color": "#333333", "linestyle": (0, (6, 2))},
}


class Panel(NamedTuple):
    """`side` is "upper" or "lower". `printed` holds the paper's coverages at 95%, by method."""

    title: str
    setting: str
    parameter: str
    side: str = "upper"
    printed: Mapping[str, float] | None = None


def coverage_grid(
    results: pd.DataFrame,
    panels: Sequence[Sequence[Panel]],
    labels: Mapping[str, str],
    share: bool | str = True,
) -> None:
    """Draw the methods in `labels`. `share` is matplotlib's ``sharey``."""
    shape = len(panels), len(panels[0])
    size = max(2.9 * shape[1], 7.6), (2.4 * shape[0] if shape[0] > 1 else 3.0) + 0.9
    figure, axes = plt.subplots(
        *shape, figsize=size, sharex=True, sharey=share, squeeze=False, layout="constrained"
    )
    keys: dict[str, Any] = {}
    for row, along in zip(panels, axes, strict=True):
        for panel, ax in zip(row, along, strict=True):
            keys.update(_draw(results, panel, labels, ax))
        along[0].set_ylabel("Coverage (%)")
    for ax in axes[-1]:
        ax.set(xlabel="Nominal level (%)", xticks=[90, 93, 95, 97, 99])
    options = {"loc": "outside lower center", "frameon": False, "fontsize": "small"}
    figure.legend(keys.values(), keys.keys(), ncols=3, handlelength=3, **options)
    plt.show()


def _draw(
    results: pd.DataFrame, panel: Panel, labels: Mapping[str, str], ax: Any
) -> dict[str, Any]:
    """Draw one panel, and return its keys for the legend."""
    rows = results.xs((panel.setting, panel.parameter), level=("setting", "parameter"))
    rows, levels, keys = rows.loc[list(labels)], np.array(LEVELS), {}
    counts = rows[[f"{panel.side}_{level}" for level in LEVELS]]
    for method, curve in (100 * counts.div(rows["n_simulations"], axis=0)).iterrows():
        (keys[labels[str(method)]],) = ax.plot(levels, curve, linewidth=1.5, **_STYLES[str(method)])
    most = rows["n_simulations"].max()
    error = 1.96 * standard_error(levels, most)
    band = ax.fill_between(levels, levels - error, levels + error, color="0.85", linewidth=0)
    keys[f"Nominal ± 1.96 standard errors of {most:,} data sets"] = band
    for method, value in (panel.printed or {}).items():
        ax.plot(95, value, "o", color=_STYLES[method]["color"], markerfacecolor="white")
        keys["Printed in the paper"] = ax.plot([], [], "o", color="0.4", markerfacecolor="white")[0]
    ax.set_title(panel.title, fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.94")
    ax.set_axisbelow(True)
    return keys
