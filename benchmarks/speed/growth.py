"""Time and memory as the rows, the draws and the columns grow."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import ibpy
from benchmarks.speed import work
from ibpy._base import Floats


def resident_bytes(field: str) -> int:
    """VmRSS or its peak VmHWM, which only Linux reports."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((1024 * int(line.split()[1]) for line in lines if line.startswith(field)), 0)


def measure(n: int, draws: int) -> tuple[float, int]:
    """The seconds of a fit with 10 columns, and the peak bytes with the data and the model."""
    work.fit(work.regression(50, 5, left=0), n_resamples=9)()
    before = resident_bytes("VmRSS")
    fit = work.fit(work.regression(n, 10, left=0), n_resamples=draws)
    (elapsed,) = work.seconds(fit, budget=1, rounds=1)
    return elapsed, resident_bytes("VmHWM") - before


def ladder(title: str, sizes: list[tuple[int, int]]) -> None:
    rows, last = [], None
    for n, draws in sizes:
        command = [sys.executable, "-m", __name__, str(n), str(draws)]
        elapsed, peak = json.loads(subprocess.check_output(command))
        growth = f"{elapsed / last:.1f}×" if last else ""
        share = f"{peak / (8 * (10 * n + 12 * draws)):.1f}×"
        rows.append([f"{n:,}", f"{draws:,}", f"{elapsed:.3g}", growth, f"{peak / 1e6:.1f}", share])
        last = elapsed
    header = "Rows | Draws | Seconds | Growth | Peak MB | Over design and draws"
    work.table(title, header, rows)


def factor_design(n: int, levels: int) -> ibpy.CensoredRegression:
    rng = np.random.default_rng(0)
    group = np.arange(n) % levels
    y = np.maximum(4 + rng.normal(size=levels)[group] + 2**0.5 * rng.standard_t(2, n), 0)
    frame = pd.DataFrame({"y": y, "group": group})
    return ibpy.CensoredRegression.from_formula("y ~ C(group)", frame, left=0)


def blas_products(x: Floats, at_once: int) -> None:
    """The two products with the design that a score needs, for eight draws."""
    beta = np.ones((at_once, x.shape[1]))
    for _ in range(8 // at_once):
        (beta @ x.T) @ x


def columns() -> None:
    models = {f"2,000 × {p}": work.regression(2000, p, left=0) for p in (5, 20, 100)}
    models["2,000 × 100, one factor"] = factor_design(2000, 100)
    models["50,000 × 100"] = work.regression(50_000, 100, left=0)
    rows = []
    for title, model in models.items():
        draws = work.B if model.nobs < 10_000 else 999
        matcher, x = model._spec.problem("censored").matcher(1), model._spec.data.design.matrix
        solve = partial(work.solve_all, matcher, len(model.param_names), 64)
        solve()
        scores = matcher.effort[0]
        layouts = np.ascontiguousarray(x), np.asfortranarray(x)
        products = [partial(blas_products, each, k) for k in (1, 8) for each in layouts]
        solving, *blas = work.seconds(solve, *products, budget=0.2)
        (whole,) = work.seconds(work.fit(model, n_resamples=draws), rounds=1)
        times = whole / draws, solving / scores, min(blas[:2]) / 8, min(blas[2:]) / 8
        rows.append([title, f"{draws:,}", *(f"{each * 1e6:,.0f}" for each in times)])
    header = "Design | Draws | µs a draw | µs a step | BLAS, µs | BLAS on eight draws, µs each"
    work.table("Columns", header, rows)


def families() -> None:
    sizes, rows = (1000, 10_000, 100_000), []
    for title, make in {"Weibull lifetimes": work.lifetimes, "Block maxima": work.maxima}.items():
        times = [work.seconds(work.fit(make(n), n_resamples=199), rounds=1)[0] / n for n in sizes]
        rows.append([title, *(f"{each * 1e6:.1f}" for each in times)])
    header = " | ".join(["µs a row, 199 draws", *(f"{n:,} rows" for n in sizes)])
    work.table("Rows of lifetimes and maxima", header, rows)


def report() -> None:
    families()
    ladder("Rows", [(10**power, 199) for power in range(2, 7)])
    ladder("Draws", [(100, 10**power - 1) for power in range(3, 7)])
    columns()


if __name__ == "__main__":
    with threadpool_limits(1):
        print(json.dumps(measure(*map(int, sys.argv[1:]))))
