"""This family's cases for the contract suite."""

from functools import partial

import numpy as np
import pandas as pd

import ibpy
from tests.contract.case import Case

RNG = np.random.default_rng([7, 8])
X = np.column_stack([np.ones(70), RNG.normal(size=70)])
LATENT = X @ [1, 1] + RNG.standard_t(2, 70)


def regression(y, unit, left, right=np.inf, **options):
    return ibpy.CensoredRegression(y, X, left=left * unit, right=right * unit, **options)


CASES = [
    Case("t", partial(regression, left=0.25), LATENT.clip(0.25), {"df": 0}),
    Case("tobit", partial(regression, left=0, right=3, errors="normal"), LATENT.clip(0, 3)),
]


def logged(y, unit):
    return regression(y, unit, 0.5, errors="normal", transform="log", scale="~ x1")


def lifetimes(y, unit):
    time = y["time"] if isinstance(y, pd.DataFrame) and "time" in y else y
    return ibpy.LifetimeRegression(time, X, dist="loglogistic")


def shifted(*names):
    return lambda draws, unit: draws + [np.log(unit) * (name in names) for name in draws]


TIMES = np.exp(X @ [1, 0.5] + 0.4 * RNG.logistic(size=70))
CASES += [
    Case("logistic", partial(regression, left=0, errors="logistic"), np.log(TIMES).clip(0)),
    Case("log with a scale", logged, TIMES.clip(0.5), in_units=shifted("x0")),
    Case(
        "lifetimes",
        lifetimes,
        TIMES,
        in_units=shifted("x0"),
        plots=("survival", "probability"),
    ),
    Case(
        "maxima",
        lambda y, unit: ibpy.GeneralizedExtremeValue(y),
        RNG.gumbel(size=40),
        {"shape": 0},
        plots=("return_level",),
    ),
]
