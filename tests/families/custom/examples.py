"""A small `Custom` model with exact intervals, and a check of draws against an exact law."""

import numpy as np
from scipy import stats

import ibpy

Y = np.array([1.2, 1.9, 1.1, 3.6, 2.2, 1.4, 1.7, 2.8])
N = len(Y)


def simulate(p, rng):
    return p["mean"] + p["sd"] * rng.standard_normal(N)


def moments(y):
    mean = y.sum() / N
    return np.array([mean, np.sqrt(((y - mean) ** 2).sum() / N)])


def score(y, estimate):
    residuals = (y - estimate[0]) / estimate[1]
    return np.array([residuals.sum(), (residuals**2).sum() - N])


def normal(y=Y, **changes):
    options = {
        "simulate": simulate,
        "estimate": moments,
        "start": {"mean": 0, "sd": 1},
        "bounds": {"sd": (0, None)},
    }
    return ibpy.Custom(y, **options | changes)


def fit(model, n_resamples=39, **options):
    return model.fit(n_resamples=n_resamples, **{"rng": 1, "workers": 1} | options)


def assert_law(draws, cdf):
    """The draws pass Kolmogorov's test against the exact confidence distribution."""
    assert stats.kstest(draws, cdf).pvalue > 0.002


def assert_same_draws(first, second, tolerance=0.02):
    """Draw by draw, within a share of their spread."""
    first, second = np.asarray(first), np.asarray(second)
    assert (np.abs(first - second) <= tolerance * second.std(axis=0)).all()


def assert_exact_normal_draws(result):
    assert (result.status == "matched").all()
    assert_law(result.draws["mean"], stats.t(N - 1, Y.mean(), stats.sem(Y)).cdf)
    assert_law(result.draws["sd"], lambda sd: stats.chi2(N - 1).sf(N * Y.var() / sd**2))
