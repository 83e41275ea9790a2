"""Lifetimes beside survival::survreg."""

from functools import partial

import numpy as np
import pandas as pd

import ibpy
from benchmarks.sweep.entry import Entry, public
from benchmarks.sweep.regression import survreg


def reliability(name: str) -> pd.DataFrame:
    """One of survival's data sets on reliability."""
    return public("survival", name)


def cracks() -> pd.DataFrame:
    """167 turbine parts, inspected eight times for cracks."""
    found = reliability("cracks")
    ends = {"after": [np.nan, *found["days"]], "by": [*found["days"], np.nan]}
    return pd.DataFrame({**ends, "parts": [*found["fail"], 167 - found["fail"].sum()]})


def life(name: str, data: object, formula: str, dist: str, counts: str | None = None) -> Entry:
    """The same formula serves both."""
    model = partial(ibpy.LifetimeRegression.from_formula, formula, dist=dist, counts=counts)
    call = f"{formula}, dist = '{dist}'" + f", weights = {counts}" * bool(counts)
    entry = survreg(f"survival::{name}, {dist}", data, model, call)
    fixed = entry.r.replace(", log(m$scale)", "") if dist == "exponential" else entry.r
    return Entry(entry.name, entry.data, entry.model, fixed, entry.compared)


_LUNG = partial(public, "survival", "cancer"), "Surv(time, status) ~ age + sex"
ENTRIES = [
    life("genfan", ibpy.datasets.fans, "Surv(hours, failed) ~ 1", "weibull"),
    life("genfan", ibpy.datasets.fans, "Surv(hours, failed) ~ 1", "exponential"),
    life("ifluid", partial(reliability, "ifluid"), "Surv(time) ~ log(voltage)", "weibull"),
    life(
        "capacitor",
        partial(reliability, "capacitor"),
        "Surv(time, status) ~ temperature + voltage",
        "weibull",
    ),
    life("imotor", partial(reliability, "imotor"), "Surv(time, status) ~ temp", "lognormal"),
    life("cracks", cracks, "Surv(after, by, type='interval2') ~ 1", "weibull", "parts"),
    *(life("lung", *_LUNG, dist) for dist in ("weibull", "lognormal", "loglogistic")),
]
