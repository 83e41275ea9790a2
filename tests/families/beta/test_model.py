"""Beta regression beside statsmodels and SciPy, and its own inputs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import polynomial
from numpy.testing import assert_allclose
from scipy import special, stats
from statsmodels.othermod.betareg import BetaModel

import ibpy
from benchmarks.datasets import gasoline
from ibpy._families.beta.gamma import gamma_table
from tests.families.beta.cases import X, Y
from tests.small_tables import refused

FORMULA = "share ~ C(batch) + temp"


@pytest.fixture(scope="module")
def fit():
    return ibpy.BetaRegression.from_formula(FORMULA, gasoline()).fit(n_resamples=1999, rng=1)


@pytest.mark.parametrize("precision", [None, "~ temp"])
def test_the_mle_is_statsmodels(precision):
    data = gasoline().eval("temp = temp / 100")
    ours = ibpy.BetaRegression.from_formula(FORMULA, data, precision).fit(method="asymptotic")
    peer = BetaModel.from_formula(FORMULA, data, exog_precision_formula=precision)
    theirs = peer.fit(start_params=peer.fit(disp=0, maxiter=999).params, method="newton", disp=0)
    expected = theirs.params.to_numpy().copy()
    if precision is None:
        expected[-1] = np.exp(expected[-1])
    assert (abs(ours.params - expected) / ours.bse).max() < 0.002
    assert_allclose([ours.llf, ours.aic], [theirs.llf, theirs.aic], atol=1e-6)
    assert_allclose(ours.fittedvalues, theirs.fittedvalues, atol=1e-4)


def test_the_draws_remove_the_bias_of_the_precision(fit):
    """Errors this small are nearly normal, so the MLE is n over a chi-square times too large."""
    mle = fit.initial["precision"]
    assert mle == pytest.approx(440.278, abs=0.01)
    expected = mle * stats.chi2.ppf([0.025, 0.5, 0.975], 32 - 11) / 32
    lower, upper = fit.conf_int().loc["precision"]
    assert_allclose([lower, fit.params["precision"], upper], expected, rtol=0.05)


@given(shape=st.floats(2, 1e8), z=st.floats(-5, 5))
def test_the_gamma_quantile_has_its_probability(shape, z):
    t = shape**-0.5
    g = polynomial.polyval2d(np.sqrt(8) * t - 1, z / 5, gamma_table())
    assert abs(special.gammainc(shape, shape * (1 + t * g) ** 3) - special.ndtr(z)) < 1e-4


@settings(max_examples=5)
@given(logit=st.floats(-2, 2), precision=st.floats(3, 500))
def test_a_large_sample_gives_the_mle(logit, precision):
    """So the kernel simulates from NumPy's law, at shapes below 1 too."""
    model = ibpy.BetaRegression(np.tile(Y, 60), np.tile(X, (60, 1)))
    model = model.with_response(model.simulate([logit, 0.3, precision], 1))
    draws, mle = model.fit(n_resamples=399, rng=1), model.fit(method="asymptotic")
    assert (abs(draws.params - mle.params) / mle.bse).max() < 0.3
    assert_allclose(draws.bse, mle.bse, rtol=0.15)


def test_predictions_are_scipys_at_each_draw(fit):
    row, draws = {"batch": [1], "temp": [300]}, fit.draws
    mean = special.expit(draws["Intercept"] + 300 * draws["temp"])
    law = stats.beta(mean * draws["precision"], (1 - mean) * draws["precision"])
    assert_allclose(fit.predict(row).draws.iloc[:, 0], mean)
    assert_allclose(fit.predict(row, "quantile", q=0.9).draws.iloc[:, 0], law.ppf(0.9))
    limits = fit.predict(row, "new_observation").conf_int(0.2).iloc[0]
    assert_allclose([law.cdf(each).mean() for each in limits], [0.1, 0.9], atol=0.025)
    slope = fit.marginal_effects(row, variables="temp").draws.iloc[:, 0]
    assert_allclose(slope, mean * (1 - mean) * draws["temp"], rtol=1e-5)


def test_an_offset_moves_its_coefficient(fit):
    model = ibpy.BetaRegression.from_formula(f"{FORMULA} + offset(temp / 100)", gasoline())
    moved = model.fit(n_resamples=1999, rng=1)
    assert_allclose(moved.conf_int().loc["temp"], fit.conf_int().loc["temp"] - 0.01, atol=1e-5)
    assert_allclose(moved.predict().params, fit.predict().params, rtol=1e-3)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.r_[0.0, Y[1:]], r"1 of 50 responses are exactly 0 or 1 \(row 0.*left=0 and right=1"),
        (100 * Y, "do not lie between 0 and 1.*divide by 100"),
        (np.full(50, 0.3), "constant"),
    ],
)
def test_a_response_that_is_no_proportion_is_refused(y, message):
    with refused(message):
        ibpy.BetaRegression(y, X)


def test_an_exact_fit_is_named():
    with pytest.raises(ibpy.FitError, match="precision is infinite"):
        ibpy.BetaRegression(special.expit(X @ [0, 1]), X).fit()
