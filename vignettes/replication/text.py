"""Prose and tables made from the results: Markdown in a notebook, and text in a terminal."""

import re
import sys
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .paper import N_SIMULATIONS, difference
from .tables import covered, standard_error

_WORD = re.compile(r"^[^\W\d]|[a-z]{3}")


def say(markdown: str) -> None:
    """Show a paragraph whose figures are computed."""
    markdown = textwrap.dedent(markdown).strip()
    shell = sys.modules.get("IPython")
    if shell is not None and shell.get_ipython() is not None:
        shell.display.display_markdown(markdown, raw=True)
    else:
        print(markdown, end="\n\n")


def claim(holds: Any, statement: str) -> None:
    """Stop if the results no longer bear out a statement that the page makes in words."""
    if not holds:
        raise AssertionError(f"The page says that {statement}, but the results differ.")


def show(rows: pd.DataFrame | Iterable[Mapping[str, Any]], digits: int = 3) -> None:
    """Show a table. An index of names becomes its first column."""
    frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows))
    if not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names])
    body = [[_cell(value, digits) for value in row] for row in frame.itertuples(index=False)]
    worded = [any(map(_WORD.search, column)) for column in zip(*body, strict=True)]
    lines = [map(str, frame.columns), ["---" if left else "--:" for left in worded], *body]
    say("\n".join(f"| {' | '.join(line)} |" for line in lines))


def percent(row: Any, column: str) -> str:
    """A coverage, as "94.1%"."""
    return f"{covered(row, column)[0]:.1f}%"


def with_error(row: Any, column: str) -> str:
    """A coverage and its Monte Carlo standard error, as "94.1 ± 0.2"."""
    return "{:.1f} ± {:.1f}".format(*covered(row, column))


def both_bounds(row: Any) -> str:
    """The coverages of the lower and the upper 95% bound, with their errors."""
    return f"{with_error(row, 'lower_95')}, {with_error(row, 'upper_95')}"


def span(percents: Any) -> str:
    """The least and the greatest of some coverages, as "94.1% to 95.3%"."""
    return f"{np.min(percents):.1f}% to {np.max(percents):.1f}%"


def beside_paper(row: Any, column: str, printed: float | None) -> dict[str, str]:
    """Three cells: the paper's coverage if it prints one, ours, and the difference."""
    cells = {"Paper": "", "Ours": with_error(row, column), "Difference": ""}
    if printed is not None:
        gap, error = difference(row, column, printed)
        cells["Paper"] = f"{printed:g} ± {standard_error(printed, N_SIMULATIONS):.1f}"
        cells["Difference"] = f"{round(gap, 1) + 0.0:+.1f} ± {error:.1f}".replace("-", "−")
    return cells


def scales(results: pd.DataFrame, labels: Mapping[str, str]) -> list[dict[str, Any]]:
    """A row per method: its scale in each setting, and everything that went wrong."""
    table = []
    for method, label in labels.items():
        rows = results.xs(method, level="method").groupby("setting")
        first = rows.first()
        draws = first[["unmatched", "failed_draws"]].sum(axis=1).max()
        resamples = first["n_resamples"].max() > 0
        table.append(
            {
                "Method": label,
                "Data sets per setting": _sizes(first["n_simulations"]),
                "Draws": _sizes(first["n_resamples"]) if resamples else "",
                "Failed fits, in all": f"{rows['failed'].max().sum():,}",
                "Unmatched or failed draws, at most": f"{draws:.3%}" if resamples else "",
            }
        )
    return table


def _sizes(counts: Any) -> str:
    low, high = counts.min(), counts.max()
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _cell(value: Any, digits: int) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        text = f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}"
        return text.replace("-", "−").replace("inf", "∞")
    return str(value).replace("|", r"\|")
