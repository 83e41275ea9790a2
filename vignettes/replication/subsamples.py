"""How much the censored results depend on the subsample of rows, which the paper does not give."""

from functools import partial

import numpy as np

import ibpy
from ibpy._base import Floats

from .catalogue import Setting, Study
from .designs import covariate_rows, mroz_setting

SIZE, INTERCEPT = 100, 4.0


def studies(count: int = 10, n_simulations: int = 3000) -> list[Study]:
    """The cheapest method, on other subsamples of the setting where it differs from the paper."""
    methods = {"asymptotic": {"method": "asymptotic", "estimator": "smncensreg"}}
    found = []
    for rows in range(count):
        design = partial(mroz_setting, SIZE, INTERCEPT, subsample=rows)
        setting = Setting("subsamples", f"rows{rows}", design, {"keep": ["age"]})
        found.append(Study(setting, "asymptotic", methods, n_simulations, 1))
    return found


def relative_errors(n: int, count: int = 1000) -> Floats:
    """The least-squares standard error of β₁ in random subsamples, over that in our own."""
    covariates = covariate_rows(len(ibpy.datasets.mroz()), np.random.default_rng(0)).to_numpy()

    def error(design: Floats) -> float:
        return float(np.linalg.inv(design.T @ design)[1, 1] ** 0.5)

    rng = np.random.default_rng(1)
    others = [error(rng.choice(covariates, n, replace=False)) for _ in range(count)]
    return np.array(others) / error(covariate_rows(n, np.random.default_rng(n)).to_numpy())
