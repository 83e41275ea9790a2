"""Public data that the model does not fit: no drift from the MLE, and a word of the misfit."""

import numpy as np
import pytest

import ibpy
from benchmarks.accuracy.designs.regression import setting
from benchmarks.sweep.entry import public

build = ibpy.CensoredRegression.from_formula
CHARITY = "gift ~ mailsyear + giftlast + propresp"


@pytest.mark.parametrize(
    ("data", "formula"),
    [
        (("Ecdat", "Tobacco"), "salcohol ~ lnx + age + nadults"),
        (("wooldridge", "charity"), CHARITY),
        (("Ecdat", "MedExp"), "med ~ lc + ndisease + age"),
    ],
)
def test_estimates_stay_at_the_mle_and_the_misfit_is_named(data, formula):
    model = build(formula, public(*data), left=0, errors="normal")
    fit, mle = model.fit(n_resamples=999, rng=1), model.fit(method="asymptotic")
    assert (abs(fit.params - mle.params) / mle.bse).max() < 0.3
    assert "Misfit" in str(fit.summary())


def test_an_ignored_row_of_huge_leverage_gives_no_precision():
    model = build(CHARITY, public("wooldridge", "charity"), left=0)
    fit, mle = model.fit(n_resamples=999, rng=1), model.fit(method="asymptotic")
    assert fit.bse["giftlast"] / mle.bse["giftlast"] > 0.3  # 0.05 if that row were trusted
    text = " ".join(str(fit.summary()).split())
    assert "great leverage among the rows used: row 677" in text
    assert "Trust the longer interval" in text


def test_one_uncensored_value_between_two_limits_is_fitted_with_a_warning():
    with pytest.warns(ibpy.IbpyWarning, match="only 1 distinct value"):
        model = build(
            "pctstck ~ choice + age",
            public("wooldridge", "pension"),
            left=0,
            right=100,
            errors="normal",
        )
    fit, mle = model.fit(n_resamples=999, rng=1), model.fit(method="asymptotic")
    assert (abs(fit.params - mle.params) / mle.bse).max() < 0.3


@pytest.mark.parametrize(
    ("spoil", "finding"),
    [
        (lambda x, e: x + e * np.exp(x / 2), "spread of the errors grows"),
        (lambda x, e: x + np.exp(e), "Misfit: the errors"),
        (lambda x, e: x + x * x / 2 + e, "curve along"),
    ],
)
def test_the_screen_says_what_it_saw(spoil, finding):
    x, e = np.random.default_rng(1).normal(size=(2, 400))
    model = build("y ~ x", {"x": x, "y": spoil(x, e)}, errors="normal")
    assert finding in " ".join(str(model.fit(n_resamples=199, rng=1).summary()).split())


def test_the_screen_is_quiet_on_the_true_model():
    model, truth = setting(400, 4, 0.3, 0, None, errors="normal")
    fits = (model.with_response(model.simulate(truth, seed)) for seed in range(200))
    alarms = [each.fit(method="asymptotic")._outcome.screen() for each in fits]
    assert sum(map(bool, alarms)) <= 4
