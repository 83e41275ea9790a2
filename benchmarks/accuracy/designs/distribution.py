"""SciPy's families through `Distribution`: exact, censored and rounded."""

from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import ibpy
from benchmarks.accuracy.design import PLAIN, Design

TITLE = "SciPy's families"
METHODS = {**PLAIN, "percentile": {"n_resamples": 39}}
GAMMA = {"a": 2, "scale": 3}


def sample(name: str, truth: dict[str, float], n: int, **options: Any) -> tuple[Any, Any]:
    """With loc at 0 unless `truth` gives it."""
    y = getattr(stats, name).ppf(np.arange(0.5, n) / n, **truth)
    if step := options.get("resolution"):
        y = step * np.round(y / step)
    y = np.clip(y, options.get("left", -np.inf), options.get("right", np.inf))
    return ibpy.Distribution(name, y, fixed={} if "loc" in truth else {"loc": 0}, **options), truth


def quantiles(name: str, draws: Any) -> dict[str, Any]:
    """The 10% and 99% quantiles, and the mean where it is always finite."""
    law = getattr(stats, name)
    given = {key: column.to_numpy() for key, column in draws.items()}
    found = {f"quantile {p}": law.ppf(p, **given) for p in (0.1, 0.99)}
    return found | ({"mean": given["a"] * given["scale"]} if name == "gamma" else {})


def design(title: str, name: str, truth: dict[str, float], n: int, **options: Any) -> Design:
    make = partial(sample, name, truth, n, **options)
    return Design(f"{title}, n = {n}", make, partial(quantiles, name), METHODS)


DESIGNS = [
    design("Gamma", "gamma", GAMMA, 20),
    design("Weibull", "weibull_min", {"c": 1.5, "scale": 3}, 20),
    design("Lognormal", "lognorm", {"s": 1, "scale": 3}, 20),
    design("GEV", "genextreme", {"c": -0.1, "loc": 10, "scale": 3}, 30),
    design("Gamma, 40% below three limits", "gamma", GAMMA, 30, left=np.tile([2.5, 4.0, 6.0], 10)),
    design("Gamma, rounded to 0.7 deviations", "gamma", GAMMA, 50, resolution=3.0),
]
