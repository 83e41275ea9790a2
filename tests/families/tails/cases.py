"""This family's cases for the contract suite."""

import numpy as np

import ibpy
from tests.contract.case import Case

Y = np.random.default_rng(0).pareto(1.5, 80)
PLOTS = ("tail", "return_level")
CASES = [
    Case("lomax", lambda y, unit: ibpy.Lomax(y), Y, {"q": 0}, plots=PLOTS),
    Case(
        "gpd",
        lambda y, unit: ibpy.GeneralizedPareto(y, threshold=0.2 * unit),
        Y,
        {"shape": 0},
        plots=PLOTS,
    ),
]
