"""Lomax and GeneralizedPareto, and the answers that their results give."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ibpy
from benchmarks import datasets
from tests.small_tables import answered

MODELS = [ibpy.Lomax, ibpy.GeneralizedPareto]
ESTIMATORS = ["mle", "robust"]
RIVALS = ["percentile", "studentized", "bca", "asymptotic"]


def sample(shape, n=50, seed=0):
    return stats.genpareto.rvs(shape, size=n, random_state=np.random.default_rng(seed))


def read(name):
    return getattr(datasets, name)()


@pytest.fixture(scope="module")
def danish():
    return ibpy.GeneralizedPareto(read("danish"), threshold=10).fit(rng=1)


@pytest.mark.parametrize(
    ("name", "threshold", "count", "evd"),
    [("danish", 10, 109, [6.97545, 0.49699]), ("nidd", 100, 39, [50.62, 0.0033])],
)
def test_real_data(name, threshold, count, evd):
    model = ibpy.GeneralizedPareto(read(name), threshold=threshold)
    assert (model.n_exceedances, model.threshold) == (count, threshold)
    np.testing.assert_allclose(model.fit(rng=1).initial, evd, rtol=1e-4, atol=1e-4)
    for estimator in ESTIMATORS:
        fit = model.fit(estimator=estimator, rng=1)
        assert (fit.status == "matched").all()
        assert fit.conf_int().eval("lower < @evd < upper").all()
        assert f"{count} above {threshold}" in str(fit.summary())


@pytest.mark.parametrize(
    ("model", "params", "target"),
    [
        (ibpy.Lomax, [1, 1.5], lambda p: (1 + 6 / p["b"]) ** -p["q"]),
        (ibpy.Lomax, [1, 5], lambda p: (1 + 6 / p["b"]) ** -p["q"]),
        (
            ibpy.GeneralizedPareto,
            [1, -0.2],
            lambda p: p.scale * (100 ** p["shape"] - 1) / p["shape"],
        ),
    ],
)
def test_coverage(model, params, target):
    study = ibpy.coverage(
        model(sample(0.5)),
        params,
        methods={name: {"estimator": name} for name in ESTIMATORS},
        targets={"target": target},
        n_simulations=300,
        n_resamples=99,
        rng=1,
        workers=1,
    )
    table = study.table().query("alternative != 'two-sided'")
    assert (abs(table["coverage"] - 0.95) < 3.3 * np.sqrt(0.95 * 0.05 / 300)).all()
    assert not table["failed"].any()
    assert (study.diagnostics()["unmatched"] < 0.001).all()


@pytest.mark.parametrize("shape", [0.0, 0.2, 2 / 3])
def test_an_outlier_moves_the_robust_interval_much_less(shape):
    clean = sample(shape, 100)
    spoiled = np.r_[[1e4 * clean.max()] * 2, clean[2:]]

    def shift(estimator):
        fits = [ibpy.GeneralizedPareto(y).fit(estimator=estimator, rng=1) for y in (clean, spoiled)]
        return (fits[1].conf_int() - fits[0].conf_int()).loc["shape"].mean()

    assert 0 < shift("robust") < 0.3 * shift("mle")


def test_a_negative_shape_is_estimated_efficiently():
    fit = ibpy.GeneralizedPareto(sample(-0.25, 5000)).fit(n_resamples=999, rng=1)
    assert fit.bse["shape"] == pytest.approx(0.75 / np.sqrt(5000), rel=0.15)


def test_the_end_point_of_uniform_data():
    y = sample(-1, 200)
    fit = ibpy.GeneralizedPareto(y).fit(n_resamples=1999, rng=1)
    lower, upper = fit.quantile(1).conf_int().iloc[0]
    exact = y.max() / np.array([0.975, 0.025]) ** (1 / 200)  # given that the shape is -1
    assert [lower, upper] == pytest.approx(exact, abs=0.012)
    assert lower >= y.max()
    assert "held at its floor, -0.9" in str(fit.summary())


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_lomax_data_lighter_than_exponential(estimator):
    fit = ibpy.Lomax(sample(-0.1, seed=3)).fit(estimator=estimator, n_resamples=999, rng=1)
    boundary = fit.status == "boundary"
    assert 0.5 < boundary.mean() < 1
    assert np.isinf(fit.draws[boundary]).all(axis=None)
    assert np.isfinite(fit.draws[~boundary]).all(axis=None)
    summary = " ".join(str(fit.summary()).split())
    assert "no heavier than exponential" in summary
    assert "Boundary draws are exponential" in summary

    mean = fit.derive(lambda p: p["b"] / p["q"]).draws[boundary].squeeze()
    by_formula = fit.derive(lambda p: (1 + 2 / p["b"]) ** -p["q"]).draws.squeeze()
    np.testing.assert_allclose(by_formula[boundary], np.exp(-2 / mean), rtol=1e-6)
    np.testing.assert_allclose(fit.survival(2).draws.squeeze(), by_formula, rtol=1e-6)
    np.testing.assert_allclose(fit.quantile(0.5).draws[boundary].squeeze(), mean * np.log(2), 1e-6)
    assert fit.survival([0, np.inf]).params.tolist() == [1, 0]
    assert fit.quantile([0, 1]).params.tolist() == [0, np.inf]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_zeros_and_ties(estimator):
    y = sample(0.5, 200)
    rounded = np.round(4 * y) / 4
    assert (rounded == 0).sum() > 10
    fit, exact = (ibpy.Lomax(each).fit(estimator=estimator, rng=1) for each in (rounded, y))
    assert fit.nobs == 200
    assert (fit.status != "unmatched").all()
    np.testing.assert_allclose(
        1 / fit.conf_int().loc["q"], 1 / exact.conf_int().loc["q"], atol=0.06
    )


def test_answers_are_scipys_at_each_draw():
    y, p = np.array([0.5, 3.0, 40.0]), np.array([0.0, 0.1, 0.99])
    fit = ibpy.Lomax(sample(1.0)).fit(n_resamples=99, rng=1)
    law = stats.lomax(fit.draws[["q"]], scale=fit.draws[["b"]])
    np.testing.assert_allclose(fit.survival(y).draws, law.sf(y))
    np.testing.assert_allclose(fit.quantile(p).draws, law.ppf(p))
    fit = ibpy.GeneralizedPareto(sample(-0.1) - 2, threshold=-2).fit(n_resamples=99, rng=1)
    law = stats.genpareto(fit.draws[["shape"]], -2, fit.draws[["scale"]])
    np.testing.assert_allclose(fit.survival(y).draws, law.sf(y), atol=1e-300)
    np.testing.assert_allclose(fit.quantile(p).draws, law.ppf(p))


def test_the_chance_of_passing_the_threshold_has_a_binomial_interval(danish):
    rate = danish.survival(10)
    exact = stats.binomtest(109, 2167).proportion_ci(method="wilson")
    np.testing.assert_allclose(rate.conf_int().iloc[0], exact, rtol=0.01)
    assert abs(np.corrcoef(rate.draws.squeeze(), danish.draws["shape"])[0, 1]) < 0.04


def test_return_levels(danish):
    rate = danish.survival(10).draws.squeeze()
    law = stats.genpareto(danish.draws["shape"], 10, danish.draws["scale"])
    level = danish.return_level(2000)
    np.testing.assert_allclose(level.draws.squeeze(), law.isf(1 / (2000 * rate)))
    np.testing.assert_allclose(danish.return_level(10, per_year=200).draws, level.draws)
    np.testing.assert_allclose(danish.quantile(0.9995).draws, level.draws)
    assert "below the threshold" not in str(level.summary())
    assert "below the threshold" in str(danish.return_level(21).summary())


def test_a_return_levels_draw_depends_on_the_seed_and_its_number_alone(danish):
    few = danish.model.fit(n_resamples=50, rng=1, workers=1).return_level([50, 100])
    pd.testing.assert_series_equal(
        few.draws["return_level(100)"], danish.return_level(100).draws.squeeze()[:50]
    )


@pytest.mark.parametrize("method", RIVALS)
def test_the_other_methods_carry_the_rate_too(danish, method):
    fit = danish.model.fit(method=method, n_resamples=1999, rng=1)
    rate = 109 / 2167
    error = np.sqrt(rate * (1 - rate) / 2167)
    limits = fit.survival(10).conf_int().iloc[0]
    np.testing.assert_allclose(limits, rate + 1.96 * error * np.array([-1, 1]), atol=0.4 * error)
    level = fit.return_level(100).conf_int()
    np.testing.assert_allclose(level, danish.return_level(100).conf_int(), rtol=0.08)


def test_arguments_of_any_kind(danish):
    for given_y in (20, np.float32(20), np.array(20), [20], pd.Series([20], index=[7]), (20.0,)):
        assert danish.survival(given_y).params.index.tolist() == ["survival(20)"]
    assert danish.survival([20, 20]).params.index.tolist() == ["survival(20)", "survival(20).1"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.survival([20, 5]), "y must be 10 or more.*1 of 2"),
        (lambda fit: fit.survival(np.nan), "y must be numbers"),
        (lambda fit: fit.survival([]), "y is empty"),
        (lambda fit: fit.survival("many"), "many"),
        (lambda fit: fit.quantile(99), "between 0 and 1"),
        (lambda fit: fit.quantile(0.9), "at least 0.9497 .*threshold 10"),
        (lambda fit: fit.return_level(5), "at least 19.88.* observations"),
        (lambda fit: fit.return_level(-1, per_year=10), "at least 1.988.* years"),
        (lambda fit: fit.return_level(50, per_year=0), "per_year"),
        (lambda fit: fit.survival(np.full(30_000, 20)), "limit"),
        (lambda fit: fit.model.simulate({"scale": -1, "shape": 0}), "scale"),
        (lambda _: ibpy.Lomax([1, 2, -3, 4]), "0 or more.*-3"),
        (lambda _: ibpy.Lomax([1, 2, np.inf]), "finite"),
        (lambda _: ibpy.Lomax([1, 2]), "needs 3"),
        (lambda _: ibpy.Lomax([2, 2, 2]), "all equal"),
        (lambda _: ibpy.Lomax([1, 2, 3], tuning=0), "tuning"),
        (lambda _: ibpy.GeneralizedPareto([1, 2, 3, 4], threshold=2), "2 of 4.*lower the"),
        (lambda _: ibpy.GeneralizedPareto([1, 2, 3, 4], threshold=np.nan), "threshold"),
    ],
)
def test_bad_input(danish, call, message):
    with pytest.raises(ibpy.InputError, match=message):
        call(danish)


def test_almost_only_zeros():
    with pytest.raises(ibpy.FitError, match="197 are 0"):
        ibpy.Lomax([0] * 197 + [1, 2, 9]).fit()


def test_a_threshold_far_below_the_data_gets_advice():
    y = 1000 + np.random.default_rng(0).random(500)
    with pytest.warns(ibpy.IbpyWarning, match="unmatched.*higher threshold"):
        ibpy.GeneralizedPareto(y).fit(estimator="robust", n_resamples=39, rng=1)


def test_simulate(danish):
    y, simulated = read("danish"), danish.model.simulate({"scale": 2, "shape": -0.3}, rng=1)
    np.testing.assert_array_equal(simulated[y <= 10], y[y <= 10])
    assert stats.kstest(simulated[y > 10], stats.genpareto(-0.3, 10, 2).cdf).pvalue > 0.01
    tiny = danish.model.simulate({"scale": 1e-30, "shape": 0}, rng=1)
    assert (tiny > 10).sum() == 109
    lomax = ibpy.Lomax(y).simulate({"b": 3, "q": 2}, rng=1)
    assert stats.kstest(lomax, stats.lomax(2, scale=3).cdf).pvalue > 0.01


def test_check(danish):
    assert danish.check(n_simulations=199, rng=1).passed
    humped = np.random.default_rng(0).lognormal(0, 0.5, 300)
    assert not ibpy.GeneralizedPareto(humped).fit(rng=1).check(n_simulations=199, rng=1).passed


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.sampled_from(MODELS),
    st.sampled_from(ESTIMATORS),
    st.floats(-0.6, 2),
    st.floats(-250, 250),
    st.integers(0, 99),
)
def test_units_and_order_do_not_matter(model, estimator, shape, exponent, seed):
    y, unit = sample(shape, 30, seed), 10.0**exponent
    plain, changed = (
        model(each).fit(estimator=estimator, n_resamples=99, rng=seed).quantile([0.5, 0.9])
        for each in (y, y[::-1] * unit)
    )
    np.testing.assert_allclose(changed.conf_int() / unit, plain.conf_int(), rtol=1e-3)


@answered(0.45)
@settings(max_examples=120)
@given(
    st.sampled_from(MODELS),
    st.sampled_from(ESTIMATORS),
    st.lists(st.floats(), max_size=12)
    | st.lists(st.floats(min_value=0, allow_infinity=False), min_size=3, max_size=12)
    | st.lists(st.floats(1e-3, 1e3), min_size=3, max_size=12, unique=True)
    | st.lists(st.integers(0, 3), min_size=3, max_size=30),
)
def test_any_array_gives_a_result_or_an_ibpy_error(attempt, model, estimator, y):
    with attempt():
        fit = model(y).fit(estimator=estimator, n_resamples=39, rng=1)
        for result in (fit, fit.survival(1), fit.quantile(0.999)):
            assert result.conf_int().eval("lower <= upper").all()
