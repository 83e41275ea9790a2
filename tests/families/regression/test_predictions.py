"""Predictions, against SciPy's distributions and numerical integration."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import integrate, special, stats

import ibpy
from ibpy._families.regression.law import CensoredLaw, Parameters
from tests.small_tables import fit, model, refused, table, with_draws

DATA = table()
LINE = model(DATA, "y ~ x")
DRAWS = [[0.5, 1.0, 1.3, df] for df in (1.2, 2, 4.5, 60, 1e5, np.inf)]
NEW = {"x": [-3.0, 0.2, 4.0]}


def law(draw, x):
    intercept, slope, sigma, df = draw
    return (stats.norm if np.isinf(df) else stats.t)(
        *[df][: int(np.isfinite(df))], loc=intercept + slope * x, scale=sigma
    )


def integrated(draw, x, left, right):
    """The observed mean, the mean if uncensored, and the probability of censoring."""
    errors = law(draw, x)
    centre, sigma, df = draw[0] + draw[1] * x, draw[2], draw[3]
    peak = errors.pdf(centre)

    def moment(y):
        t = (y - centre) / sigma
        return y * peak * np.exp(-t * t / 2 if df > 1e9 else -(df + 1) / 2 * np.log1p(t * t / df))

    inside = integrate.quad(moment, left, right, epsabs=1e-12, limit=200)[0]
    masses = errors.cdf(left), errors.sf(right)
    piles = sum(mass * limit for mass, limit in zip(masses, (left, right), strict=True) if mass)
    return inside + piles, inside / (1 - sum(masses)), sum(masses)


@pytest.mark.parametrize("limits", [(0.3, np.inf), (-np.inf, 1.0), (-1.0, 2.0)])
def test_means_and_probabilities_match_numerical_integration(limits):
    result = with_draws(LINE, DRAWS)
    expected = np.array([[integrated(d, x, *limits) for x in NEW["x"]] for d in DRAWS])
    for k, kind in enumerate(["observed_mean", "mean_if_uncensored", "censoring_probability"]):
        found = result.predict(NEW, kind, left=limits[0], right=limits[1]).draws
        np.testing.assert_allclose(found, expected[:, :, k], rtol=1e-6)


@pytest.mark.parametrize("df", [0.3, 0.9, 1.0, 1 + 1e-9])
def test_a_mean_between_two_limits_exists_for_any_df(df):
    draw = [0.5, 1.0, 1.3, df]
    expected = np.array([integrated(draw, x, -1, 2) for x in NEW["x"]])
    for k, kind in enumerate(["observed_mean", "mean_if_uncensored"]):
        found = with_draws(LINE, [draw]).predict(NEW, kind, left=-1, right=2).params
        np.testing.assert_allclose(found, expected[:, k], atol=1e-5)


def test_tail_probabilities_keep_their_relative_accuracy():
    df = np.r_[np.geomspace(0.05, 1e7, 60), np.inf]
    t = np.r_[0, np.geomspace(1e-3, 1e12, 200)]
    parameters = Parameters.split(np.c_[np.ones((61, 3)), df], LINE._spec.data.form)
    law = CensoredLaw(np.tile(t, (61, 1)), 1.0, np.zeros(201), np.full(201, np.inf), parameters)
    expected = np.vstack([special.stdtr(df[:-1, None], -t), special.ndtr(-t)])
    np.testing.assert_allclose(law.censoring_probability(), expected, rtol=1e-7, atol=1e-290)


def test_far_beyond_a_limit_the_mean_if_uncensored_is_the_truncated_normals():
    found = with_draws(LINE, [[0, 1, 1, np.inf]]).predict({"x": [-100]}, "mean_if_uncensored")
    assert found.params.item() == pytest.approx(stats.truncnorm.mean(100, np.inf) - 100, rel=1e-5)


def test_quantiles_and_latent_means():
    result = with_draws(LINE, DRAWS)
    latent = np.array([[law(d, x).ppf(q) for q in (0.1, 0.9) for x in NEW["x"]] for d in DRAWS])
    np.testing.assert_allclose(result.predict(NEW, "latent_quantile", q=[0.1, 0.9]).draws, latent)
    observed = result.predict(NEW, "quantile", q=[0.1, 0.9], right=5).draws
    np.testing.assert_allclose(observed, latent.clip(0, 5))
    assert list(observed.columns[2:4]) == ["quantile(0.1)[2]", "quantile(0.9)[0]"]
    np.testing.assert_allclose(result.predict(NEW, "latent_mean").params, [-2.5, 0.7, 4.5])


def test_rows_with_and_without_limits_mix():
    result = with_draws(LINE, DRAWS)
    for kind in ("observed_mean", "mean_if_uncensored", "censoring_probability"):
        left, right = [-np.inf, 0, -np.inf], [np.inf, np.inf, 1]
        together = result.predict(NEW, kind, left=left, right=right).draws
        for row, x in enumerate(NEW["x"]):
            alone = result.predict({"x": x}, kind, left=left[row], right=right[row]).draws
            np.testing.assert_allclose(together.iloc[:, row], alone.iloc[:, 0], rtol=1e-12)


def test_many_rows_and_draws_agree_with_few():
    rng = np.random.default_rng(0)
    draws, x = rng.uniform(1.1, 3, (37, 4)), rng.normal(size=7001)
    many = with_draws(LINE, draws).predict({"x": x}).draws.to_numpy()
    few = with_draws(LINE, draws[::9]).predict({"x": x[::1000]}).draws
    np.testing.assert_allclose(many[::9, ::1000], few, rtol=1e-12)


def test_a_mean_that_does_not_exist_says_so():
    result = with_draws(LINE, [[0.5, 1, 1, 0.8]] * 30 + [[0.5, 1, 1, 3]] * 169)
    with pytest.warns(ibpy.IbpyWarning, match="does not exist for the 30 of 199 draws"):
        mean = result.predict(NEW)
    assert np.isinf(mean.conf_int()["upper"]).all() and np.isfinite(mean.params).all()
    assert "does not exist" in str(mean.summary())
    for kind in ("latent_mean", "observed_mean", "mean_if_uncensored"):
        with refused(f"{kind} does not exist with df = 1.*quantile"):
            fit(model(DATA, df=1)).predict(kind=kind)


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ x * g + b",
        "y ~ scale(x) + poly(k, 2) + C(g, contr.sum)",
        "y ~ bs(x, df=4) + C(k)",
        "y ~ C(k > 1):center(x)",
    ],
)
def test_new_rows_are_coded_as_in_the_fit(formula):
    result = fit(model(DATA, formula))
    expected = result.predict().draws.iloc[:, [5, 2]]
    rows = DATA.iloc[[5, 2]].drop(columns="y")
    pd.testing.assert_frame_equal(result.predict(rows).draws, expected)
    for same in (pl.from_pandas(rows), rows.to_dict("list"), rows.astype({"g": "category"})):
        np.testing.assert_allclose(result.predict(same).draws, expected)
    np.testing.assert_allclose(result.predict(rows.iloc[0]).draws, expected.iloc[:, :1])


def test_a_matrix_model_takes_rows_by_name_or_position():
    X = DATA[["x", "k"]].assign(one=1)
    result = fit(ibpy.CensoredRegression(DATA["y"], X, left=0))
    expected = result.predict().draws.iloc[:, :1]
    for rows in (X[:1], X[["one", "k", "x"]][:1], X.to_numpy()[:1], X.to_numpy()[0]):
        np.testing.assert_allclose(result.predict(rows).draws, expected)
    with refused("2 columns, but the design has 3"):
        result.predict(np.ones((4, 2)))


def test_limits_that_vary_come_from_newdata():
    data = DATA.assign(limit=DATA["k"] / 10, y=np.maximum(DATA["y"], DATA["k"] / 10))
    result = fit(model(data, left="limit"))
    np.testing.assert_allclose(result.predict(data).draws, result.predict().draws)
    with refused("left limit differs from row to row.*column 'limit'"):
        result.predict(DATA)
    assert len(result.predict(DATA, "latent_mean").params) == 80


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"g": "z"}, {}, "'g' has the level 'z', which the fit did not see"),
        ({"k": 9}, {}, "'k' has the level '9'"),
        ({"k": 1.5}, {}, "'k' has the level '1.5'"),
        ({"x": np.nan}, {}, "'x' of newdata is missing"),
        ({"x": np.inf}, {}, "must be finite"),
        ({"x": "3,5"}, {}, "'3,5'"),
        ({}, {"kind": "mean"}, "kind must be one of"),
        ({}, {"q": 0.5}, "q belongs to"),
        ({}, {"kind": "quantile", "q": 95}, "q must lie between 0 and 1"),
        ({}, {"right": -1}, "left must lie below right"),
        ({}, {"left": [0, 0, 0]}, "left has 3 rows"),
    ],
)
def test_bad_new_rows_are_refused(changes, options, message):
    with refused(message):
        fit(model(DATA, "y ~ x + g + C(k)")).predict(DATA[:2].assign(**changes), **options)


@pytest.mark.parametrize("term", ["I(x - x.mean())", "I(x > x.median())", "I(x / x.max())"])
def test_a_term_that_depends_on_other_rows_is_refused(term):
    with refused("depends on other rows"):
        fit(model(DATA, f"y ~ {term}")).predict(NEW)


def test_prediction_intervals_are_the_exact_ones_of_least_squares():
    data = DATA[:12].assign(y=np.random.default_rng(1).normal(size=12))
    result = fit(model(data, "y ~ x", left=None, errors="normal"), 39_999)
    X, new = np.c_[np.ones(12), data["x"]], np.c_[np.ones(3), NEW["x"]]
    beta, (squares,), *_ = np.linalg.lstsq(X, data["y"], rcond=None)
    scale = np.sqrt(squares / 10 * (1 + (new @ np.linalg.inv(X.T @ X) * new).sum(axis=1)))
    limits = result.predict(NEW, "new_observation").conf_int()
    levels = stats.t.cdf(limits.sub(new @ beta, axis=0).div(scale, axis=0), 10)
    error = np.sqrt(0.025 * 0.975 / 40_000)
    np.testing.assert_allclose(levels, [[0.025, 0.975]] * 3, atol=4 * error)


@pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")
def test_prediction_intervals_cover_under_censoring():
    truth, rng = [0.5, 1.0, 1.3, 4.0], np.random.default_rng(0)
    line = ibpy.CensoredRegression(DATA["y"], {"one": 1, "x": DATA["x"]}, left=0)
    inside = []
    for _ in range(150):
        result = line.with_response(line.simulate(truth, rng)).fit(n_resamples=99, rng=rng)
        limits = result.predict([1, 1], "new_latent").conf_int(0.1).iloc[0]
        inside.append(np.diff(stats.t.cdf(limits, 4, 1.5, 1.3)).item())
    assert np.mean(inside) == pytest.approx(0.9, abs=3.5 * stats.sem(inside))


def test_a_new_observation_is_the_new_latent_response_censored():
    result = fit(LINE)
    latent = result.predict(NEW, "new_latent").draws
    np.testing.assert_array_equal(result.predict(NEW, "new_observation").draws, latent.clip(0))


@pytest.mark.parametrize("method", ["percentile", "studentized", "bca", "asymptotic"])
@pytest.mark.filterwarnings("ignore:observed_mean does not exist")
def test_other_methods_predict_at_their_estimate(method):
    result = fit(LINE, 99, method=method)
    plugged = with_draws(LINE, [result.params])
    for ask in (lambda each: each.predict(NEW), lambda each: each.marginal_effects()):
        found = ask(result).tidy(0.2)
        np.testing.assert_allclose(found["estimate"], ask(plugged).params, rtol=1e-9)
        assert (found["lower"] < found["upper"]).all()
    with refused('need method="implicit"'):
        result.predict(NEW, "new_observation")
