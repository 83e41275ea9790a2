"""Run the real SMNCensReg, so that the pages can set it beside the native MLE without R."""

from pathlib import Path
from typing import Any

import pandas as pd

import ibpy

from . import runner, tables

SETTING = "censored-n100-intercept4"
FORMULA = "wage ~ age + educ + kidslt6 + kidsge6"
SCALES = {"asymptotic": (300, 1), "percentile": (10, 39)}
"""Data sets and replicates, at the size that its EM algorithm can bear."""


def measure(results: Path, checkpoints: Path, workers: int | None) -> None:
    """Save its intervals on the Mroz data, and both sides' intervals for β₁ in one setting."""
    model = ibpy.CensoredRegression.from_formula(FORMULA, ibpy.datasets.mroz(), left=0)
    tables.save(ibpy.rbridge.smncensreg(model).tidy(), "smncensreg_mroz", results, ["term"])
    for method, scale in SCALES.items():
        for engine in ("native", "SMNCensReg"):
            in_r = engine != "native"
            (study,) = runner.chosen([f"{SETTING}-{method}"], *scale, smncensreg=in_r)
            finished = study.run(checkpoints if in_r else None, workers)
            print(finished, end="\n\n", flush=True)
            rows = _rows(finished).assign(method=method, engine=engine)
            key = ["method", "engine", "dataset"]
            tables.save(rows[[*key, *rows.columns.drop(key)]], "smncensreg", results, key)


def _rows(finished: Any) -> pd.DataFrame:
    intervals = finished.intervals().query("parameter == 'age'")
    rows: pd.DataFrame = intervals[["dataset", "estimate", "lower", "upper", "p_less"]]
    return rows.assign(seconds=round(finished.diagnostics()["seconds"].item(), 4))
