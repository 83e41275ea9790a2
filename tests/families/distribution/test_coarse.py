"""Censored and rounded data, and the warnings where they are taken as exact."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import ibpy
from tests.families.custom.examples import assert_law, assert_same_draws, fit
from tests.small_tables import answered, refused

pytestmark = pytest.mark.filterwarnings("error::ibpy.IbpyWarning")
LOC = {"loc": 0}
CAPPED = np.minimum(500 * np.random.default_rng(1).weibull(2, 60), 450)


def gamma_sample(n, seed=1):
    return np.random.default_rng(seed).gamma(1.5, 3, n)


def assert_near_the_mle(model, data, dist, **known):
    """The rivals have SciPy's estimate, and the draws lie around it with its standard errors."""
    wald, result = fit(model, method="asymptotic"), fit(model, 799)
    theirs = dict(
        zip([*(dist.shapes or "").split(), "loc", "scale"], dist.fit(data, **known), strict=True)
    )
    assert_allclose(wald.params, [theirs[name] for name in wald.params.index], rtol=1e-3)
    assert ((result.params - wald.params).abs() < 0.25 * wald.bse).all()
    assert_allclose(result.bse, wald.bse, rtol=0.12)
    assert (result.status == "matched").all()


def test_a_pile_gets_a_warning_and_its_limit_gives_the_right_shape():
    with pytest.warns(ibpy.IbpyWarning, match="right=450"):
        ibpy.Distribution("weibull_min", CAPPED, fixed=LOC)
    result = fit(ibpy.Distribution("weibull_min", CAPPED, fixed=LOC, right=450), 399)
    lower, upper = result.conf_int().loc["c"]
    assert lower < 2 < upper < 3
    assert f"{np.sum(CAPPED == 450)} right" in str(result.summary())


def test_several_detection_limits_and_a_cap():
    left = np.tile([1.0, 2.5, -np.inf], 200)
    y = gamma_sample(600).clip(left, 9)
    data = stats.CensoredData(y[(y > left) & (y < 9)], left=y[y == left], right=y[y == 9])
    model = ibpy.Distribution("gamma", y, fixed=LOC, left=left, right=9)
    assert_near_the_mle(model, data, stats.gamma, floc=0)
    assert (model.simulate([1.5, 3], rng=1) >= left).all()


@pytest.mark.parametrize("step", [0.01, 1.0, 4.0])
def test_rounded_data_with_zeros(step):
    y = step * np.round(gamma_sample(600) / step)
    data = stats.CensoredData.interval_censored(np.maximum(y - step / 2, 0), y + step / 2)
    model = ibpy.Distribution("gamma", y, fixed=LOC, resolution=step)
    assert_near_the_mle(model, data, stats.gamma, floc=0)


def test_rounding_and_a_limit_together():
    y = np.round(np.random.default_rng(2).normal(3, 1.5, 600)).clip(2)
    data = stats.CensoredData.interval_censored(np.where(y == 2, -np.inf, y - 0.5), y + 0.5)
    assert_near_the_mle(ibpy.Distribution("norm", y, left=2, resolution=1), data, stats.norm)


def test_heavy_ties_get_a_warning_and_the_step_gives_the_right_scale():
    y = np.round(np.random.default_rng(1).normal(0, 0.45, 200))
    with pytest.warns(ibpy.IbpyWarning, match="resolution=1"):
        plain = ibpy.Distribution("logistic", y)
    assert "resolution=1" in str(fit(plain).summary())
    data = stats.CensoredData.interval_censored(y - 0.5, y + 0.5)
    assert_near_the_mle(ibpy.Distribution("norm", y, resolution=1), data, stats.norm)


def test_one_common_value_gets_a_warning_and_fine_rounding_none():
    y = np.random.default_rng(1).normal(size=100)
    ibpy.Distribution("norm", y.round(1))
    with pytest.warns(ibpy.IbpyWarning, match="40 of 100 values equal 0"):
        ibpy.Distribution("t", np.where(np.arange(100) < 40, 0, y))


