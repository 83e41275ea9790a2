"""The small tables of results: a row per setting, method and parameter, in a file per topic."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .catalogue import Study

FOLDER = Path(__file__).parents[1] / "results"
LEVELS = tuple(range(90, 100))
"""Of the one-sided bounds, in per cent. With 199 draws each has a whole rank."""
KEY = ["setting", "method", "parameter"]


def tabulate(study: Study, finished: Any) -> pd.DataFrame:
    """The rows of a finished study. `results/README.md` describes the columns."""
    key, total = KEY[1:], finished.n_simulations

    def hits(alternative: str, name: str, levels: tuple[int, ...]) -> pd.DataFrame:
        curve = finished.curve(alternative, [level / 100 for level in levels])
        shares = curve["coverage"].fillna(0).to_numpy().reshape(-1, len(levels))
        index = pd.MultiIndex.from_frame(curve[key].iloc[:: len(levels)])
        counts = (shares * total).round().astype(int)
        return pd.DataFrame(counts, index, [f"{name}_{level}" for level in levels])

    rows = finished.lengths().set_index(key)
    intervals = finished.intervals().groupby(key, sort=False)
    rows.insert(0, "n_simulations", total)
    rows.insert(1, "n_resamples", 0 if study.label.startswith("asymptotic") else study.n_resamples)
    rows.insert(2, "failed", total - intervals["p_less"].count())
    rows["median_estimate"] = intervals["estimate"].median()
    rows = rows.join(finished.diagnostics().set_index("method").drop(columns="failed"))
    rows = rows.join(hits("two-sided", "two_sided", (95,)))
    rows = rows.join(hits("less", "upper", LEVELS)).join(hits("greater", "lower", LEVELS))
    table: pd.DataFrame = rows.reset_index()
    table.insert(0, "setting", study.setting.label)
    return table


def save(rows: pd.DataFrame, name: str, folder: Path, key: list[str] = KEY) -> None:
    """Put `rows` into a table, in place of any with the same `key`."""
    path = folder / f"{name}.csv"
    if path.exists():
        rows = pd.concat([pd.read_csv(path), rows]).drop_duplicates(key, keep="last")
    write(rows.sort_values(key), name, folder)


def write(rows: pd.DataFrame, name: str, folder: Path) -> None:
    """Replace a whole table, in one step."""
    path = folder / f"{name}.csv"
    folder.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.partial")
    rows.to_csv(partial, index=False, float_format="%.6g", lineterminator="\n")
    partial.replace(path)


def read(name: str, folder: Path = FOLDER) -> pd.DataFrame:
    """A table as it was saved."""
    return pd.read_csv(folder / f"{name}.csv")


def load(topic: str, folder: Path = FOLDER) -> pd.DataFrame:
    """A topic's results, indexed by setting, method and parameter."""
    return read(topic, folder).set_index(KEY).sort_index()


def covered(row: Any, column: str) -> tuple[float, float]:
    """A coverage in per cent, and its Monte Carlo standard error. A failed fit is a miss."""
    share = row[column] / row["n_simulations"]
    return 100 * share, standard_error(100 * share, row["n_simulations"])


def percents(results: pd.DataFrame) -> pd.DataFrame:
    """Every coverage of a table, in per cent."""
    counts = results.filter(regex=r"^(two_sided|upper|lower)_\d+$")
    return 100 * counts.div(results["n_simulations"], axis=0)


def standard_error(percent: Any, n_simulations: float) -> Any:
    """Of a coverage in per cent, measured on this many data sets."""
    return np.sqrt(percent * (100 - percent) / n_simulations)
