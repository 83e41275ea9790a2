"""The paper's timings: the implicit bootstrap beside a bootstrap of indirect inference."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import ibpy

from . import runner, tables
from .catalogue import PAPER_SCALE, Setting

N_DATASETS = 11
_WORK = {
    "queue": {
        "frechet": ("implicit", "frechet"),
        "edges": ("implicit", "edges"),
        "percentile": ("percentile", "frechet"),
    },
    "lomax": {
        "robust-implicit": ("implicit", "robust"),
        "robust-percentile": ("percentile", "robust"),
    },
}


def measure(results: Path, n_datasets: int = N_DATASETS, n_resamples: int = PAPER_SCALE[1]) -> None:
    """Save the processor time of whole fits on one thread. The methods take turns on a data set."""
    rows = []
    for study in runner.chosen(["queue-*-frechet", "lomax-*-robust-implicit"]):
        setting = study.setting
        blank, truth = setting.design()
        for dataset in range(n_datasets):
            response = blank.simulate(truth, dataset)
            for method, work in _tasks(setting, dataset, n_resamples):
                model = blank.with_response(response)
                started = time.process_time()
                work(model)
                seconds = time.process_time() - started
                rows.append((setting.topic, setting.label, dataset, method, seconds))
    key = ["topic", "setting", "dataset", "method"]
    # Never merged with older rows: only times from one run may be divided.
    tables.write(pd.DataFrame(rows, columns=[*key, "seconds"]), "timings", results)


def ratios(topic: str, base: str, folder: Path = tables.FOLDER) -> pd.DataFrame:
    """Each method's time over that of `base`: a row per setting and data set."""
    rows = tables.read("timings", folder)
    rows = rows[rows["topic"] == topic]
    seconds = rows.pivot(index=["setting", "dataset"], columns="method", values="seconds")
    return seconds.div(seconds[base], axis=0)


def describe(times: "pd.Series[float]") -> str:
    """The median and the quartiles, as "52 (48 to 60)"."""
    figures = times.quantile([0.5, 0.25, 0.75])
    return "{} ({} to {})".format(*(f"{x:,.0f}" if x >= 10 else f"{x:#.2g}" for x in figures))


def _tasks(setting: Setting, seed: int, draws: int) -> Iterator[tuple[str, Callable[..., Any]]]:
    fit = partial(ibpy.Model.fit, n_resamples=draws, rng=seed, workers=1, progress=False)
    for label, (method, estimator) in _WORK[setting.topic].items():
        yield label, partial(fit, method=method, estimator=estimator)
    if setting.topic == "queue":
        yield "estimate", lambda model: model._spec.consistent("frechet").estimate(seed)
