"""The scoreboard's tables and picture, from its saved results."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ibpy._plots import canvas

_TABLES = re.compile(r"(<!-- scoreboard -->\n).*(<!-- end -->)", re.DOTALL)


def worst(rows: pd.DataFrame) -> pd.DataFrame:
    """For each method on one design: its lowest and highest bound, and its relative length."""
    bounds = rows.melt(["method", "quantity", "edge"], ["lower", "upper"], "side", "coverage")
    lengths = rows.pivot(index="quantity", columns="method", values="length")
    with np.errstate(invalid="ignore"):
        ratios = lengths.div(lengths["default"], axis=0).replace(np.inf, np.nan)
    found = []
    for method, own in bounds.dropna().groupby("method", sort=False):
        low = own.loc[own["coverage"].idxmin()]
        found.append(
            {
                "method": method,
                "lowest": low["coverage"],
                "bound": f"{low['side']}, `{low['quantity']}`",
                "highest": own.loc[~own["edge"], "coverage"].max(),
                "length": ratios[method].dropna().median(),
                "failed": rows.loc[rows["method"] == method, "failed"].max(),
            }
        )
    return pd.DataFrame(found)


def by_chance(n_bounds: int, data_sets: int) -> float:
    """The median lowest coverage among this many independent bounds that each cover 95%."""
    return 95 - 100 * float(ndtri(0.5 ** (1 / n_bounds))) * math.sqrt(0.95 * 0.05 / data_sets)


def write(tables: dict[str, pd.DataFrame], docs: Path) -> None:
    """Replace the generated part of the page, and its picture."""
    tables = dict(sorted(tables.items(), key=lambda each: -each[1]["design"].nunique()))
    text = "".join(f"\n### {title}\n\n{_markdown(table)}" for title, table in tables.items())
    path = docs / "accuracy.md"
    path.write_text(
        _TABLES.sub(lambda m: f"{m[1]}{text}\n{m[2]}", path.read_text("utf-8")), "utf-8"
    )
    _draw(tables).savefig(docs / "figures" / "accuracy.png", dpi=200)


def _markdown(table: pd.DataFrame) -> str:
    others = [each for each in table["method"].unique() if each != "default"]
    header = ["Design", "Lowest", "By chance", "Which bound", "Highest", "No fit", *others]
    lines = [header, ["---", "---:", "---:", "---", "---:", "---:", *["---:"] * len(others)]]
    for design, rows in table.groupby("design", sort=False):
        found = worst(rows).set_index("method")
        own, total = found.loc["default"], rows["data_sets"].iloc[0]
        chance = by_chance(2 * rows["quantity"].nunique(), total)
        cells = {
            k: f"{v.lowest:.1f}" + f" ({v.length:.2f})" * math.isfinite(v.length)
            for k, v in found.iterrows()
        }
        figures = [
            f"**{own['lowest']:.1f}**",
            f"{chance:.1f}",
            own["bound"],
            f"{own['highest']:.1f}" * math.isfinite(own["highest"]),
        ]
        failed = f"{own['failed']}" if own["failed"] else ""
        lines.append([design, *figures, failed, *(cells.get(each, "") for each in others)])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _draw(tables: dict[str, pd.DataFrame]) -> Any:
    labels = {"default": "implicit", "uncalibrated": "uncalibrated", "Wald": "asymptotic"}
    labels["percentile"] = "percentile"
    (panel,) = canvas.panels(1, None, (7.5, 0.5 + 0.52 * len(tables)))
    keys = {}
    for row, table in enumerate(tables.values()):
        found = pd.concat(worst(rows) for _, rows in table.groupby("design"))
        for k, (method, label) in enumerate(labels.items()):
            x = found.loc[found["method"] == method, "lowest"].clip(lower=70)
            style = {"color": canvas.colour(k, label), "marker": canvas.marker(k), "alpha": 0.8}
            y = np.full(len(x), row + (k - 1.5) / 5.5)
            (keys[method],) = panel.plot(x, y, linestyle="", markersize=4, **style)
        if row % 2:
            panel.axhspan(row - 0.5, row + 0.5, color="0.96", linewidth=0, zorder=-1)
    panel.axvline(95, color="black", linewidth=0.7, zorder=0)
    panel.set_yticks(range(len(tables)), list(tables))
    panel.set_xticks(range(70, 96, 5), ["70 or less", *map(str, range(75, 96, 5))])
    panel.set(ylim=(len(tables) - 0.5, -0.5), xlim=(69.5, 97))
    panel.set_xlabel("Coverage of a design's worst 95% bound (%)")
    names = ["ibpy", "ibpy, uncalibrated", "Wald", "percentile bootstrap"]
    canvas.legend([panel], list(keys.values()), names, own=True)
    return panel.figure
