"""The simulation settings of censored regression in section 4.1 of the paper."""

import numpy as np
import pandas as pd

import ibpy

REAL = {"age": -1.0, "educ": 1.5, "kidslt6": -0.5, "kidsge6": -1.5}
"""The four covariates with an effect. β₁ is the coefficient of age."""
IDLE = (
    *("inlf", "hours", "huseduc", "faminc", "motheduc", "fatheduc"),
    *("unem", "city", "exper", "nwifeinc", "expersq"),
)


def covariate_rows(n: int, rng: np.random.Generator) -> pd.DataFrame:
    """An intercept and the standardised Mroz covariates, on `n` random rows."""
    covariates = ibpy.datasets.mroz()[[*REAL, *IDLE]]
    rows = rng.choice(len(covariates), n, replace=False)
    design = ((covariates - covariates.mean()) / covariates.std()).iloc[rows]
    design.insert(0, "Intercept", 1.0)
    return design


def mroz_setting(
    n: int, intercept: float, *, columns: int = 16, df: float = 2.0, subsample: int | None = None
) -> tuple[ibpy.CensoredRegression, dict[str, float]]:
    """A model on `n` rows, and its true parameters. The rows' seed is `subsample`, or else `n`."""
    rng = np.random.default_rng(n if subsample is None else subsample)
    design = covariate_rows(n, rng).iloc[:, :columns]
    slopes = {name: REAL.get(name, 0.0) for name in design.columns[1:]}
    truth = {"Intercept": intercept, **slopes, "sigma": 2**0.5, "df": df}
    placeholder = ibpy.CensoredRegression(rng.uniform(1, 2, n), design, left=0)
    return placeholder.with_response(placeholder.simulate(truth, rng)), truth
