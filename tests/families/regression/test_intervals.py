"""Censored regression's intervals: exact cases, real data, and coverage."""

import math

import numpy as np
import pytest
from scipy import stats

import ibpy
from benchmarks.regression_checks import exact_gaps, real_data_statuses
from benchmarks.settings import mroz_setting


def test_uncensored_normal_limits_are_the_exact_t_and_chi_square_limits():
    assert exact_gaps(39_999).max() < 3.5


def test_real_data_leave_no_draw_unmatched():
    assert real_data_statuses()["unmatched"].tolist() == [0, 0, 0, 0]


@pytest.mark.parametrize(
    ("n", "intercept", "columns", "estimator"),
    [(100, 4, 16, "censored"), (100, 4, 16, "naive"), (200, -1.5, 5, "censored")],
)
def test_coverage(n, intercept, columns, estimator):
    model, truth = mroz_setting(n, intercept, columns=columns)
    methods = {estimator: {"estimator": estimator}}
    study = ibpy.coverage(
        model,
        truth,
        methods=methods,
        n_simulations=600,
        n_resamples=39,
        calibrate=False,
        rng=1,
        workers=1,
    )
    table = study.table().query("parameter in ['age', 'sigma', 'df']")
    assert len(table) == 9
    assert (table["failed"] == 0).all()
    assert (table["coverage"] - 0.95).abs().max() < 3.5 * math.sqrt(0.95 * 0.05 / 600)


def test_normal_data_give_an_infinite_limit_for_df():
    y = stats.norm.ppf(np.linspace(0.01, 0.99, 80))
    fit = ibpy.CensoredRegression(y, np.ones((80, 1))).fit(n_resamples=999, rng=1)
    assert fit.conf_int().loc["df", "upper"] == math.inf
    assert ((fit.status == "boundary") == np.isinf(fit.draws["df"])).all()


def test_tails_heavier_than_cauchy_give_an_ordinary_result():
    rng = np.random.default_rng(3)
    x = np.c_[np.ones(300), rng.normal(size=300)]
    model = ibpy.CensoredRegression(np.maximum(x @ [1, 2] + rng.standard_t(0.7, 300), 0), x, left=0)
    fit = model.fit(n_resamples=999, rng=1)
    limits = fit.conf_int(0.01)
    assert ((limits["lower"] < [1, 2, 1, 0.7]) & (limits["upper"] > [1, 2, 1, 0.7])).all()
    assert (fit.status == "matched").all()


def test_a_small_sample_does_not_tune_the_score_to_its_outliers():
    x, heavy, light = np.ones((20, 1)), *stats.t.ppf((np.arange(20) + 0.5) / 20, [[1], [50]])
    fits = [ibpy.CensoredRegression(y, x).fit(n_resamples=199, rng=1) for y in (heavy, light)]
    assert [fit.initial["df"] for fit in fits] == [4, 4]
    assert fits[0].params["df"] < 3 and fits[1].params["df"] > 8


@pytest.mark.parametrize(
    ("right", "options", "noted"), [(0.5, {}, True), (0.5, {"df": 3}, False), (np.inf, {}, False)]
)
def test_the_summary_says_when_both_tails_are_cut_off(right, options, noted):
    y = np.random.default_rng(1).standard_t(3, 100).clip(-0.5, right)
    model = ibpy.CensoredRegression(y, np.ones((100, 1)), left=-0.5, right=right, **options)
    assert ("Both tails are cut off" in str(model.fit(n_resamples=199, rng=1).summary())) == noted
