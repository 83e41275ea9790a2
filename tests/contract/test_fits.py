"""What every model promises of its fits."""

import pickle
from functools import partial

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ibpy
from ibpy._spec.fitting import METHODS
from ibpy._spec.fronts import spec_of
from tests.contract.case import all_cases

pytestmark = pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")


def test_every_public_model_has_a_case():
    public = {each for each in vars(ibpy).values() if isinstance(each, type)}
    models = {each for each in public if issubclass(each, ibpy.Model)} - {ibpy.Model}
    assert models == {type(case.model) for case in all_cases()}


@pytest.mark.parametrize("method", ["implicit", "percentile"])
def test_draw_i_depends_on_the_seed_and_i_alone(case, method):
    for estimator in spec_of(case.model).estimators:
        count = 3 * case.draws if method == "implicit" else case.draws // 4
        fit = partial(case.fit, method=method, estimator=estimator)
        alone = fit(n_resamples=count).draws
        assert_array_equal(fit(n_resamples=count, workers=3).draws, alone)
        assert_array_equal(fit(n_resamples=5).draws, alone[:5])
        assert not np.array_equal(fit(n_resamples=5, rng=2).draws, alone[:5])


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_units_do_not_matter(case, unit):
    found = case.fit(case.build(case.y * unit, unit)).draws
    expected = case.expected(case.result.draws, unit)
    # The arctangent makes an infinite draw the neighbour of a large one.
    middle, spread = expected.median(), expected.quantile(0.6) - expected.quantile(0.2)
    assert_allclose(*(np.arctan((each - middle) / spread) for each in (found, expected)), atol=0.03)


def test_with_response_is_a_new_model_and_leaves_the_old_one(case):
    y = case.model.simulate(case.result.params, rng=3)
    assert_array_equal(y, case.model.simulate(case.result.params.to_numpy(), rng=3))
    again = case.model.with_response(y)
    assert type(again) is type(case.model)
    assert_array_equal(case.fit(again).draws, case.fit(case.build(y, 1.0)).draws)
    assert not np.array_equal(case.fit(again).draws, case.result.draws)
    assert_array_equal(case.fit().draws, case.result.draws)


@settings(max_examples=5, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 2**32))
def test_data_from_the_model_are_never_refused(case, seed):
    model = case.model.with_response(case.model.simulate(case.result.params, seed))
    result = case.fit(model, rng=seed)
    assert result.conf_int(0.1).eval("lower <= upper").all()
    assert (result.status == "unmatched").mean() < 0.05


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_limits_that_agree_with_its_tests(case, method):
    result = case.fit(method=method, n_resamples=min(case.draws, 99))
    limits = result.conf_int(0.2)
    assert list(limits.index) == list(case.model.param_names)
    assert (limits["lower"] <= limits["upper"]).all()
    assert all(name in str(result.summary()) for name in limits.index)
    # On data from the model, every estimate is near the implicit interval.
    low, high = case.result.conf_int().to_numpy().T
    assert (result.params.between(low - (high - low) / 2, high + (high - low) / 2)).all()
    lower = result.conf_int(0.2, "greater")["lower"]
    nudge = 1e-6 * (lower.abs() + 1e-3)
    finite = np.isfinite(lower)
    assert (result.test((lower - nudge)[finite], "greater") <= 0.2 + 1e-9).all()
    assert (result.test((lower + nudge)[finite], "greater") >= 0.2 - 1e-9).all()


def test_models_and_results_survive_pickling(case):
    assert_array_equal(case.fit(pickle.loads(pickle.dumps(case.model))).draws, case.result.draws)
    for result in case.result, case.fit(method="studentized", n_resamples=9):
        assert pickle.loads(pickle.dumps(result)).tidy(0.2).equals(result.tidy(0.2))


def test_a_saved_result_opens_whole(case, tmp_path):
    for result in case.result, case.fit(method="bca", n_resamples=39):
        result.save(tmp_path / "fit")
        loaded = ibpy.load(tmp_path / "fit", case.functions)
        assert type(loaded) is type(result)
        assert str(loaded.summary(0.2)) == str(result.summary(0.2))
        assert loaded.tidy(0.2).equals(result.tidy(0.2))
    assert_array_equal(case.fit(loaded.model).draws, case.result.draws)
