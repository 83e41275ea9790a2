"""ibpy beside other software, on the same data."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import ibpy
from benchmarks.settings import affairs_model, mroz_model
from benchmarks.speed import work

SEEDS = range(3)


def r_seconds(task: str, model: ibpy.Model[Any], draws: int) -> float:
    """The seconds a draw that R takes on one thread, or NaN if R or the package is missing."""
    if shutil.which("Rscript") is None:
        return np.nan
    spec, design = model._spec, []
    if isinstance(model, ibpy.CensoredRegression | ibpy.LifetimeRegression):
        design = [spec.data.design.matrix]
    elif isinstance(model, ibpy.BetaRegression):
        design = [spec.form.mean.matrix]
    y = spec.y if spec.y.ndim == 1 else spec.y["time"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        np.savetxt(path, np.column_stack([y, *design]), delimiter=",")
        command = ["Rscript", Path(__file__).with_suffix(".R"), task, path, str(draws)]
        env = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        printed = subprocess.run(command, env=env, stdout=subprocess.PIPE, text=True, check=True)
    last = printed.stdout.split()[-1]
    return np.nan if last == "missing" else float(last)


def indirect_seconds(model: ibpy.MG1Queue, estimator: str, draws: int) -> float:
    """The seconds a replicate of the bootstrap of the indirect inference estimator."""

    def bootstrap() -> None:
        # A new model, since one remembers its replicates.
        fresh = model.with_response(model._spec.y)
        work.fit(fresh, method="percentile", estimator=estimator, n_resamples=draws)()

    return work.seconds(bootstrap)[0] / draws


def row(title: str, peer: str, ours: list[float], theirs: list[float]) -> list[str]:
    own, other = np.mean(ours), np.mean(theirs)
    rest = ["missing", ""] if np.isnan(other) else [f"{other * 1e6:,.0f}", f"{other / own:,.0f}×"]
    return [title, peer, f"{own * 1e6:.1f}", *rest]


def own_seconds(model: ibpy.Model[Any], **options: Any) -> float:
    return work.seconds(work.fit(model, **options), budget=0.5)[0] / work.B


def report() -> None:
    """Simulated work is averaged over three data sets."""
    lomax = {n: [work.lomax(n, seed) for seed in SEEDS] for n in (50, 200)}
    treg = {n: [work.regression(n, seed=seed) for seed in SEEDS] for n in (100, 400)}
    cases = [
        ("Lomax, n = 50", "`impboot`", "lomax", lomax[50], 2000),
        ("Lomax, n = 200", "`impboot`", "lomax", lomax[200], 2000),
        ("t regression, n = 100", "`impboot`", "treg", treg[100], 200),
        ("t regression, n = 400", "`impboot`", "treg", treg[400], 200),
        ("Mroz, t errors", "bootstrap of SMNCensReg", "em", [mroz_model()], 5),
        ("Affairs, normal errors", "`boot` of `survreg`", "tobit", [affairs_model()], 200),
        ("Weibull lifetimes, n = 100", "`survreg`", "weibull", [work.lifetimes(100)], 200),
        ("Block maxima, n = 50", "`fgev`", "gev", [work.maxima(50)], 100),
        ("Beta regression, n = 32, 12 columns", "`impboot`", "betareg", [work.beta()], 50),
    ]
    rows = []
    for title, peer, task, models, draws in cases:
        times = [(own_seconds(model), r_seconds(task, model, draws)) for model in models]
        rows.append(row(title, peer, *map(list, zip(*times, strict=True))))
    queues = [work.queue(seed=seed) for seed in SEEDS]
    for title, estimator in [("M/G/1, n = 250", "edges"), ("M/G/1, Fréchet, n = 250", "frechet")]:
        times = [
            (own_seconds(model, estimator=estimator), indirect_seconds(model, estimator, 499))
            for model in queues
        ]
        peer = "bootstrap of indirect inference"
        rows.append(row(title, peer, *map(list, zip(*times, strict=True))))
    header = "Work | Beside | ibpy, µs a draw | Peer, µs a draw | Ratio"
    work.table("Beside other software", header, rows)
