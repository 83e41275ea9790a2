"""Marginal effects, against numerical integration and differences of predictions."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special

import ibpy
from tests.small_tables import fit, model, refused, table, with_draws

DATA = table()
KINDS = ["observed_mean", "censoring_probability", "latent_mean"]


@pytest.mark.parametrize("df", [0.7, 3.0, np.inf])
@pytest.mark.filterwarnings("ignore:latent_mean does not exist")
def test_effects_match_numerical_integration(df):
    data = DATA.assign(y=DATA["y"].clip(upper=3))
    built = model(data, "y ~ x * g + I(x**2) + log(k + 1):b", right=3)
    beta = dict(zip(built.param_names, np.linspace(0.9, -0.4, 8), strict=False))

    def outcomes(d):
        mu = beta["Intercept"] + beta["x"] * d.x + beta["I(x ** 2)"] * d.x**2
        mu += beta["log(k + 1):b"] * np.log(d.k + 1) * d.b
        for g in "bc":
            mu += (d.g == g) * (beta[f"g[T.{g}]"] + beta[f"x:g[T.{g}]"] * d.x)
        mu = mu.to_numpy()

        def above(y):
            return special.stdtr(min(df, 1e12), (mu - y) / 1.2).mean()

        return np.array([integrate.quad(above, 0, 3)[0], 1 - above(0) + above(3), mu.mean()])

    def slope(name, h=1e-4):
        up, down = (outcomes(data.assign(**{name: data[name] + step})) for step in (h, -h))
        return (up - down) / (2 * h)

    expected = {
        "x": slope("x"),
        "g: b vs a": outcomes(data.assign(g="b")) - outcomes(data.assign(g="a")),
        "g: c vs a": outcomes(data.assign(g="c")) - outcomes(data.assign(g="a")),
        "k": slope("k"),
        "b: True vs False": outcomes(data.assign(b=True)) - outcomes(data.assign(b=False)),
    }
    found = with_draws(built, [[*beta.values(), 1.2, df]]).marginal_effects(kind=KINDS).params
    named = {f"{kind}[{v}]": e[k] for k, kind in enumerate(KINDS) for v, e in expected.items()}
    pd.testing.assert_series_equal(found, pd.Series(named, name="estimate"), rtol=1e-5, atol=1e-7)


def mean_prediction(result, data, kind):
    return result.predict(data, kind).draws.mean(axis=1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("term", ["bs(x, df=5)", "poly(x, 3)", "scale(x):g", "abs(x)"])
def test_a_derivative_is_the_change_in_the_mean_prediction(term, kind):
    result, rows = fit(model(DATA, f"y ~ {term}", df=4)), DATA[DATA["x"].abs() < 1]
    up, down = (mean_prediction(result, rows.assign(x=rows["x"] + h), kind) for h in (1e-5, -1e-5))
    found = result.marginal_effects(rows, kind, variables="x").draws.iloc[:, 0]
    np.testing.assert_allclose(found, (up - down) / 2e-5, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("term", ["I(k > 2)", "k + I(k >= 2)", "C(k > 1.5)"])
def test_a_step_gives_the_change_for_one_unit(term):
    result = fit(model(DATA, f"y ~ {term}", df=4))
    found = result.marginal_effects(kind=KINDS[0]).draws["observed_mean[k: +1]"]
    after, before = (mean_prediction(result, d, KINDS[0]) for d in (DATA.eval("k = k + 1"), DATA))
    np.testing.assert_allclose(found, after - before, rtol=1e-9)


def test_the_reference_is_the_formulas():
    result = fit(model(DATA, "y ~ C(g, contr.treatment('b'))", df=4))
    effects = result.marginal_effects(kind="latent_mean").draws
    assert list(effects) == ["latent_mean[g: a vs b]", "latent_mean[g: c vs b]"]
    np.testing.assert_allclose(effects, result.draws.iloc[:, 1:3])


def test_a_matrix_model_has_the_effects_of_its_formula():
    data = DATA.astype({"b": int})
    X = data[["x", "b"]].assign(Intercept=1)[["Intercept", "x", "b"]]
    effects = fit(ibpy.CensoredRegression(data["y"], X, left=0, df=4)).marginal_effects().draws
    pd.testing.assert_frame_equal(
        effects, fit(model(data, "y ~ x + b", df=4)).marginal_effects().draws
    )
    assert effects.columns[1] == "observed_mean[b: 1 vs 0]"


def test_without_limits_the_effect_is_the_coefficient():
    result = fit(model(DATA, "x ~ k", left=None, df=4))
    effects = result.marginal_effects().draws
    assert list(effects) == ["observed_mean[k]"]
    np.testing.assert_allclose(effects.iloc[:, 0], result.draws["k"])


def test_many_rows_average_as_few_do():
    result = fit(model(DATA, df=4))
    many = result.marginal_effects(pd.concat([DATA] * 50)).draws
    pd.testing.assert_frame_equal(many, result.marginal_effects().draws)


def test_effects_on_a_mean_that_does_not_exist_say_so():
    with pytest.warns(ibpy.IbpyWarning, match="observed_mean does not exist with df = 1"):
        effects = fit(model(DATA, df=1)).marginal_effects()
    assert np.isfinite(effects.draws).all(axis=None)


def test_bad_requests_are_refused():
    result = fit(model(DATA, df=4))
    with refused("variables must be one of 'x', 'k', 'g', 'b', not 'z'"):
        result.marginal_effects(variables=["x", "z"])
    with refused("kind must be one of"):
        result.marginal_effects(kind="quantile")
    with refused("no variable"):
        fit(model(DATA, "y ~ 1")).marginal_effects()
