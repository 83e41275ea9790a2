"""Excesses over a threshold beside evd::fpot."""

import pandas as pd

import ibpy
from benchmarks.datasets import danish, nidd
from benchmarks.sweep.entry import Entry, public


def above(name: str, values: object, threshold: float) -> Entry:
    return Entry(
        f"{name}, above {threshold}",
        lambda: pd.DataFrame({"y": values()}),
        lambda data: ibpy.GeneralizedPareto(data["y"], threshold=threshold),
        f"m <- evd::fpot(data$y, {threshold}); cbind(m$estimate, m$std.err)",
    )


ENTRIES = [
    above("evir::danish", danish, 10),
    above("evir::nidd.thresh", nidd, 100),
    above("evir::bmw losses in per cent", lambda: -100 * public("evir", "bmw")["dat"], 3),
]
