"""This family's cases for the contract suite."""

import numpy as np

import ibpy
from tests.contract.case import Case

Y = 3 * np.random.default_rng(0).weibull(1.5, 30)
FIXED = {"loc": 0}
CASES = [
    Case("weibull", lambda y, unit: ibpy.Distribution("weibull_min", y, fixed=FIXED), Y, {"c": 0}),
    Case(
        "censored gamma",
        lambda y, unit: ibpy.Distribution("gamma", y, fixed=FIXED, left=unit, right=5 * unit),
        Y.clip(1, 5),
        {"a": 0},
        draws=99,
    ),
]
