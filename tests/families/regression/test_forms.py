"""Logarithms, formulas for the scale, offsets, bins and rounding."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import ibpy
from benchmarks.sweep.entry import in_r
from benchmarks.sweep.regression import ENTRIES
from tests.small_tables import refused, with_draws

build = ibpy.CensoredRegression.from_formula
RNG = np.random.default_rng(5)
DATA = pd.DataFrame({"x": RNG.normal(size=80), "z": RNG.uniform(size=80)})
DATA["y"] = np.exp(0.5 * DATA["x"] + RNG.normal(size=80) * np.exp(0.5 * DATA["z"] - 1))
SAMPLE = {"y": RNG.lognormal(size=12)}


def draws(model):
    return model.fit(n_resamples=99, rng=1, calibrate=False).draws


@pytest.mark.r
@pytest.mark.parametrize("entry", [ENTRIES[7], *ENTRIES[-3:]], ids=lambda entry: entry.name)
def test_the_mle_is_survregs(entry):
    data = entry.data()
    mle = entry.model(data).fit(method="asymptotic").derive(entry.compared)
    assert_allclose(np.c_[mle.params, mle.bse], in_r(entry.r, data), rtol=2e-4)


def test_a_scale_model_has_scipys_maximum():
    y, x = DATA["y"].clip(0.7), DATA["x"]

    def loss(p):
        law = stats.logistic(p[0] + p[1] * x + DATA["z"], np.exp(p[2] + p[3] * x))
        return -np.where(y > 0.7, law.logpdf(y), law.logcdf(0.7)).sum()

    model = build("y ~ x + offset(z)", DATA.assign(y=y), left=0.7, errors="logistic", scale="~ x")
    assert model.param_names == ("Intercept", "x", "log_sigma[Intercept]", "log_sigma[x]")
    best = optimize.minimize(loss, np.zeros(4), tol=1e-9).x
    assert_allclose(model.fit(method="asymptotic").params, best, atol=1e-5)


def test_a_logarithm_and_an_offset_are_changes_of_the_response():
    data = DATA.assign(y=DATA["y"].clip(0.7))
    changed = data.assign(y=np.log(data["y"]) - data["z"], low=np.log(0.7) - data["z"])
    direct = build("y ~ x + offset(z)", data, left=0.7, transform="log")
    assert_allclose(1 / draws(direct), 1 / draws(build("y ~ x", changed, left="low")), atol=1e-3)


def test_the_normal_tolerance_limit_is_the_noncentral_t():
    fit = build("y ~ 1", SAMPLE, errors="normal", transform="log").fit(n_resamples=39_999, rng=1)
    logs, limits = np.log(SAMPLE["y"]), fit.quantile(0.95).conf_int(0.1).to_numpy()[0]
    factors = (np.log(limits) - logs.mean()) / logs.std(ddof=1) * 12**0.5
    levels = stats.nct.cdf(factors, 11, stats.norm.ppf(0.95) * 12**0.5)
    assert_allclose(levels, [0.05, 0.95], atol=0.005)


def test_the_limits_of_a_lognormal_mean_are_near_lands():
    fit = build("y ~ 1", SAMPLE, errors="normal", transform="log").fit(n_resamples=39_999, rng=1)
    levels = []
    for limit in np.log(fit.mean().conf_int(0.1).to_numpy()[0]):
        # Given the sum of squares about the limit, Land's t has this density.
        z = np.log(SAMPLE["y"]) - limit
        radius = np.sqrt(12 * z @ z)

        def density(u, radius=radius):
            return (1 - u * u) ** 4.5 * np.exp(-radius * u / 2)

        above = integrate.quad(density, z.sum() / radius, 1)[0]
        levels.append(above / integrate.quad(density, -1, 1)[0])
    assert_allclose(levels, [0.05, 0.95], atol=0.015)


@pytest.mark.parametrize(
    ("errors", "transform", "law"),
    [
        ("normal", "log", stats.norm),
        ("logistic", "log", stats.logistic),
        ("t", "log", stats.t(4)),
        ("logistic", None, stats.logistic),
    ],
)
def test_predictions_and_effects_go_through_both_formulas(errors, transform, law):
    options = {"errors": errors, "df": 4 if errors == "t" else None, "transform": transform}
    data = DATA.assign(y=DATA["y"].clip(0.7, 3))
    model = build("y ~ x", data, left=0.7, right=3, scale="~ x + z", **options)
    fit = with_draws(model, [[0.2, 0.5, -1, 0.2, 0.4]])

    def mean(x, z=0.5):
        latent = 0.2 + 0.5 * x + np.exp(-1 + 0.2 * x + 0.4 * z) * law.ppf(np.arange(0.5, 1e5) / 1e5)
        return (np.exp(latent) if transform else latent).clip(0.7, 3).mean()

    row = {"x": [0.3], "z": [0.5]}
    assert fit.predict(row).params.item() == pytest.approx(mean(0.3), rel=1e-5)
    slopes = [(mean(0.31) - mean(0.29)) / 0.02, (mean(0.3, 0.51) - mean(0.3, 0.49)) / 0.02]
    assert_allclose(fit.marginal_effects(row, "observed_mean").params, slopes, atol=3e-4)


def test_bins_may_be_any_value_inside_or_pandas_intervals():
    edges = [0.5, 1, 1.5, 2.5]
    cut = DATA.assign(y=pd.cut(DATA["y"], [-np.inf, *edges, np.inf], right=False))
    expected = draws(build("y ~ x", DATA, bins=edges, errors="normal"))
    assert draws(build("y ~ x", cut, bins=edges, errors="normal")).equals(expected)


def test_coarse_rounding_is_named_and_resolution_cures_it():
    y = np.round(np.random.default_rng(2).normal(0.3, 0.5, 3000))
    with pytest.warns(ibpy.IbpyWarning, match="resolution=1"):
        naive = build("y ~ 1", {"y": y}, errors="normal")
    assert naive.fit(n_resamples=999, rng=1).conf_int().loc["sigma", "lower"] > 0.55
    fit = build("y ~ 1", {"y": y}, errors="normal", resolution=1).fit(n_resamples=999, rng=1)
    assert_allclose(fit.params, [0.3, 0.5], atol=0.025)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resolution": 0.5}, "multiples of 0.5"),
        ({"bins": [1]}, "from 2 to"),
        ({"bins": [2, 1]}, "rising order"),
        ({"bins": [1, 2], "left": 0}, "open already"),
        ({"scale": "x"}, "no left side"),
        ({"scale": "~ 0 + x"}, "needs an intercept"),
        ({"counts": "z"}, "whole numbers"),
        ({"transform": "sqrt"}, "transform"),
    ],
)
def test_bad_options_are_refused(options, message):
    with refused(message):
        build("y ~ x", DATA, **options)
