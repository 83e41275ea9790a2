"""This family's cases for the contract suite."""

import numpy as np

import ibpy
from tests.contract.case import Case

Y = 1 + np.random.default_rng(0).pareto(3, 40)
CASES = [
    Case("uniform", lambda y, unit: ibpy.Uniform(y), np.random.default_rng(0).random(40)),
    Case("pareto", lambda y, unit: ibpy.Pareto(y), Y, {"shape": 0}),
    Case(
        "mean",
        lambda y, unit: ibpy.NonNegativeMean(y, sd=unit),
        np.random.default_rng(0).normal(1, 1, 40),
    ),
]
