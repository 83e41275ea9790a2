"""MG1Queue as a user meets it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import gamma

import ibpy
from tests.small_tables import answered

PAPER = (0.3, 0.9, 1.0)
ESTIMATORS = ["edges", "frechet"]


def simulate(params=PAPER, n=250, seed=0):
    return ibpy.MG1Queue(1 + np.random.default_rng(0).random(n)).simulate(params, seed)


def fit(times, estimator=None, n_resamples=199, **options):
    return ibpy.MG1Queue(times).fit(estimator=estimator, n_resamples=n_resamples, rng=1, **options)


def covers(result, params, alpha=0.05):
    limits = result.conf_int(alpha).to_numpy()
    return (limits[:, 0] <= params) & (params <= limits[:, 1])


@pytest.mark.parametrize(
    ("params", "estimator"),
    [
        (PAPER, "edges"),
        (PAPER, "frechet"),
        ((0.1, 0.3, 1), "edges"),
        ((1, 5, 0.2), "edges"),
        ((0.3, 0.9, 3), "edges"),
    ],
)
def test_one_sided_bounds_cover(params, estimator):
    study = ibpy.coverage(
        ibpy.MG1Queue(simulate()),
        params,
        methods={estimator: {"estimator": estimator}},
        n_simulations=400,
        n_resamples=39,
        rng=1,
        workers=1,
    )
    table = study.table(alpha=0.1).query("alternative != 'two-sided'")
    assert_allclose(table["coverage"], 0.9, atol=3.3 * np.sqrt(0.9 * 0.1 / 400))
    assert not table["failed"].any()
    assert (study.diagnostics()["unmatched"] < 0.01).all()


def test_the_default_gives_shorter_intervals_for_the_service_range():
    edges, frechet = (np.diff(fit(simulate(), e).conf_int()).ravel() for e in ESTIMATORS)
    assert (edges[:2] < 0.6 * frechet[:2]).all()
    assert edges[2] == pytest.approx(frechet[2], rel=0.2)


def test_light_traffic_gives_the_exact_limits_of_a_poisson_rate():
    times = simulate((0.1, 0.3, 1))
    limits = fit(times, n_resamples=3999).conf_int().loc["arrival_rate"]
    assert_allclose(limits, gamma.ppf([0.025, 0.975], 250) / times.sum(), rtol=0.01)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_an_overloaded_queue_bounds_the_rate_on_one_side(estimator):
    result = fit(simulate((0.3, 0.9, 3), seed=1), estimator)
    lower, upper = result.conf_int().loc["arrival_rate"]
    assert 1.3 < lower < 3
    assert upper == np.inf
    assert (result.status[result.draws["arrival_rate"] == np.inf] == "boundary").all()
    assert "never have been idle" in str(result.summary())
    waits = result.derive(lambda p: 1 / p["arrival_rate"]).conf_int().to_numpy()
    assert_allclose(waits, [[0, 1 / lower]], atol=1e-7)


def test_the_summary_says_when_few_customers_waited():
    assert "customers waited" in str(fit(simulate((0.1, 0.3, 1), n=50)).summary())
    assert "customers waited" not in str(fit(simulate((0.1, 0.3, 1))).summary())


@pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")
def test_a_nearly_always_idle_queue_fits():
    results = [fit(simulate((0.1, 0.3, 0.1), seed=seed), n_resamples=39) for seed in range(100)]
    assert np.mean([covers(each, (0.1, 0.3, 0.1)) for each in results]) > 0.85


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_many_times(estimator):
    result = fit(simulate(n=30_001), estimator, 39)
    assert (result.status == "matched").all()
    assert (np.abs(result.params - np.array(PAPER)) < 4 * result.bse).all()
    assert (result.bse < 0.01).all()


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_indirect_inference_is_consistent(estimator):
    problem = ibpy.MG1Queue(simulate(n=4000))._spec.problem(estimator)
    centre = problem.matcher(1, averaged=100).centre
    assert_allclose(problem.to_points(centre[None]).values[0], PAPER, atol=0.05)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(-200, 200), st.integers(0, 1000), st.sampled_from(ESTIMATORS))
def test_units_and_order_do_not_matter(power, seed, estimator):
    times, unit = simulate(seed=seed), 10.0**power
    plain, scaled = (fit(y, estimator, 39).draws for y in (times, unit * times[::-1]))
    assert_allclose(scaled / [unit, unit, 1 / unit], plain, rtol=1e-4)


@answered(0.35)
@settings(max_examples=150)
@given(
    st.lists(st.floats(0.01, 100), min_size=10, max_size=40, unique=True),
    st.lists(st.floats(), max_size=2),
    st.sampled_from(ESTIMATORS),
)
def test_any_times_give_valid_draws_or_a_clear_error(attempt, ordinary, wild, estimator):
    with attempt():
        low, high, rate = fit(ordinary + wild, estimator, 19).draws.to_numpy().T
        assert ((low >= 0) & (low <= high) & (high < np.inf) & (rate > 0)).all()


def test_departure_times_warn():
    with pytest.warns(ibpy.IbpyWarning, match="departure times themselves"):
        ibpy.MG1Queue(simulate().cumsum())


def test_ordinary_times_are_not_taken_as_rounded():
    for params in (PAPER, (1, 1.0001, 0.5)):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            assert "tied" not in str(fit(simulate(params)).summary())


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([0.0, *simulate()], "must be above 0.* 1 of 251"),
        ([-1.5, *simulate()], "-1.5"),
        ([np.inf, *simulate()], "finite"),
        ([1e-200, *simulate()], "too wide a range"),
        ([2.0] * 30, "constant"),
        (simulate()[:9], "9 usable values"),
        ([1, 2, 3, 2, 1] * 20, "3 distinct values"),
        (pd.to_timedelta(simulate(), unit="s"), "durations"),
    ],
)
def test_bad_times_are_refused_by_name(times, message):
    with pytest.raises(ibpy.InputError, match=f"(?s)interdeparture_times.*{message}"):
        ibpy.MG1Queue(times)


@pytest.mark.parametrize("params", [(2, 1, 1), (-1, 1, 1), (0, 0, 1), (1, np.inf, 1), (1, 2, 0)])
def test_bad_parameters_are_refused(params):
    with pytest.raises(ibpy.InputError, match=r"service_min|arrival_rate"):
        simulate(params)


@pytest.mark.parametrize("start", [None, 0.0, 1.7e9])
@pytest.mark.parametrize("digits", [1, 2])
def test_rounded_times_warn_and_still_cover(digits, start):
    params, covered = (0.333, 0.917, 1), []
    for seed in range(30):
        times = simulate(params, seed=seed)
        if start is None:
            times = times.round(digits)
        else:
            times = np.diff((start + np.r_[0, times.cumsum()]).round(digits))
        with pytest.warns(ibpy.IbpyWarning, match=f"steps of {10.0**-digits},"):
            covered.append(covers(fit(times, n_resamples=39), params))
    assert (np.mean(covered, axis=0) > 0.8).all()


def test_slight_rounding_is_a_note():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "0.001" in str(fit(simulate().round(3)).summary()).partition("tied")[2]


def test_constant_service():
    with pytest.warns(ibpy.IbpyWarning, match="constant time"):
        result = fit(simulate((1, 1, 0.5)))
    assert covers(result, (1, 1, 0.5), alpha=0.01).all()
    assert_allclose(result.conf_int()[:2], 1, atol=0.02)
