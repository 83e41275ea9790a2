"""Censored regression, from 20 to 400 rows and from no censoring to 85%."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ibpy
from benchmarks.accuracy.design import Design
from benchmarks.accuracy.ratio import likelihood_ratio
from benchmarks.settings import mroz_setting

TITLE = "Censored regression"


def columns(n: int, p: int) -> pd.DataFrame:
    """An intercept, and then normal, skewed and binary columns in turn."""
    rng = np.random.default_rng([n, p])
    kinds = {
        "normal": lambda: rng.normal(size=n),
        "skewed": lambda: rng.exponential(size=n) - 1,
        "binary": lambda: rng.permutation(np.arange(n) < 0.4 * n) * 1.0,
    }
    names = [f"{list(kinds)[j % 3]}{j // 3 + 1}" for j in range(p - 1)]
    return pd.DataFrame({"Intercept": np.ones(n), **{name: kinds[name[:6]]() for name in names}})


def setting(
    n: int, p: int, below: float, above: float, df: float | None, **options: Any
) -> tuple[ibpy.CensoredRegression, list[float]]:
    """The first two slopes are strong and the others 0. These shares are censored."""
    x, rng = columns(n, p), np.random.default_rng(1)
    beta = np.r_[0.0, 1.0, 0.5, np.zeros(p)][:p]
    free = options.get("errors", "t") == "t"
    errors = rng.standard_t(min(df or 1e9, 1e9), (200, n))
    latent = x.to_numpy() @ beta + errors
    left, right = np.quantile(latent, [below, 1 - above])
    limits = {"left": left if below else None, "right": right if above else None}
    y = latent[0].clip(limits["left"] or -np.inf, limits["right"] or np.inf)
    return ibpy.CensoredRegression(y, x, **limits, **options), [*beta, 1.0, *[df] * free]


def predictions(fit: Any) -> Any:
    """The mean as recorded and the 90% quantile, in a row where the first column is high."""
    row = dict.fromkeys(fit.model._spec.source.columns, 0) | {"Intercept": 1, "normal1": 1}
    return [fit.predict(row), fit.quantile(0.9, row)]


def grid(n: int, p: int, below: float, above: float, df: float | None) -> Design:
    """With t errors and df estimated, or with normal errors if `df` is None."""
    law = "tobit" if df is None else f"df = {df:g}".replace("inf", "∞")
    limits = f"{below + above:.0%} censored" + " on two sides" * bool(below and above)
    make = partial(setting, n, p, below, above, df, errors="t" if df else "normal")
    edges = ("df",) if df and df > 10 else ()
    return Design(f"n = {n}, {p} columns, {limits}, {law}", make, ask=predictions, edges=edges)


def paper(n: int, intercept: float) -> tuple[ibpy.CensoredRegression, dict[str, float]]:
    """The paper's columns, which are from the Mroz data, and df = 2."""
    return mroz_setting(n, intercept)


def non_detects() -> tuple[ibpy.CensoredRegression, list[float]]:
    """Two detection limits."""
    left, x = np.tile([0.6, 1.0], 10), pd.DataFrame({"Intercept": np.ones(20)})
    y = np.maximum(np.geomspace(0.2, 5, 20), left)
    return ibpy.CensoredRegression(y, x, left=left, errors="normal", transform="log"), [0.0, 1.0]


def unequal_scale() -> tuple[ibpy.CensoredRegression, list[float]]:
    """The scale doubles for each two standard deviations of the first column."""
    model, _ = setting(60, 3, 0.25, 0, None, errors="normal", scale="~ normal1")
    return model, [0, 1, 0.5, 0, 0.35]


def coarse(**options: Any) -> tuple[ibpy.CensoredRegression, list[float]]:
    """Normal errors, seen through bins or after rounding."""
    x = columns(40, 2)
    y = np.round(x["normal1"] + np.random.default_rng(1).normal(size=40))
    y *= options.get("resolution", 1.5)
    return ibpy.CensoredRegression(y, x, errors="normal", **options), [0.3, 1, 1]


DESIGNS = [
    grid(20, 2, 0, 0, 4),
    grid(20, 2, 0.2, 0, None),
    grid(20, 2, 0.6, 0, None),
    grid(50, 4, 0.3, 0, 3),
    grid(50, 4, 0.15, 0.2, None),
    grid(60, 8, 0.5, 0, None),
    grid(100, 4, 0.3, 0, np.inf),
    grid(100, 4, 0.3, 0.3, 2),
    grid(100, 4, 0.85, 0, None),
    grid(400, 4, 0.85, 0, 5),
    grid(400, 16, 0.85, 0, None),
    Design("The paper's: n = 100, 16 columns, 11% censored, df = 2", partial(paper, 100, 4)),
    Design("The paper's: n = 200, 16 columns, 70% censored, df = 2", partial(paper, 200, -1.75)),
    Design(
        "n = 20, lognormal, 40% non-detects",
        non_detects,
        ask=lambda fit: [fit.mean(), fit.quantile(0.95), fit.survival(3)],
        rival=likelihood_ratio(lambda v: {"mean": v[:, 0] + v[:, 1] ** 2 / 2}),
    ),
    Design(
        "n = 60, a formula for the scale, 25% censored",
        unequal_scale,
        ask=predictions,
        rival=likelihood_ratio(lambda v: {}),
    ),
    Design(
        "n = 50, 4 columns, 30% censored, logistic",
        partial(setting, 50, 4, 0.3, 0, None, errors="logistic"),
        ask=predictions,
    ),
    Design("n = 40, five bins", partial(coarse, bins=[-1.5, -0.5, 0.5, 2])),
    Design("n = 40, rounded to 1.5 sigma", partial(coarse, resolution=1.5)),
    Design("n = 40, rounded to 2.5 sigma", partial(coarse, resolution=2.5)),
]
