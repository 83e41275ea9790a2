"""Coverage of prediction intervals, and of the intervals for predictions and marginal effects."""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy import integrate, stats

import ibpy

SLOPE, DF, NEW_X = 1.0, 4.0, 1.0
SETTINGS = [(30, 1.0), (100, 0.0)]
"""Rows and intercept."""


def study(n: int, intercept: float, n_simulations: int) -> pd.DataFrame:
    """The share of 95% intervals that cover, with its Monte Carlo error."""
    rng = np.random.default_rng(n)
    x = stats.norm.ppf((np.arange(n) + 0.5) / n)
    model = ibpy.CensoredRegression(rng.uniform(1, 2, n), {"one": 1, "x": x}, left=0)
    new = stats.t(DF, loc=intercept + SLOPE * NEW_X)
    uncensored = stats.t.cdf(intercept + SLOPE * x, DF).mean()
    truth = {
        "observed_mean": integrate.quad(new.sf, 0, np.inf)[0],
        "censoring_probability": new.cdf(0),
        "effect": SLOPE * uncensored,
    }
    rows = []
    for _ in range(n_simulations):
        y = model.simulate([intercept, SLOPE, 1.0, DF], rng)
        fit = model.with_response(y).fit(n_resamples=199, rng=rng, workers=1)
        row = {}
        for name, value in truth.items():
            if name == "effect":
                result = fit.marginal_effects(kind="observed_mean")
            else:
                result = fit.predict([1, NEW_X], name)
            lower, upper = result.conf_int().iloc[0]
            row[name] = lower <= value <= upper
        # The chance that a new response falls inside is known, so none is drawn.
        lower, upper = fit.predict([1, NEW_X], "new_latent").conf_int().iloc[0]
        rows.append({**row, "new_latent": new.cdf(upper) - new.cdf(lower)})
    print(f"n = {n}, {1 - uncensored:.0%} censored, {n_simulations} data sets")
    return (100 * pd.DataFrame(rows).astype(float).agg(["mean", "sem"])).round(1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n-simulations", type=int, default=4000)
    count = parser.parse_args().n_simulations
    warnings.simplefilter("ignore", ibpy.IbpyWarning)
    for setting in SETTINGS:
        print(study(*setting, count))
