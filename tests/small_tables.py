"""A small censored table, and ways to compare the models built from it."""

import numpy as np
import pandas as pd
import pytest

import ibpy
from ibpy._results.outcome import Outcome
from ibpy._results.points import Points
from ibpy._results.regression import RegressionResult
from ibpy._results.rule import OrderStatistics

FORMULA = "y ~ x + k + g + b"


def table(n=80, seed=0):
    """A float, an integer, a factor and a boolean, with about a quarter of y censored at 0."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "x": rng.normal(size=n),
            "k": rng.integers(0, 5, n),
            "g": rng.permutation(np.resize(np.array(["a", "b", "c"], dtype=object), n)),
            "b": rng.random(n) < 0.5,
        }
    )
    latent = 0.6 + frame["x"] + 0.2 * frame["k"] + rng.standard_t(5, n)
    return frame.assign(y=np.maximum(latent, 0))


def model(data, formula=FORMULA, **options):
    return ibpy.CensoredRegression.from_formula(formula, data, **{"left": 0, **options})


def fit(model, n_resamples=39, **options):
    return model.fit(n_resamples=n_resamples, rng=1, workers=1, **options)


def with_draws(model, draws):
    """A result with these draws, each a row of parameters."""
    rule = OrderStatistics(Points.along(model.param_names, np.array(draws, dtype=float)))
    status = np.zeros(len(draws), np.uint8)
    return RegressionResult(model, Outcome("implicit", "censored", rule, status))


def assert_same_fit(one, other):
    pd.testing.assert_frame_equal(fit(one).draws, fit(other).draws, check_exact=True)


def refused(message):
    return pytest.raises(ibpy.InputError, match=message)


def censored_count(model):
    return int(model._facts()["Censored"].split()[0])
