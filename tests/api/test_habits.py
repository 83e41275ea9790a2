"""What users of statsmodels ask of a fit, beside statsmodels and SciPy."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import ibpy
from tests.small_tables import fit, model, refused, table

DATA = table(24, 3).eval("y = y + x / 9").set_axis(range(100, 124))
FORMULA = "y ~ x * g + k"


@pytest.fixture(scope="module")
def linear():
    return fit(model(DATA, FORMULA, left=None, errors="normal"), 19999)


@pytest.fixture(scope="module")
def ols():
    return smf.ols(FORMULA, DATA).fit()


@pytest.mark.parametrize(
    "text", ["g[T.b] = 0, g[T.c] = 0", "x = 1, k = g[T.b]", "x:g[T.b] = x:g[T.c] = 0", "2*k = 0.5"]
)
def test_a_joint_test_is_the_f_test(linear, ols, text):
    ours, theirs = linear.joint_test(text), ols.f_test(text)
    assert ours.df == theirs.df_num
    assert ours.pvalue == pytest.approx(float(theirs.pvalue), abs=0.015)


def test_anova_is_the_f_test_of_type_2(linear, ols):
    ours = linear.anova()
    theirs = sm.stats.anova_lm(ols, typ=2).loc[ours.index]
    assert_array_equal(ours["df"], theirs["df"])
    assert_allclose(ours["p_value"], theirs["PR(>F)"], atol=0.015)


def test_hypotheses_that_repeat_count_once_and_may_not_contradict(linear):
    assert linear.joint_test("x = 0, k = 0, x = k").pvalue == linear.joint_test("x, k").pvalue
    with refused("contradict"):
        linear.joint_test("x = 0, x = 1")


def test_the_fit_and_the_likelihood_are_those_of_least_squares(linear, ols):
    pd.testing.assert_index_equal(linear.resid.index, DATA.index)
    assert_allclose(linear.fittedvalues, ols.fittedvalues, atol=0.03)
    assert_allclose(linear.fittedvalues + linear.resid, DATA["y"])
    # statsmodels does not count sigma as a parameter.
    expected = [ols.llf, ols.aic + 2, ols.bic + np.log(24)]
    assert_allclose([linear.llf, linear.aic, linear.bic], expected)


SAMPLE = stats.lomax(3).rvs(60, random_state=1)


@pytest.mark.parametrize(
    ("ours", "law", "fixed"),
    [
        (ibpy.Lomax(SAMPLE), stats.lomax, {"floc": 0}),
        (ibpy.GeneralizedPareto(SAMPLE), stats.genpareto, {"floc": 0}),
        (ibpy.Uniform(SAMPLE), stats.uniform, {"floc": 0}),
        (ibpy.Pareto(SAMPLE), stats.pareto, {"floc": 0}),
        (ibpy.Distribution("gamma", SAMPLE, fixed={"loc": 0}), stats.gamma, {"floc": 0}),
        (ibpy.LifetimeRegression(SAMPLE), stats.weibull_min, {"floc": 0}),
        (ibpy.GeneralizedExtremeValue(np.log(SAMPLE)), stats.genextreme, {}),
    ],
)
def test_the_likelihood_of_a_sample_is_scipys(ours, law, fixed):
    y = SAMPLE if fixed else np.log(SAMPLE)
    assert fit(ours).llf == pytest.approx(law.logpdf(y, *law.fit(y, **fixed)).sum(), abs=1e-3)


def test_the_likelihood_of_a_mixed_model_is_statsmodels():
    data = table().eval("y = y + k + x / 9")
    ours = fit(ibpy.MixedRegression.from_formula("y ~ x + (1 | k)", data))
    theirs = smf.mixedlm("y ~ x", data, groups="k").fit(reml=False)
    assert ours.llf == pytest.approx(theirs.llf, abs=1e-3)


@given(a=st.integers(-9, 9).filter(bool), b=st.floats(0.1, 100))
def test_a_contrast_as_text_is_its_weights(linear, a, b):
    text = linear.contrast(f"{a} * x - (g[T.b] + x:g[T.b]) / {b!r}")
    weights = linear.contrast({"x": a, "g[T.b]": -1 / b, "x:g[T.b]": -1 / b})
    assert_allclose(text.draws, weights.draws, atol=1e-12)


@pytest.mark.parametrize(("text", "message"), [("x * k", "use derive"), ("x - sgima", "'sigma'")])
def test_text_that_is_no_contrast_is_refused(linear, text, message):
    with refused(message):
        linear.contrast(text)


def test_predictions_join_the_table_by_its_index():
    data = DATA.assign(x=DATA["x"].mask(DATA.index == 103))
    result = fit(model(data, "y ~ x", left=None, errors="normal"))
    data["p"] = result.predict().to_frame()["estimate"]
    assert_array_equal(data["p"].isna(), data["x"].isna())
    assert_array_equal(data["p"].dropna(), result.predict().params)
    both = result.quantile([0.1, 0.9], DATA).to_frame()
    assert both.loc["quantile(0.9)"].index.equals(DATA.index)


def test_tables_hold_the_numbers_and_escape_the_names(linear):
    summary = linear.derive(lambda p: {"a_b|%": p["x"] * 0 - 2}).summary()
    assert r"a\_b$|$\% & $-$2.000 &" in summary.as_latex()
    assert r"| a\_b\|% | -2.000 |" in summary.as_markdown()
    small = fit(model(DATA, "y ~ k", left=None, errors="normal"))
    lines = str(ibpy.side_by_side({"all": linear, "small": small})).splitlines()
    cells = {line.split()[0]: line.split()[1:] for line in lines}
    assert_allclose(np.double(cells["k"]), [linear.params["k"], small.params["k"]], rtol=1e-3)
    assert len(cells["x"]) == 1


@pytest.mark.parametrize("variable", ["x", "g"])
def test_the_effect_plot_draws_the_predictions(variable):
    data = table()
    result = fit(model(data, "y ~ x + g"), 199)
    lines = [line.get_ydata() for line in result.plot("effect", variable=variable).lines]
    pyplot.close("all")
    rows = {"x": data["x"].median(), "g": ["a", "b", "c"]}
    if variable == "x":
        rows = {"x": np.linspace(data["x"].min(), data["x"].max(), 50), "g": "a"}
    expected = result.predict(pd.DataFrame(rows)).params
    for values in expected, data["y"]:
        assert any(len(y) == len(values) and np.allclose(y, values) for y in lines)
