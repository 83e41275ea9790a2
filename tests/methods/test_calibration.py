"""The second level: it moves shifted draws, leaves exact ones, and agrees with the tests."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ibpy
from benchmarks.accuracy.designs.regression import setting
from ibpy._inference import Calibrated, Points
from ibpy._inference.calibration import GROUP

MODEL, TRUTH = setting(120, 14, 0.65, 0, None, errors="normal")
FIT = MODEL.fit(n_resamples=1999, rng=1)


@pytest.mark.parametrize(("shift", "stretch"), [(0.5, 1.0), (-0.3, 0.7), (0.0, 1.4)])
def test_a_known_shift_and_spread_are_found(shift, stretch):
    noise = np.random.default_rng(1).normal(size=(6000, GROUP, 1))
    pool = (stretch * noise - shift - noise.swapaxes(1, 2)) * (1 - np.eye(GROUP))
    rule = Calibrated(Points(("a",), np.zeros((1, 1))), Points(("a",), pool.reshape(-1, 1)))
    assert_allclose(rule.moves[:, 0], [shift, stretch], atol=0.03)


@pytest.mark.slow
def test_it_cures_the_intercept_under_heavy_censoring():
    methods = {"paper": {"calibrate": False}, "default": "implicit"}
    sizes = {"n_simulations": 400, "n_resamples": 199, "workers": 1}
    table = ibpy.coverage(MODEL, TRUTH, methods=methods, keep="Intercept", rng=1, **sizes).table()
    worst = table.groupby("method")["coverage"].min()
    assert worst["paper"] < 0.91
    assert worst["default"] > 0.95 - 3 * (0.95 * 0.05 / 400) ** 0.5


def test_the_draws_stay_the_papers_and_the_summary_says_so():
    plain = MODEL.fit(n_resamples=1999, rng=1, calibrate=False)
    assert FIT.draws.equals(plain.draws)
    assert FIT.params["Intercept"] > plain.params["Intercept"]
    assert "Calibrated" in str(FIT.summary())
    assert "Calibrated" not in str(plain.summary())


@pytest.mark.parametrize("alpha", [0.01, 0.1, 0.4])
def test_limits_and_p_values_agree(alpha):
    for side, step in ("lower", -1e-9), ("upper", 1e-9):
        limits = FIT.conf_int(alpha)[side]
        assert (FIT.test(limits + step) <= alpha).all()
        assert (FIT.test(limits - step) > alpha).all()


def test_a_rising_function_has_the_image_of_the_limits():
    assert_allclose(FIT.derive(np.exp).conf_int(), np.exp(FIT.conf_int()))


def test_exact_cases_stay_exact():
    model = ibpy.Pareto([1.2, 1.5, 2.0, 2.4, 3.1, 3.3, 4.0, 4.8, 6.5, 9.0])
    fits = [model.fit(rng=1, calibrate=each).conf_int() for each in (True, False)]
    assert fits[0].equals(fits[1])


def test_the_monte_carlo_error_includes_the_second_level():
    fits = [MODEL.fit(n_resamples=1999, rng=seed, workers=1) for seed in range(30)]
    actual = np.std([fit.conf_int() for fit in fits], axis=0, ddof=1)
    stated = np.mean([fit.mc_error() for fit in fits], axis=0)
    assert 0.8 < np.median(stated / actual) < 1.25


def test_near_an_edge_that_holds_the_draws_it_is_left_out():
    model = ibpy.Lomax(np.random.default_rng(2).exponential(size=50))
    asked, plain = (model.fit(n_resamples=999, rng=1, calibrate=each) for each in (True, False))
    assert asked.conf_int().equals(plain.conf_int())
    assert "not calibrated" in str(asked.summary())
