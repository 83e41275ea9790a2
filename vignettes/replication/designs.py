"""The simulation settings of censored regression in section 4.1 of the paper."""

import numpy as np

import ibpy

REAL = {"age": -1.0, "educ": 1.5, "kidslt6": -0.5, "kidsge6": -1.5}
"""The four covariates with an effect. β₁ is the coefficient of age."""
IDLE = (
    *("inlf", "hours", "huseduc", "faminc", "motheduc", "fatheduc"),
    *("unem", "city", "exper", "nwifeinc", "expersq"),
)


def mroz_setting(
    n: int, intercept: float, *, columns: int = 16, df: float = 2.0
) -> tuple[ibpy.CensoredRegression, dict[str, float]]:
    """A model on `n` random rows of the standardised Mroz covariates, and its true parameters."""
    slopes = dict(list({**REAL, **dict.fromkeys(IDLE, 0.0)}.items())[: columns - 1])
    covariates = ibpy.datasets.mroz()[list(slopes)]
    rng = np.random.default_rng(n)
    rows = rng.choice(len(covariates), n, replace=False)
    design = ((covariates - covariates.mean()) / covariates.std()).iloc[rows]
    design.insert(0, "Intercept", 1.0)
    truth = {"Intercept": intercept, **slopes, "sigma": 2**0.5, "df": df}
    placeholder = ibpy.CensoredRegression(rng.uniform(1, 2, n), design, left=0)
    return placeholder.with_response(placeholder.simulate(truth, rng)), truth
