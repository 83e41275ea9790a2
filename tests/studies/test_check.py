"""The model check flags wrong models, and passes right ones at about the nominal rate."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ibpy
from benchmarks.check_calibration import RIGHT, SLOW, WRONG, pvalues
from ibpy._studies.check.reference import Reference, Regression, Scale
from ibpy._studies.check.samples import _centred_ranks
from ibpy._studies.check.series import as_series

pytestmark = pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")


def check(model, method="implicit", **options):
    fit = model.fit(method=method, n_resamples=199, rng=1, workers=1)
    return fit.check(**{"n_simulations": 199, "rng": 1} | options)


def test_right_models_give_uniform_pvalues():
    rng = np.random.default_rng(1)
    found = [
        check(case(rng), rng=rng).pvalue
        for name, case in RIGHT.items()
        for _ in range(1 if name.startswith(SLOW) else 4)
    ]
    assert stats.binomtest(sum(p <= 0.05 for p in found), len(found), 0.05).pvalue > 0.01
    assert stats.kstest(found, "uniform").pvalue > 0.001


def test_the_data_are_judged_by_the_spread_at_their_own_controls():
    # The data lie at the centre, where this statistic varies a third less than on average.
    rng, errors = np.random.default_rng(1), []
    for _ in range(1000):
        controls = np.vstack([[0], rng.standard_normal((199, 1))])
        values = (1 + 0.6 * np.abs(controls)) * rng.standard_normal((200, 1))
        errors.append(Reference(values, Regression(controls), False, rng).errors[0, 0])
    assert np.std(errors) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("name", [name for name in WRONG if "skewed service" not in name])
def test_wrong_models_are_flagged(name):
    assert np.median(pvalues(WRONG[name], 3, 199, n_resamples=39)[:, 0]) <= 0.05


@pytest.mark.parametrize(
    ("name", "statistic"),
    [
        ("Regression without a needed square", "curvature, worst column: x2"),
        ("Regression with changing spread", "spread, worst column: x1"),
        ("Regression with exponential errors", "skewness"),
        ("Normal regression on t(2) errors", "tail weight"),
    ],
)
def test_the_table_names_what_is_wrong(name, statistic):
    table = check(WRONG[name](np.random.default_rng(1))).table().set_index("statistic")
    assert table.loc[statistic, "p_value"] <= 0.02


def test_ranges_agree_with_the_exact_conditional_law():
    # Given the maximum, the other 20 values are uniform below it.
    y = np.random.default_rng(1).random(21)
    table = check(ibpy.Uniform(y), n_simulations=3999).table().set_index("statistic")
    exact = y.max() * stats.beta(11, 10).ppf([0.025, 0.975])
    np.testing.assert_allclose(table.loc["median", ["lower", "upper"]], exact, atol=0.02)
    assert "maximum" not in table.index


def test_only_the_tail_of_a_threshold_model_is_checked():
    rng = np.random.default_rng(1)
    y = rng.permutation(np.r_[np.zeros(500), 10 + rng.exponential(size=40)])
    result = check(ibpy.GeneralizedPareto(y, threshold=10))
    assert result.passed
    np.testing.assert_allclose(result.envelope()["observed"], np.sort(y[y > 10]) - 10)


def test_sorted_or_rounded_data_are_no_lack_of_fit():
    y = np.sort(np.random.default_rng(2).pareto(2, 80)).round(3) + 0.0005
    result = check(ibpy.Lomax(y))
    assert result.passed
    assert "is sorted" in repr(result)


def test_a_seed_fixes_the_check_and_units_do_not_matter():
    y = np.random.default_rng(1).pareto(2, 50)
    first, again, scaled = (check(ibpy.Lomax(unit * y)) for unit in (1, 1, 2.0**40))
    pd.testing.assert_frame_equal(first.table(), again.table())
    np.testing.assert_allclose(scaled.table()["p_value"], first.table()["p_value"], atol=0.03)


@pytest.mark.parametrize(
    "name", ["Lomax on gamma(3) data, n = 50", "Normal regression on t(2) errors"]
)
def test_a_rival_method_is_checked_too(name):
    assert not check(WRONG[name](np.random.default_rng(1)), "asymptotic").passed


@pytest.mark.parametrize("name", ["Uniform, n = 30", "Regression, normal, n = 200"])
def test_a_statistic_of_the_users_finds_heaping(name):
    model = RIGHT[name](np.random.default_rng(1))
    heaped = model.with_response(model._spec.y.round(2))
    result = check(heaped, statistics=lambda y: {"<round>": np.mean(y == y.round(2))})
    assert result.table().set_index("statistic").loc["<round>", "p_value"] <= 0.01
    assert not result.passed
    assert "&lt;round&gt;" in result._repr_html_()


def test_ranks_agree_with_scipy():
    values = np.random.default_rng(1).normal(size=(4, 30))
    values[2:] = values[2:].round()
    expected = stats.rankdata(values, axis=1) - 15.5
    np.testing.assert_array_equal(_centred_ranks(values, np.sort(values)), expected)


def test_a_single_observation_leaves_nothing_to_check():
    assert check(ibpy.Uniform([3.0])).passed


def test_data_of_any_shape_become_series():
    frame = pd.DataFrame({"a": [1.0, np.nan], "label": ["x", "y"]})
    series = as_series({"table": frame, "pair": (np.ones((5, 2)), 3), "wide": np.ones((9, 7))[0]})
    assert {name: len(values) for name, values in series.items()} == {
        "table.a": 1,
        "pair[0][:, 0]": 5,
        "pair[0][:, 1]": 5,
        "pair[1]": 1,
        "wide": 7,
    }


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.floats(-1e6, 1e6, width=32), min_size=3, max_size=60), st.booleans())
def test_scores_keep_the_order_of_any_simulations(values, linear):
    scores = Scale(np.array(values)[:, None], linear).scores[:, 0]
    assert np.isfinite(scores).all()
    assert (np.diff(scores[1:][np.argsort(values[1:])]) >= 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_simulations": 50}, "at least 199"),
        ({"statistics": 3}, "must be a function"),
        ({"statistics": np.mean}, "dict of numbers"),
        ({"statistics": lambda y: {"a": np.nan}}, "'a' must be a finite number"),
        ({"statistics": lambda y: {y[0]: 1}}, "same names"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ibpy.InputError, match=message):
        check(ibpy.Uniform([1, 2, 3.0]), **options)


def test_a_derived_result_is_refused():
    with pytest.raises(ibpy.InputError, match="model's own fit"):
        ibpy.Uniform([1, 2.0]).fit(rng=1).derive(lambda p: p["upper"]).check()
