"""Mixed models with few groups, and meta-analyses of few studies."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ibpy
from benchmarks.accuracy.design import PLAIN, Design
from benchmarks.small_samples import hartung_knapp, kenward_roger, satterthwaite

TITLE = "Mixed models and meta-analysis"
CLASSICAL = {"Satterthwaite": satterthwaite, "Kenward–Roger": kenward_roger}
VARIANCES = np.array([0.02, 0.04, 0.06, 0.1, 0.2])


def table(sizes: list[int]) -> pd.DataFrame:
    """Groups g, with a column w that is constant in each, and x that runs from 0 to 1 in each."""
    rng, g = np.random.default_rng(0), np.repeat(np.arange(len(sizes)), sizes)
    x = np.concatenate([np.linspace(0, 1, size) for size in sizes])
    return pd.DataFrame({"y": rng.normal(size=len(g)), "g": g, "w": g % 2, "x": x})


def mixed(formula: str, data: pd.DataFrame, truth: list[float], left: Any = None) -> Any:
    data = data.assign(y=data["y"].clip(left))
    return ibpy.MixedRegression.from_formula(formula, data, left=left), truth


def meta(truth: list[float]) -> Any:
    return ibpy.MetaAnalysis(np.sin(np.arange(len(VARIANCES))), VARIANCES), truth


def icc(p: Any) -> dict[str, Any]:
    return {"icc": p["sd[g]"] ** 2 / (p["sd[g]"] ** 2 + p["sigma"] ** 2)}


def mean_at_the_end(p: Any) -> dict[str, Any]:
    return {"mean at x = 1": p["Intercept"] + p["x"]}


def _six_groups(sd: float) -> Design:
    make = partial(mixed, "y ~ w + x + (1 | g)", table([2, 4, 6, 9, 12, 15]), [1, 1, 1, sd, 1])
    edges = ("Intercept", "w", "sd[g]", "icc") if sd < 0.3 else ()
    name = f"6 groups of 2 to 15 rows, sd {sd:g}"
    return Design(name, make, icc, {**PLAIN, **CLASSICAL}, edges)


def _five_studies(tau: float) -> Design:
    edges = ("Intercept", "tau") if tau < 0.15 else ()
    methods = {**PLAIN, "Hartung–Knapp": hartung_knapp}
    name = f"5 studies, standard errors 0.14 to 0.45, tau {tau:g}"
    return Design(name, partial(meta, [0.5, tau]), None, methods, edges)


_SLOPES = table([4, 5, 6, 6, 7, 8, 8, 9, 10, 12])
_NESTED = table([2, 3, 4, 2, 5, 3, 3, 2, 4, 4, 2, 3, 5, 2, 3, 4])
_NESTED["a"] = np.repeat(np.arange(6), [2, 3, 2, 4, 2, 3])[_NESTED["g"]]
_CROSSED = table([4, 5, 6, 6, 5, 6, 4, 6])
_CROSSED["b"] = np.arange(len(_CROSSED)) % 6
_CENSORED = table([5, 6, 7, 8, 9, 10, 11, 12])

DESIGNS = [
    _six_groups(0.5),
    _five_studies(0.3),
    Design(
        "10 groups of 4 to 12 rows, random slope",
        partial(mixed, "y ~ x + (x | g)", _SLOPES, [1, 1, 2, 2, 0.3, 1]),
        mean_at_the_end,
        CLASSICAL,
    ),
    Design(
        "8 groups of 5 to 12 rows, 30% censored",
        partial(mixed, "y ~ w + x + (1 | g)", _CENSORED, [0, 0.5, 1, 0.8, 1], 0.05),
        icc,
        {
            "Wald": None,
            "percentile": None,
        },  # These would need indirect inference in each replicate.
    ),
    _six_groups(0.2),
    _five_studies(0.1),
    Design(
        "16 groups nested in 6",
        partial(mixed, "y ~ x + (1 | a/g)", _NESTED, [1, 1, 1, 1, 1]),
        methods={**PLAIN, "Kenward–Roger": kenward_roger},
    ),
    Design(
        "8 groups crossed with 6, with empty cells",
        partial(mixed, "y ~ x + (1 | g) + (1 | b)", _CROSSED, [1, 1, 1, 1, 1]),
        methods={**PLAIN, "Kenward–Roger": kenward_roger},
    ),
    Design(
        "10 groups of 4 to 12 rows, weak random slope",
        partial(mixed, "y ~ x + (x | g)", _SLOPES, [1, 1, 1, 0.5, 0.3, 1]),
        mean_at_the_end,
        {"Kenward–Roger": kenward_roger},
        ("sd[g: x]", "cor[g: Intercept, x]"),
    ),
]
