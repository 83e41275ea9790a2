"""Lifetimes with few failures, under each kind of censoring."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ibpy
from benchmarks.accuracy.design import Design
from benchmarks.accuracy.ratio import likelihood_ratio

TITLE = "Lifetimes"
SIGMA = 0.5


def stopped(failures: int, censoring: str, dist: str = "weibull") -> tuple[Any, list[float]]:
    """Thirty units, stopped when `failures` have failed, or are expected to have."""
    share = failures / 30
    hazard = -np.log1p(-share) if dist == "weibull" else share / (1 - share)
    time = np.minimum(np.arange(1, 31) / failures, 1) * hazard**SIGMA
    options = {"event": np.arange(30) < failures, "censoring": censoring, "dist": dist}
    return ibpy.LifetimeRegression(time, **options), [0.0, SIGMA]


def staggered(end: float) -> tuple[Any, list[float]]:
    """Thirty units, each censored at a time that is drawn from 0 to `end`."""
    time, failed = np.linspace(end / 60, end, 30), np.isin(np.arange(30), [0, 1])
    return ibpy.LifetimeRegression(time, event=failed, censoring="random"), [0.0, SIGMA]


def accelerated() -> tuple[Any, list[float]]:
    """Ten units at each of three stresses, all stopped at one time."""
    x = pd.DataFrame({"Intercept": 1.0, "stress": np.repeat([0.0, 0.5, 1.0], 10)})
    time = np.tile(np.linspace(0.1, 0.9, 10), 3).clip(max=0.6)
    return ibpy.LifetimeRegression(time, x, event=time < 0.6, dist="lognormal"), [0, -1, SIGMA]


def inspected() -> tuple[Any, list[float]]:
    """Forty units, inspected five times."""
    edges = np.linspace(0, 1, 6)
    model = ibpy.LifetimeRegression(edges, upper=[*edges[1:], np.inf], counts=[5] * 5 + [15])
    return model, [0.0, SIGMA]


def lives(fit: Any, row: Any = None) -> list[Any]:
    """The B10 life, the reliability at a time, and the mean."""
    return [fit.quantile(0.1, row), fit.survival(0.4, row), fit.mean(row)]


_RATIO = likelihood_ratio(lambda v: {"quantile(0.1)": v[:, 0] + v[:, 1] * np.log(-np.log(0.9))})
DESIGNS = [
    *(
        Design(f"Weibull, {name}", make, ask=lives, rival=_RATIO)
        for name, make in {
            "15 of 30 fail by a fixed time": partial(stopped, 15, "time"),
            "8 of 30 fail by a fixed time": partial(stopped, 8, "time"),
            "stopped at the 8th of 30": partial(stopped, 8, "count"),
            "15 of 30 fail, censored at random": partial(staggered, 1.7),
            "8 of 30 fail, censored at random": partial(staggered, 1.0),
            "40 units, five inspections": inspected,
        }.items()
    ),
    Design(
        "Log-logistic, 15 of 30 fail by a fixed time",
        partial(stopped, 15, "time", "loglogistic"),
        ask=lambda fit: lives(fit)[:2],
    ),
    Design(
        "Lognormal, three stresses, 15 of 30 fail",
        accelerated,
        ask=partial(lives, row=[[1, 0]]),
        rival=likelihood_ratio(lambda v: {"quantile(0.1)[0]": v[:, 0] - 1.2816 * v[:, 2]}),
    ),
]
