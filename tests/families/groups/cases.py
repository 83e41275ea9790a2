"""This family's cases for the contract suite."""

from functools import partial

import numpy as np

import ibpy
from tests.contract.case import Case

RNG = np.random.default_rng([7, 14])
GROUPS = np.repeat(np.arange(10), [4, 5, 6, 6, 7, 7, 8, 8, 9, 10])
X = np.column_stack([np.ones(70), RNG.normal(size=70)])
LATENT = (X * (1 + RNG.normal(size=(10, 2)))[GROUPS]).sum(axis=1) + RNG.normal(size=70)
VARIANCES = np.geomspace(0.02, 0.2, 9)


def mixed(y, unit, left=-np.inf, slopes=None):
    return ibpy.MixedRegression(y, X, GROUPS, slopes=slopes, left=left * unit)


def meta(y, unit):
    return ibpy.MetaAnalysis(y, VARIANCES * unit**2)


CASES = [
    Case(
        "random slope",
        partial(mixed, slopes={"x": X[:, 1]}),
        LATENT,
        {"cor[group: Intercept, x]": 0},
        plots=("caterpillar",),
    ),
    Case("censored mixed", partial(mixed, left=0), LATENT.clip(0), plots=("caterpillar",)),
    Case("meta", meta, 1 + RNG.normal(size=9), plots=("forest",)),
]
