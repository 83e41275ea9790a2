"""Public samples through `Distribution`, beside MASS::fitdistr and survival::survreg."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ibpy
from benchmarks.sweep.entry import Entry, public

LOC = {"loc": 0}
_FITDISTR = "fit <- MASS::fitdistr(data$y, {}); cbind(fit$estimate, fit$sd)"
_SURVREG = (
    "fit <- survival::survreg(survival::Surv({}) ~ 1, data, dist = '{}'); summary(fit)$table[, 1:2]"
)


def column(package: str, name: str, label: str, **others: str) -> pd.DataFrame:
    """A column as ``y``, with any `others` under new names."""
    table = public(package, name)
    return pd.DataFrame({new: table[old] for new, old in {"y": label, **others}.items()}).dropna()


def exact(dist: str, fixed: Any = LOC, **options: Any) -> Any:
    return lambda data: ibpy.Distribution(dist, data["y"], fixed=fixed, **options)


def lifetimes(dist: str, failed: int) -> Any:
    def model(data: pd.DataFrame) -> ibpy.Distribution:
        from scipy.stats import CensoredData

        y = CensoredData.right_censored(data["y"], data["status"] != failed)
        return ibpy.Distribution(dist, y, fixed=LOC)

    return model


def with_rate(p: pd.DataFrame) -> Any:
    return {"a": p["a"], "rate": 1 / p["scale"]}


def on_logs(p: pd.DataFrame) -> Any:
    """The intercept and log scale of survreg."""
    spread = np.log(p["s"]) if "s" in p else -np.log(p["c"])
    return {"log scale": np.log(p["scale"]), "log spread": spread}


precip = partial(column, "datasets", "precip", "dat")
ozone = partial(column, "datasets", "airquality", "Ozone")
ENTRIES = [
    Entry("precip, gamma", precip, exact("gamma"), _FITDISTR.format("'gamma'"), with_rate),
    Entry("precip, Weibull", precip, exact("weibull_min"), _FITDISTR.format("'weibull'")),
    Entry(
        "rivers, lognormal",
        partial(column, "datasets", "rivers", "dat"),
        exact("lognorm"),
        _SURVREG.format("y", "lognormal"),
        on_logs,
    ),
    Entry("airquality ozone, gamma", ozone, exact("gamma"), _FITDISTR.format("'gamma'"), with_rate),
    Entry(
        "SP500 returns, t",
        partial(column, "MASS", "SP500", "dat"),
        exact("t", None),
        _FITDISTR.format("'t'"),
        lambda p: p[["loc", "scale", "df"]],
    ),
    Entry(
        "airquality ozone below 15 as non-detects, lognormal",
        lambda: ozone().clip(lower=15),
        exact("lognorm", left=15),
        _SURVREG.format("y, y > 15, type = 'left'", "lognormal"),
        on_logs,
    ),
    Entry(
        "lung, Weibull, censored",
        partial(column, "survival", "cancer", "time", status="status"),
        lifetimes("weibull_min", 2),
        _SURVREG.format("y, status", "weibull"),
        on_logs,
    ),
    Entry(
        "quakes magnitude, lognormal, rounded",
        partial(column, "datasets", "quakes", "mag"),
        exact("lognorm", resolution=0.1),
        _SURVREG.format("y - 0.05, y + 0.05, type = 'interval2'", "lognormal"),
        on_logs,
    ),
]
