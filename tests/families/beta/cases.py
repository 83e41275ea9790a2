"""This family's cases for the contract suite."""

import numpy as np
from scipy.special import expit

import ibpy
from tests.contract.case import Case

RNG = np.random.default_rng([7, 15])
X = np.column_stack([np.ones(50), RNG.normal(size=50)])
MEAN = expit(X @ [-0.5, 0.7])


def shares(y, unit):
    """A proportion has no unit."""
    return ibpy.BetaRegression(y if unit == 1 else y / unit, X)


Y = RNG.beta(20 * MEAN, 20 * (1 - MEAN))
CASES = [Case("beta", shares, Y, in_units=lambda draws, unit: draws, plots=("effect",))]
