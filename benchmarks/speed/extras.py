"""What a default fit adds to the paper's method: the second level, and the screen for misfit."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import ibpy
from benchmarks.settings import mroz_model, mroz_setting
from benchmarks.speed import groups, work
from benchmarks.sweep.entry import public

MODELS: dict[str, Callable[[], ibpy.Model[Any]]] = {
    "The paper's censored design, n = 100": lambda: mroz_setting(100, 4)[0],
    "Mroz, t errors": mroz_model,
    "Weibull lifetimes, n = 30": partial(work.lifetimes, 30),
    "Block maxima, n = 50": partial(work.maxima, 50),
    "sleepstudy, random slope": lambda: ibpy.MixedRegression.from_formula(
        groups.FORMULA, public("lme4", "sleepstudy")
    ),
}


def limits(model: ibpy.Model[Any], draws: int, calibrate: bool) -> None:
    work.fit(model, n_resamples=draws, calibrate=calibrate)().conf_int()


def peak(call: Callable[[], object]) -> int:
    """Bytes, the core's included."""
    tracemalloc.start()
    call()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def report() -> None:
    rows = []
    for title, make in MODELS.items():
        model, row = make(), [title]
        for draws in (399, work.B):
            pair = [partial(limits, model, draws, calibrate) for calibrate in (True, False)]
            row.append(f"{work.speedup(*pair, budget=0.5):.2f}×")
        row.append(f"{peak(pair[0]) / peak(pair[1]):.2f}×")
        fit = work.fit(model, calibrate=None)
        outcome = fit()._outcome
        screen = partial(model._spec.screen, outcome.rule.estimate(), outcome)
        rows.append([*row, f"{work.speedup(screen, fit, budget=0.5):.1%}"])
    header = "Work | Time, B = 399 | Time, B = 9,999 | Memory, B = 9,999 | The screen's share"
    work.table("Calibrated over uncalibrated", header, rows)