def test_a_free_end_beside_a_limit_has_the_interval_of_censoring_by_count():
    y = np.minimum(1 + 2 * np.random.default_rng(0).exponential(size=30), 4)
    draws, seen = fit(ibpy.Distribution("expon", y, right=4), 999).draws, np.sort(y[y < 4])
    exposure = (np.minimum(y, seen[-1]) - seen[0]).sum()
    assert_law(draws["scale"], lambda scale: stats.gamma.sf(exposure / scale, len(seen) - 1))
    assert_law((seen[0] - draws["loc"]) / draws["scale"], stats.expon(scale=1 / 30).cdf)


def test_censored_data_with_one_limit_is_that_limit():
    y = np.sort(CAPPED)
    data = stats.CensoredData.right_censored(y, y == 450)
    given = ibpy.Distribution("weibull_min", y, fixed=LOC, right=450)
    assert_array_equal(
        fit(ibpy.Distribution("weibull_min", data, fixed=LOC)).draws, fit(given).draws
    )


def test_censored_data_at_random_times():
    rng = np.random.default_rng(1)
    life, leaving = 3 * rng.weibull(1.5, 600), rng.exponential(4, 600)
    data = stats.CensoredData.right_censored(np.minimum(life, leaving), leaving < life)
    model = ibpy.Distribution("weibull_min", data, fixed=LOC)
    assert_near_the_mle(model, data, stats.weibull_min, floc=0)
    assert "Kaplan-Meier" in str(fit(model).summary())
    limits_agree = stats.kstest(np.minimum(model._spec._sample.right, 4), np.minimum(leaving, 4))
    assert limits_agree.pvalue > 0.05


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([1, 2, 3, 4], {"left": 2}, "below its left limit"),
        ([1, 2, 3, 4], {"left": [1, 1]}, "left has 2 rows, but y has 4"),
        ([2, 2, 2, 4], {"left": 2}, "1 of 4 values are not censored"),
        ([1, 2, 3, 4], {"left": 5, "right": 1}, "left must lie below right"),
        ([1, 1, 1, 4, 5], {"left": [1, 1, 1, None, None]}, "missing in every row"),
        ([1, 2, 3, 4.5], {"resolution": 1}, "multiples of 1"),
        ([1, 2, 3, 4], {"resolution": 0}, "resolution"),
        ([1, 2, 1, 2], {"resolution": 1}, "2 different values"),
        ([0, 2, 3, 4], {}, "give resolution=.*give left="),
        ([-1, 2, 3, 4], {"resolution": 1}, "must be above 0"),
        (stats.CensoredData([1, 2, 3], right=[4]), {"right": 4}, "its own limits"),
        (stats.CensoredData([1, 2, 3], interval=[[1, 2]]), {}, "intervals.*resolution="),
    ],
)
def test_bad_limits_and_steps_are_named(y, options, message):
    with refused(message):
        ibpy.Distribution("gamma", y, fixed=LOC, **options)


@settings(max_examples=4, deadline=None)
@given(st.integers(-30, 30))
def test_units_do_not_matter(power):
    y, unit = np.round(gamma_sample(40)).clip(None, 8), 1.7**power
    own, other = (
        fit(ibpy.Distribution("gamma", y * u, fixed=LOC, right=8 * u, resolution=u)).draws
        for u in (1, unit)
    )
    assert_same_draws(other / [1, unit], own)


@answered(0.4)
@settings(max_examples=25, deadline=None)
@given(
    st.sampled_from(["gamma", "norm", "genextreme", "expon"]),
    st.lists(st.integers(1, 12), min_size=8, max_size=8),
    st.sampled_from([{"resolution": 1}, {"right": 9}, {"resolution": 1, "right": 9}]),
)
def test_any_coarse_data_give_a_result_or_an_error(attempt, name, y, options):
    with attempt(), warnings.catch_warnings():
        warnings.simplefilter("ignore", ibpy.IbpyWarning)
        model = ibpy.Distribution(
            name, np.minimum(y, 9), fixed=LOC if name == "gamma" else {}, **options
        )
        assert not fit(model, 9).draws.isna().any(axis=None)
