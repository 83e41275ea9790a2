"""This family's cases for the contract suite."""

from functools import partial

import numpy as np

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
