"""Formulas, tables and hard inputs."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from numpy.testing import assert_array_equal

import ibpy
from tests.families.groups.examples import fit, model, table
from tests.small_tables import refused

DATA = table().assign(one="a", row=np.arange(60), name=lambda d: "site " + d["g"].astype(str))
Y, V = [0.1, 0.9, 0.4, 1.3, -0.2], [0.04, 0.09, 0.02, 0.1, 0.05]


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        ("y ~ (1|g)", "Intercept; sd[g]"),
        ("y ~ (1 | g) + x - 1", "x; sd[g]"),
        ("y ~ x + (1 | g) - 1", "x; sd[g]"),
        ("y ~ (1 | g) + 0 + x", "x; sd[g]"),
        ("y ~ -1 + x + (0 + x | g)", "x; sd[g: x]"),
        ("y ~ (x + z) + (x - 1 | g)", "Intercept; x; z; sd[g: x]"),
        ("y ~ (I(x**2) || g)", "Intercept; sd[g]; sd[g: I(x ** 2)]"),
        ("y ~ (1 | w/g/b)", "Intercept; sd[w]; sd[w:g]; sd[w:g:b]"),
        ("y ~ I((x > 1) | (z > 0)) + (1 | g:b)", "Intercept; I((x > 1) | (z > 0)); sd[g:b]"),
        ("y ~ . + (1 | g) + (1 | b)", "Intercept; x; z; w; sd[g]; sd[b]"),
    ],
)
def test_formulas_are_read_as_lme4_reads_them(formula, names):
    assert model(formula).param_names == (*names.split("; "), "sigma")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ x", "no random term"),
        ("y ~ x | g", "stands in parentheses"),
        ("y ~ x * (1 | g)", "stands in parentheses"),
        ("y ~ (1 | g) * x", "stands in parentheses"),
        ("y ~ (1 | g):(1 | b)", "stands in parentheses"),
        ("y ~ (1 | g + b)", "For crossed factors"),
        ("y ~ (1 | names)", "Did you mean 'name'"),
        ("y ~ offset(x) + (1 | g)", "offset"),
        ("(1 | g)", "response ~ terms"),
        (3, "must be text"),
        ("y ~ (1 | one)", "'one' has one group only"),
        ("y ~ (1 | row)", "Every group of 'row' has one row"),
        ("y ~ (0 | g)", "no columns"),
        ("y ~ 0 + (1 | g)", "no columns"),
        ("y ~ (1 | g) + (x | g)", "more than one random term"),
        ("y ~ (1 | g) + (1 | name)", "divide the rows in the same way"),
        ("y ~ name + (1 | g)", "a coefficient of its own"),
        ("y ~ (w | g)", "does not vary within groups"),
        ("y ~ (x + z | w)", "fewer than it has groups"),
        ("y ~ (x + z + I(x * z) + I(x**2) + I(z**2) | g:b)", "too few"),
        ("y ~ x + I(2 * x) + (1 | g)", "collinear"),
        ("w ~ x + (1 | g)", "one value for each group"),
        ("I(0 * y) ~ (1 | g)", "constant"),
    ],
)
def test_a_model_that_cannot_be_fitted_is_refused_by_its_cause(formula, message):
    with refused(message):
        model(formula, DATA)


def test_labels_that_repeat_across_nests_are_told_apart():
    unique = DATA.assign(cell=10 * DATA["g"] + DATA["b"])
    nested, spelt = model("y ~ (1 | g/b)"), model("y ~ (1 | g) + (1 | cell)", unique)
    assert_array_equal(fit(nested).draws, fit(spelt).draws)
    assert "7:3" in set(fit(nested).group_effects()["group"])


def test_any_labels_and_any_frame_give_the_same_draws():
    expected = fit(model("y ~ x + (1 | g)")).draws.to_numpy()
    for labels in [
        DATA["name"],
        DATA["name"].astype("string[pyarrow]"),
        DATA["g"].astype("Int64"),
        DATA["g"] / 4,
        pd.Categorical(DATA["g"], range(-3, 20)),
        pd.Timestamp("2020") + pd.to_timedelta(DATA["g"], "D"),
    ]:
        data = DATA.assign(**{"my site": labels}).set_index(np.zeros(60))
        assert_array_equal(fit(model("y ~ x + (1 | my site)", data)).draws, expected)
    polars = pl.DataFrame(DATA.to_dict("list"))
    assert_array_equal(fit(model("y ~ x + (1 | `name`)", polars)).draws, expected)


def test_rows_missing_anywhere_are_dropped_together():
    holed, formula = DATA.astype({"name": object}), "y ~ x + (z | name)"
    for row, name in enumerate(["name", "z", "x", "y"], start=10):
        holed.loc[row, name] = None
    expected = fit(model(formula, DATA.drop(range(10, 14)))).draws
    assert_array_equal(fit(model(formula, holed)).draws, expected)
    assert "56 used, 4 dropped" in str(fit(model(formula, holed)).summary())
    X = holed[["x"]].assign(one=1)[["one", "x"]]
    arrays = ibpy.MixedRegression(holed["y"], X, holed["name"], slopes=holed[["z"]])
    assert_array_equal(fit(arrays).draws, expected)
    shorter = model(formula, DATA).with_response(DATA["y"].mask(DATA["row"].between(10, 13)))
    assert_array_equal(fit(shorter).draws, expected)
    assert len(fit(shorter).predict(DATA[:2], "new_group").params) == 2
    with refused("'name' is missing in 1"):
        model("x ~ (1 | name)", holed[:12], missing="raise")


def test_faults_of_censoring_are_named():
    clipped = DATA.assign(y=DATA["y"].clip(0))
    with refused("below its left limit"):
        model(left=0)
    with refused("left must lie below right"):
        model(data=clipped, left=0, right=0)
    with refused("All 60 rows are censored"):
        model(data=DATA.assign(y=0.0), left=0)
    with refused("Every row with w = 1 is censored"):
        model(data=clipped.eval("y = y * (1 - w)"), left=0)
    with pytest.warns(ibpy.IbpyWarning, match="give left=0"):
        model(data=clipped)
    with refused("integral"):
        model(data=clipped, left=0)._spec.log_likelihood()


@pytest.mark.parametrize(
    ("levels", "message"), [(900, "link 1,.* 1,500"), (200, "unbalanced.*300")]
)
def test_too_many_crossed_levels_are_refused(levels, message):
    a, b = np.random.default_rng(1).integers(levels, size=(2, 8 * levels))
    with refused(message):
        model("y ~ (1 | a) + (1 | b)", {"y": np.sin(np.arange(len(a))), "a": a, "b": b})


def test_parameters_out_of_range_are_refused():
    built = model("y ~ (x + z | g)")
    for params, message in [
        ([0, -1, 1, 1, 0, 0, 0, 1], r"sd\[g\] must be finite and at least 0"),
        ([0, 1, 1, 1, 2, 0, 0, 1], "between -1 and 1"),
        ([0, 1, 1, 1, 0.9, 0.9, -0.9, 1], "No covariance"),
        ([0, 1, 1, 1, 0, 0, 0, 0], "sigma must be above 0"),
    ]:
        with refused(message):
            built.simulate(params)


def test_names_do_not_collide_and_markup_stays_text():
    data = DATA.rename(columns={"x": "sigma", "g": "$a{_$"}).assign(b=lambda d: d["name"] + "$^$")
    result = fit(model("y ~ sigma + (1 | `$a{_$`)", data))
    assert list(result.params.index) == ["Intercept", "sigma_coef", "sd[$a{_$]", "sigma"]
    assert result.check(n_simulations=199, rng=1).table()["statistic"].str.contains("a{_").any()
    result.plot("caterpillar").figure.canvas.draw()
    meta = ibpy.MetaAnalysis(Y, V, {"tau": range(1, 6)}, labels=data["b"][:5])
    assert meta.param_names == ("tau_coef", "tau")
    fit(meta).plot("forest").figure.canvas.draw()
    pyplot.close("all")


def test_faults_of_a_meta_analysis_are_named():
    for arguments, message in [
        ((Y, [0.1, 0, 0.1, -1, 0.1]), "above 0, but are not in 2 of 5"),
        ((Y, [np.inf] * 5), "must be finite"),
        ((Y, V[:4]), "variances has 4"),
        ((Y[:1], V[:1]), "Too few rows"),
        ((Y, V, np.eye(5)), "Too few rows"),
        ((Y, [1e-20, 1, 1, 1, 1]), "same units"),
    ]:
        with refused(message):
            ibpy.MetaAnalysis(*arguments)
    with refused("variances is missing in 1"):
        ibpy.MetaAnalysis(Y, [None, *V[1:]], missing="raise")
    with refused("no terms with"):
        ibpy.MetaAnalysis.from_formula("y ~ (1 | g)", DATA, variances="x")
    dropped = ibpy.MetaAnalysis(Y, [None, *V[1:]], labels=list("abcde"))
    assert list(fit(dropped).studies()["study"]) == list("bcde")


def test_identical_estimates_are_an_ordinary_result():
    with pytest.warns(ibpy.IbpyWarning, match="agree far better"):
        result = fit(ibpy.MetaAnalysis([0.3] * 5, V), 399)
    assert result.params["tau"] == 0
    assert result.conf_int().eval("upper - lower")["Intercept"] > 0.01


@pytest.mark.parametrize(("scatter", "short"), [(0.35, True), (1, False)])
def test_an_interval_shorter_than_the_common_effect_one_is_noted(scatter, short):
    result = fit(ibpy.MetaAnalysis(scatter * np.sqrt(V) * [1, -1, 1, -1, 0], V), 999)
    common = 2 * 1.96 / np.sqrt(np.sum(1 / np.array(V)))
    assert (result.conf_int().eval("upper - lower")["Intercept"] < common) == short
    assert ("Cochran" in str(result.summary())) == short


def test_standard_errors_given_as_variances_get_a_warning():
    errors = np.linspace(0.05, 0.2, 12)
    y = errors * np.random.default_rng(1).normal(size=12)
    with pytest.warns(ibpy.IbpyWarning, match="agree far better.*their squares"):
        ibpy.MetaAnalysis(y, errors)
    for name in ("se", "sei", "std_error", "log OR SE"):
        with pytest.warns(ibpy.IbpyWarning, match="sounds like standard errors"):
            ibpy.MetaAnalysis.from_formula("y ~ 1", {"y": Y, name: V}, variances=name)
