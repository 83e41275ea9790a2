"""The three examples with exact coverage, against their analytic limits."""

import math

import numpy as np
import pytest
from scipy import stats

import ibpy

Y = np.array([1.2, 1.9, 1.1, 3.6, 2.2, 1.4, 1.7])
N, B = len(Y), 199_999


def assert_levels(fit, name, level_of):
    """`level_of` is the exact confidence distribution."""
    for alpha in (0.01, 0.05, 0.4):
        levels = level_of(fit.conf_int(alpha).loc[name].to_numpy())
        mc_error = math.sqrt(alpha / 2 * (1 - alpha / 2) / B)
        assert np.abs(levels - [alpha / 2, 1 - alpha / 2]).max() < 3.5 * mc_error


def test_uniform():
    fit = ibpy.Uniform(Y).fit(n_resamples=B, rng=1)
    assert_levels(fit, "upper", lambda upper: 1 - (Y.max() / upper) ** N)


def test_pareto():
    fit, total = ibpy.Pareto(Y).fit(n_resamples=B, rng=1), np.log(Y / Y.min()).sum()
    assert_levels(fit, "shape", lambda shape: stats.chi2(2 * N - 2).cdf(2 * shape * total))
    ratio = stats.f(2, 2 * N - 2)
    assert_levels(fit, "minimum", lambda m: ratio.sf(N * (N - 1) * np.log(Y.min() / m) / total))


def test_non_negative_mean_away_from_the_boundary():
    fit = ibpy.NonNegativeMean(Y, sd=0.5).fit(n_resamples=B, rng=1)
    assert_levels(fit, "mean", stats.norm(Y.mean(), 0.5 / math.sqrt(N)).cdf)


def test_non_negative_mean_at_the_boundary():
    fit = ibpy.NonNegativeMean(-Y).fit(n_resamples=B, rng=1)
    lower, upper = fit.conf_int().loc["mean"]
    assert lower == 0
    assert upper == pytest.approx(stats.norm.ppf(0.975) / math.sqrt(N), rel=0.01)
    assert (fit.status == "boundary").mean() == pytest.approx(0.5, abs=0.004)


@pytest.mark.parametrize("model", [ibpy.Uniform, ibpy.Pareto])
def test_data_outside_the_support_are_refused(model):
    with pytest.raises(ibpy.InputError, match="-2"):
        model([1.0, -2.0, 3.0])
