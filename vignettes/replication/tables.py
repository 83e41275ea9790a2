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
_ALTERNATIVES = {"upper": "less", "lower": "greater"}


def tabulate(study: Study, finished: Any) -> pd.DataFrame:
    """The rows of a finished study. `results/README.md` describes the columns."""
    key, total = KEY[1:], finished.n_simulations

    def hits(alternative: str, level: int) -> Any:
        shares = finished.curve(alternative, [level / 100]).set_index(key)["coverage"]
        return (shares.fillna(0) * total).round().astype(int)

    rows = finished.lengths().set_index(key)
    intervals = finished.intervals().groupby(key, sort=False)
    rows.insert(0, "n_simulations", total)
    rows.insert(1, "n_resamples", 0 if study.label.startswith("asymptotic") else study.n_resamples)
    rows.insert(2, "failed", total - intervals["p_less"].count())
    rows["median_estimate"] = intervals["estimate"].median()
    rows = rows.join(finished.diagnostics().set_index("method").drop(columns="failed"))
    rows["two_sided_95"] = hits("two-sided", 95)
    for side, alternative in _ALTERNATIVES.items():
        for level in LEVELS:
            rows[f"{side}_{level}"] = hits(alternative, level)
    table: pd.DataFrame = rows.reset_index()
    table.insert(0, "setting", study.setting.label)
    return table


def save(rows: pd.DataFrame, name: str, folder: Path, key: list[str] = KEY) -> None:
    """Put `rows` into a table, in place of any with the same `key`."""
    path = folder / f"{name}.csv"
    if path.exists():
        rows = pd.concat([pd.read_csv(path), rows]).drop_duplicates(key, keep="last")
    folder.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.partial")
    rows.sort_values(key).to_csv(partial, index=False, float_format="%.6g", lineterminator="\n")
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


def standard_error(percent: Any, n_simulations: float) -> Any:
    """Of a coverage in per cent, measured on this many data sets."""
    return np.sqrt(percent * (100 - percent) / n_simulations)
