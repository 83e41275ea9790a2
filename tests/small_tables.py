"""A small censored table, and ways to compare the models built from it."""

from contextlib import contextmanager, suppress

import numpy as np
import pandas as pd
import pytest

import ibpy
from ibpy._families.regression.result import RegressionResult
from ibpy._inference import OrderStatistics, Outcome, Points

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
    return int(model._spec.facts()["Censored"].split()[0])


def answered(least):
    """For a property test whose body may meet an `IbpyError`: the share that must get through.

    Put it above ``@given``, and wrap the body in the ``attempt()`` that the test then receives.
    """

    def decorate(test):
        def run():
            outcomes = []

            @contextmanager
            def attempt():
                outcomes.append(False)
                with suppress(ibpy.IbpyError):
                    yield
                    outcomes[-1] = True

            test(attempt=attempt)
            assert np.mean(outcomes) >= least, f"{sum(outcomes)} of {len(outcomes)} were answered"

        return pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")(run)

    return decorate
