"""The result object: ranks, p-values, derived quantities and the summary."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ibpy
from benchmarks.settings import mroz_model

SAMPLE = [1.2, 1.9, 1.1, 3.6, 2.2, 1.4]


@pytest.fixture(scope="module")
def fit():
    return mroz_model().fit(n_resamples=199, calibrate=False, rng=1)


@pytest.fixture(scope="module")
def light_tail():
    return ibpy.Lomax(np.random.default_rng(1).exponential(size=40)).fit(n_resamples=999, rng=1)


def test_limits_are_order_statistics_at_rank_b_plus_one_times_p(fit):
    ordered = np.sort(fit.draws.to_numpy(), axis=0)
    assert_array_equal(fit.conf_int().T, ordered[[4, 194]])
    assert_array_equal(fit.conf_int(alternative="less").T, [[-np.inf] * 7, ordered[189]])
    assert_array_equal(fit.conf_int(alternative="greater").T, [ordered[9], [np.inf] * 7])
    assert_array_equal(fit.params, ordered[99])


def test_the_accessors_agree_with_the_draws(fit):
    assert_allclose(fit.bse, fit.draws.std())
    assert_allclose(fit.cov_params(), fit.draws.cov())
    table = fit.tidy().set_index("term")
    tested = fit.pvalues.drop(["sigma", "df"])
    assert_array_equal(table, pd.concat([fit.params, fit.bse, fit.conf_int(), tested], axis=1))
    assert fit.pvalues["educ"] == 2 / 200
    assert (fit.nobs, list(fit.initial.index)) == (753, list(fit.params.index))


@pytest.mark.filterwarnings("ignore:alpha=.* is the chance of a miss")
@given(
    n=st.integers(99, 500),
    alpha=st.floats(0.02, 0.9),
    null=st.floats(0.1, 5),
    alternative=st.sampled_from(["two-sided", "less", "greater"]),
)
def test_p_values_agree_with_the_limits(n, alpha, null, alternative):
    fit = ibpy.Pareto(SAMPLE).fit(n_resamples=n, rng=n)
    lower, upper = fit.conf_int(alpha, alternative).loc["shape"]
    rejected = fit.test({"shape": null}, alternative).item() <= alpha + 1e-11
    assert rejected == (not lower <= null <= upper)


def test_derive_and_contrast_are_the_percentiles_of_the_function(fit):
    ratio = fit.derive(lambda p: p["educ"] / p["sigma"])
    assert_array_equal(ratio.draws["derived"], fit.draws["educ"] / fit.draws["sigma"])
    gap = np.sort(fit.draws["kidslt6"] - fit.draws["kidsge6"])
    assert_allclose(fit.contrast({"kidslt6": 1, "kidsge6": -1}).conf_int().iloc[0], gap[[4, 194]])


def test_derive_takes_limits_at_infinite_draws(light_tail):
    edge = np.isinf(light_tail.draws["q"])
    assert 0 < edge.sum() < 999
    derived = light_tail.derive(
        lambda p: {"scale": p.b / p.q, "survival": (1 + 2 / p.b) ** -p.q, "log": np.log(p.q)}
    ).draws[edge]
    assert_allclose(derived["survival"], np.exp(-2 / derived["scale"]), rtol=1e-6)
    assert np.isposinf(derived["log"]).all()
    assert "inf" in str(light_tail.summary())
    assert light_tail.bse["q"] == math.inf


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda p: p["eudc"], "Did you mean 'educ'"),
        (lambda p: np.log(p["Intercept"]), "is NaN for .* No draw may be dropped"),
        (lambda p: 3.0, "one number for each of the 199 draws"),
        ("educ", "needs a function"),
    ],
)
def test_derive_names_what_is_wrong_with_a_function(fit, function, message):
    with pytest.raises(ibpy.InputError, match=message):
        fit.derive(function)


def test_changing_a_returned_frame_leaves_the_result_alone(fit):
    before = fit.tidy()
    for returned in (fit.draws, fit.params, fit.conf_int()):
        returned.iloc[:] = 0.0
    fit.derive(lambda p: p.__imul__(0)["age"])
    pd.testing.assert_frame_equal(fit.tidy(), before)


def test_the_monte_carlo_error_is_the_spread_of_a_limit_over_seeds():
    fits = [ibpy.Pareto(SAMPLE).fit(n_resamples=1999, rng=seed) for seed in range(200)]
    spread = np.std([fit.conf_int() for fit in fits], axis=0)
    assert_allclose(np.mean([fit.mc_error() for fit in fits], axis=0), spread, rtol=0.2)


def test_the_summary_counts_rows_and_draws(fit):
    for text in (str(fit.summary()), fit._repr_html_()):
        assert "753 used, 0 dropped" in text
        assert "325 (43%)" in text
        assert "199 matched, 0 boundary, 0 unmatched" in text
        assert "MC error" in text


def test_markup_in_a_name_stays_text(fit):
    html = fit.derive(lambda p: {"<b>&": p["age"]})._repr_html_()
    assert "&lt;b&gt;&amp;" in html
    assert "<b>" not in html


def test_too_few_draws_warn_with_the_number_needed(fit):
    with pytest.warns(ibpy.IbpyWarning, match="n_resamples=1999"):
        fit.conf_int(0.001)
    with pytest.raises(ValueError, match=r"use alpha=0\.05"):
        fit.conf_int(95)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_resamples": 99.5}, "n_resamples must be a whole number"),
        ({"n_resamples": 10**12}, "pass the limit"),
        ({"rng": -1}, "rng"),
        ({"workers": 0}, "workers"),
        ({"method": "BCa"}, "Did you mean 'bca'"),
        ({"estimator": "naive"}, "'mle', 'robust'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ibpy.InputError, match=message):
        ibpy.Lomax(SAMPLE).fit(**options)


def test_the_summary_tests_nothing_against_zero_where_that_means_nothing():
    fit = ibpy.Lomax(np.random.default_rng(1).pareto(2, 40)).fit(n_resamples=199, rng=1)
    assert "p-value" not in str(fit.summary())
    assert "p-value" not in str(fit.quantile(0.9).summary())
    assert "p-value" in str(fit.quantile(0.9).derive(lambda p: p.iloc[:, 0] - 2).summary())
