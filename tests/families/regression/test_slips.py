"""Slips that would give a plausible wrong answer are refused, or warn."""

import numpy as np
import pandas as pd
import pytest

import ibpy
from tests.small_tables import assert_same_fit, fit, model, refused, table

pytestmark = pytest.mark.filterwarnings("error::ibpy.IbpyWarning")

DATA = table()
SHUFFLED = DATA.sample(frac=1, random_state=0)


def warns(message):
    return pytest.warns(ibpy.IbpyWarning, match=message)


@pytest.mark.parametrize("side", ["y - k", "(y - k)", "y / 2", "-y", "y**2", "log(y + 1) - x"])
def test_arithmetic_on_the_response_needs_i(side):
    with refused(r"one response.*write I\("):
        model(DATA, f"{side} ~ x")


def test_a_response_in_i_or_backticks_may_hold_operators():
    plain = model(DATA, "y ~ x")
    assert_same_fit(model(DATA, "I(y - 0 * k) ~ x"), plain)
    assert_same_fit(model(DATA.rename(columns={"y": "a-b~c"}), "`a-b~c` ~ +x"), plain)


def test_a_term_made_from_the_response_is_refused():
    with refused("'y' stands on both sides"):
        model(DATA, "y ~ x + I(y > 1)")
    assert model(DATA, "I(y + k) ~ x + k", left="k").nobs == 80


@pytest.mark.parametrize("name", ["y", "µg", "a b", "a-b"])
def test_the_dot_leaves_out_the_response_and_the_limits(name):
    data = DATA[["x"]].assign(**{name: DATA["y"], "top": 50.0 + DATA["k"]})
    for side in (f"`{name}`", f"abs(`{name}`)"):
        assert model(data, f"{side} ~ .", right="top").param_names[:-2] == ("Intercept", "x")


@pytest.mark.parametrize("term", ["I(x * SHUFFLED.k)", "log1p(SHUFFLED['k'])", "I(array)"])
def test_rows_from_outside_the_table_are_refused(term):
    array = np.arange(80.0)  # noqa: F841
    with refused("has 80 rows but is not a column of data"):
        ibpy.CensoredRegression.from_formula(f"y ~ {term}", SHUFFLED, left=0)


def test_a_reordered_index_warns_and_pairs_by_position():
    y = DATA["y"].set_axis(SHUFFLED.index)
    with warns(r"X and y have the same index labels.*y.loc\[X.index\]"):
        built = ibpy.CensoredRegression(y, DATA[["x", "k"]], left=0)
    assert_same_fit(built, ibpy.CensoredRegression(DATA["y"], DATA[["x", "k"]], left=0))
    with warns("data and right have the same"):
        model(DATA, right=SHUFFLED["k"] + 50)


def test_censored_rows_left_blank_warn():
    blank = DATA.assign(y=DATA["y"].where(DATA["y"] > 0))
    message = f"No row is censored, and {blank['y'].isna().sum()} rows with a missing response"
    with warns(message):
        model(blank)
    with warns(message):
        ibpy.CensoredRegression(blank["y"], blank["x"], left=0)
    assert model(blank, left=None).nobs == blank["y"].count()


def test_limits_written_from_the_outcome_warn():
    with warns("rows that have a left limit are censored at it.*simulates every row anew"):
        model(DATA, left=np.where(DATA["y"] == 0, 0, -np.inf))


@pytest.mark.parametrize("dtype", [bool, "boolean", object])
def test_an_indicator_of_censoring_is_no_limit(dtype):
    data = DATA.assign(y=DATA["y"] + 1, censored=(DATA["y"] == 0).astype(dtype))
    for left in ("censored", data["censored"]):
        with refused("holds True and False, but must hold each row's limit"):
            model(data, left=left)


def test_a_level_in_one_row_warns_unless_marked_as_a_factor():
    data = DATA.assign(g=DATA["g"].where(DATA.index != DATA["y"].idxmax(), "Total"))
    with warns("level 'Total' in one row only"):
        model(data)
    assert "C(g)[T.c]" in model(data, "y ~ C(g)").param_names


def test_effects_warn_of_a_square_or_product_stored_as_a_column():
    data = DATA.assign(square=DATA["x"] ** 2 / 100, both=DATA["x"] * DATA["k"], one=1)
    result = fit(model(data, "y ~ x + square + k", df=4))
    with warns(r"'square' follows the square of 'x'.*I\(x\*\*2\)"):
        result.marginal_effects()
    assert len(result.marginal_effects(variables="k").params) == 2
    built = ibpy.CensoredRegression(data["y"], data[["one", "both", "x", "k"]], left=0, df=4)
    with warns("'both' follows the product of 'x' and 'k'.*x:k"):
        fit(built).marginal_effects()


def test_answers_name_a_transformed_response():
    result = fit(model(DATA, "log1p(y) ~ x", df=4), 199)
    for answer in (result.predict({"x": 0}), result.marginal_effects()):
        assert "The response is log1p(y)" in str(answer.summary())
    assert "The response is" not in str(fit(model(DATA, df=4), 199).predict().summary())


def test_new_rows_as_records_and_a_kind_in_their_place():
    result = fit(model(DATA, "y ~ x + g", df=4))
    records = DATA[:2].to_dict("records")
    pd.testing.assert_frame_equal(result.predict(records).draws, result.predict(DATA[:2]).draws)
    with refused("Give other options by name"):
        result.predict("latent_mean")


def test_latent_effects_need_no_limits():
    result = fit(model(DATA, "y ~ x", right=50.0 + DATA["k"], df=4))
    effects = result.marginal_effects({"x": 0}, ["latent_mean"]).draws
    np.testing.assert_allclose(effects.iloc[:, 0], result.draws["x"])
