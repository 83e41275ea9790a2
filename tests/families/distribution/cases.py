"""This family's cases for the contract suite."""

import numpy as np

import ibpy
from tests.contract.case import Case

Y = 3 * np.random.default_rng(0).weibull(1.5, 30)
CASES = [
    Case(
        "weibull",
        lambda y, unit: ibpy.Distribution("weibull_min", y, fixed={"loc": 0}),
        Y,
        {"c": 0},
        draws=39,
    ),
]
