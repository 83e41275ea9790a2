"""Lifetimes, against survreg's figures, lifelines, and the chi-square law."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import ibpy
from benchmarks.sweep.entry import in_r
from benchmarks.sweep.lifetimes import ENTRIES, cracks, reliability
from ibpy._api.result import band_of
from tests.small_tables import refused

Life = ibpy.LifetimeRegression
FANS = ibpy.datasets.fans()
FAN = Life(FANS["hours"], event=FANS["failed"])


@pytest.mark.r
@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_the_mle_is_survregs_and_the_draws_match(entry):
    data = entry.data()
    model = entry.model(data)
    mle = model.fit(method="asymptotic").derive(entry.compared)
    assert_allclose(np.c_[mle.params, mle.bse], in_r(entry.r, data), rtol=2e-4)
    assert (model.fit(n_resamples=2999, rng=1).status == "unmatched").mean() < 0.001


def test_the_mle_and_the_kaplan_meier_curve_are_those_of_lifelines():
    lifelines = pytest.importorskip("lifelines")  # It needs pandas 2: see .ci/packages.

    peer = lifelines.WeibullFitter().fit(FANS["hours"], FANS["failed"])
    fit = FAN.fit(method="asymptotic")
    assert_allclose(fit.params, [np.log(peer.lambda_), 1 / peer.rho_], rtol=1e-4)
    assert fit.quantile(0.1).params.item() == pytest.approx(peer.percentile(0.9), rel=1e-4)
    assert fit.survival(8000).params.item() == pytest.approx(peer.predict(8000.0), rel=1e-4)
    mean = peer.lambda_ * special.gamma(1 + 1 / peer.rho_)
    assert_allclose([*fit.mean().params, *fit.shape().params], [mean, peer.rho_], rtol=1e-4)
    drawn = band_of(fit, "survival")
    curve = lifelines.KaplanMeierFitter().fit(FANS["hours"], FANS["failed"])
    assert_allclose(drawn["data_y"], curve.predict(drawn["data_x"]))


def test_an_exponential_test_stopped_at_a_failure_has_the_chi_square_limits():
    time = np.sort(np.random.default_rng(1).exponential(100, 20))
    stopped = time.clip(max=time[4])
    fit = Life(stopped, event=np.arange(20) < 5, dist="exponential").fit(n_resamples=39_999, rng=1)
    assert '"count"' in str(fit.summary())
    levels = stats.chi2.sf(2 * stopped.sum() / fit.mean().conf_int(0.1).to_numpy()[0], 10)
    assert_allclose(levels, [0.05, 0.95], atol=3.5 * (0.05 * 0.95 / 39_999) ** 0.5)


@pytest.mark.parametrize(
    ("name", "formula", "kind"),
    [
        ("genfan", "Surv(hours, status) ~ 1", "random"),
        ("capacitor", "Surv(time, status) ~ temperature + voltage", "count"),
        ("imotor", "Surv(time, status) ~ temp", "time"),
    ],
)
def test_auto_finds_the_censoring_and_simulation_repeats_it(name, formula, kind):
    model = Life.from_formula(formula, reliability(name))
    fit = model.fit(n_resamples=199, rng=1)
    assert f'"{kind}"' in str(fit.summary())
    observed, failures = model._spec.y, []
    for seed in range(40):
        simulated = model.simulate(fit.params, seed)
        failures.append(simulated["event"].sum())
        ends = simulated["time"][simulated["event"] == 0]
        assert kind == "count" or ends.isin(observed["time"][observed["event"] == 0]).all()
    assert (np.ptp(failures) == 0) == (kind == "count")
    assert np.mean(failures) == pytest.approx(observed["event"].sum(), abs=2)


def test_every_spelling_of_the_events_gives_the_same_fit():
    data = FANS.assign(two=FANS["failed"] + 1, word=FANS["failed"].map({0: "ok", 1: "broke"}))
    data["end"] = data["hours"].where(data["failed"] == 1)
    models = [
        Life(data["hours"], event=data["failed"] == 1),
        Life.from_formula("hours ~ 1", data, event="two"),
        Life.from_formula("Surv(hours, two) ~ 1", data),
        Life.from_formula("Surv(time=hours, event=word == 'broke') ~ 1", data),
        Life.from_formula("Surv(hours, end, type='interval2') ~ 1", data),
        Life.from_formula("Surv(hours, failed) ~ .", FANS),
    ]
    expected = FAN.fit(n_resamples=99, rng=1).draws
    for model in models:
        assert_allclose(model.fit(n_resamples=99, rng=1).draws, expected, rtol=1e-6)


@given(st.lists(st.integers(0, 3), min_size=8, max_size=8).filter(lambda c: sum(map(bool, c)) > 3))
def test_counts_are_repeated_rows(counts):
    time = np.geomspace(1, 30, 8)
    fits = [Life(time, counts=counts), Life(time.repeat(counts))]
    assert_allclose(*(each.fit(n_resamples=19, rng=1, calibrate=False).draws for each in fits))


def test_inspections_are_simulated_on_their_schedule():
    model = Life.from_formula("after ~ 1", cracks(), upper="by", counts="parts")
    assert model.nobs == 167
    simulated = model.simulate([7.7, 0.67], 1)
    assert set(simulated["upper"]) <= {*cracks()["by"].dropna(), np.inf}
    assert model.with_response(simulated).fit(n_resamples=99, rng=1).check(rng=1).pvalue > 0.01


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("Surv(start, hours, failed) ~ 1", {}, "late entry"),
        ("Surv(hours, failed, type='left') ~ 1", {}, "CensoredRegression"),
        ("Surv(hours, failed) ~ strata(x)", {}, "strata"),
        ("Surv(hours, word) ~ 1", {}, "Say which is a failure"),
        ("Surv(hours, three) ~ 1", {}, "codes 0, 3"),
        ("Surv(hours, start) ~ 1", {}, "None of the 70 units failed"),
        ("Surv(start, failed) ~ 1", {}, "above 0"),
        ("Surv(hours, failed) ~ word", {}, "'ok'"),
        ("Surv(hours, failed) ~ 1", {"censoring": "time"}, "right="),
        ("Surv(hours, failed) ~ 1", {"censoring": "count"}, "one of its own failures"),
        ("Surv(hours, failed) ~ 1", {"right": 5000}, "censoring time"),
        ("Surv(hours, later, type='interval2') ~ 1", {}, "one schedule"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(formula, options, message):
    words = FANS["failed"].map({0: "ok", 1: "broke"})
    data = FANS.assign(start=0, x=np.arange(70) % 2, word=words, three=3 * FANS["failed"])
    with refused(message):
        Life.from_formula(formula, data.assign(later=FANS["hours"] + 700), **options)


def test_a_plot_has_a_curve_for_each_cell():
    fit = Life.from_formula("Surv(time, status) ~ temp", reliability("imotor")).fit(rng=1)
    drawn = band_of(fit, "probability")
    assert drawn["labels"] == [f"temp = {each}" for each in (150, 170, 190, 220)]
    assert ((drawn["lower"] <= drawn["estimate"]) & (drawn["estimate"] <= drawn["upper"])).all()
    hot = fit.survival(drawn["x"][drawn["group"] == 3][10], pd.DataFrame({"temp": [220]}))
    shown = drawn["estimate"][drawn["group"] == 3][10]
    assert stats.gumbel_l.sf(shown) == pytest.approx(hot.params.item())
