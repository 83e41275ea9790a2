"""Designs, limits and sizes that a censored regression takes or refuses."""

import tracemalloc

import numpy as np
import pytest

import ibpy
from tests.small_tables import assert_same_fit, censored_count, fit, model, refused, table

pytestmark = pytest.mark.filterwarnings("error::ibpy.IbpyWarning")

DATA = table()
CENSORED = int((DATA["y"] == 0).sum())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"z": 2 * DATA["x"] - DATA["k"]}, "'z' is collinear with 'x', 'k':"),
        ({"z": DATA["x"] * 1e9 + 1e12}, "'z' is collinear with 'Intercept', 'x':"),
        ({"z": 3.0}, "'z' is constant.*'Intercept'"),
        ({"z": 0.0}, "'z' is constant at 0"),
        ({"z": "same"}, "'z' is constant: its only level.*'same'"),
        ({"z": DATA["y"]}, "fit the uncensored responses exactly"),
        ({"z": DATA["x"] ** 2 * 1e200}, "'z' has values of size.*Change its units"),
        ({"z": np.where(DATA.index == 5, np.inf, 1)}, r"'z' must be finite.*\(row 5"),
        ({"y": 0.0}, "All 80 rows are censored"),
        ({"y": 2.0}, "The response is constant, at 2"),
        ({"y": DATA["y"].where(DATA.index != 7, np.inf)}, r"must be finite.*\(row 7"),
        ({"y": (DATA.index < 4) * (DATA.index + 1.0)}, "Only 4 of the 80.*4 columns"),
    ],
)
def test_data_that_identify_nothing_are_refused(changes, message):
    with refused(message):
        model(DATA.assign(**{"z": DATA["x"] ** 2, **changes}), "y ~ x + k + z")


@pytest.mark.parametrize(("rows", "message"), [(0, "no rows"), (3, "Too few rows: 3.*at least 4")])
def test_too_few_rows_are_refused(rows, message):
    with refused(message):
        model(DATA[:rows], "y ~ x")


def test_arrays_of_different_lengths_are_refused():
    with refused("y has 79 rows, but X has 80"):
        ibpy.CensoredRegression(DATA["y"][1:], DATA["x"])
    with refused("left has 3 rows, but 80"):
        model(DATA, left=[0, 0, 0])


@pytest.mark.parametrize("formula", ["y ~ g + x", "y ~ g * x", "y ~ 0 + g", "y ~ C(g, contr.sum)"])
@pytest.mark.parametrize("level", ["a", "c"])
def test_a_level_whose_rows_are_all_censored_is_named(formula, level):
    y = DATA["y"].where(DATA["g"] != level, 0)
    message = f"Every row with g = '{level}' is censored.*no finite limit on one side"
    with refused(message):
        model(DATA.assign(y=y), formula)
    with refused(message):
        model(DATA.assign(y=-y), formula, left=None, right=0)
    with refused(message):
        model(DATA, formula).with_response(y)


def test_a_censored_cell_or_dummy_is_named():
    cell = (DATA["g"] == "b") & DATA["b"]
    with refused("g = 'b' and b = 'True'"):
        model(DATA.assign(y=DATA["y"].where(~cell, 0)), "y ~ g * b")
    with refused("Every row with b = 0 is censored"):
        ibpy.CensoredRegression(DATA["y"] * DATA["b"], DATA[["x", "b"]].assign(one=1), left=0)


def test_a_level_censored_on_both_sides_is_identified():
    y = DATA["y"].clip(upper=3).where(DATA["g"] != "a", 3.0 * DATA["b"])
    assert np.isfinite(fit(model(DATA.assign(y=y), "y ~ g", right=3, df=5)).params).all()


def test_responses_beyond_a_limit_are_counted_by_their_position_in_the_table():
    y = DATA["y"].copy()
    y[[0, 3, 8]] = np.nan, -1, -2
    with refused(r"below its left limit in 2 of 79 rows \(rows 3, 8,"):
        model(DATA.assign(y=y))
    with refused(rf"above its right limit in {(DATA['y'] > 2).sum()} of 80 rows"):
        model(DATA, right=2)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"right": 0}, r"left must lie below right, but does not in 80 of 80 rows \(rows 0, 1"),
        ({"right": np.where(DATA.index == 6, -1, np.inf)}, r"in 1 of 80 rows \(row 6"),
        ({"left": np.inf}, "left must lie below right"),
        ({"left": np.nan}, "left must be a number"),
        ({"left": True}, "left must be a number"),
    ],
)
def test_invalid_limits_are_refused(limits, message):
    with refused(message):
        model(DATA, **limits)


@pytest.mark.parametrize("limit", [0.1, 0.7, 1 / 3, -2 / 3, 123.456])
@pytest.mark.parametrize("store", [np.float32, "{:.6g}".format], ids=["float32", "text"])
def test_rows_at_a_limit_stored_with_rounding_are_censored(limit, store):
    exact = DATA["y"] + limit
    stored = np.array([store(value) for value in exact])
    for y, left in [(stored, limit), (exact, store(limit)), (exact, np.full(80, store(limit)))]:
        assert censored_count(model(DATA.assign(y=y), left=left)) == CENSORED
    assert censored_count(model(DATA.assign(y=-exact), left=None, right=store(-limit))) == CENSORED


def test_a_row_just_inside_a_limit_that_others_hit_is_observed():
    y = DATA["y"] + 100
    y[y.idxmax()] = 100.001
    assert censored_count(model(DATA.assign(y=y), left=100)) == CENSORED


def test_limits_by_number_column_or_name_agree():
    plain = model(DATA)
    assert_same_fit(model(DATA, left=np.zeros(80), right=np.inf), plain)
    assert_same_fit(model(DATA.assign(limit=0), left="limit"), plain)


def test_a_pile_with_no_limit_suggests_one():
    with pytest.warns(ibpy.IbpyWarning, match=rf"{CENSORED} of 80 responses.*give left=0\.$"):
        model(DATA, left=None)
    with pytest.warns(ibpy.IbpyWarning, match=r"give right=2\.5\.$"):
        model(DATA.assign(y=DATA["y"].clip(upper=2.5)))


def test_ties_from_rounding_are_no_pile():
    assert censored_count(model(DATA, "k ~ x", left=None)) == 0


@pytest.mark.parametrize("df", [0.8, 1.5])
def test_very_heavy_tails_give_an_ordinary_result(df):
    fixed = model(table(300), "y ~ x")
    limits = fit(fixed.with_response(fixed.simulate([1, 1, 1, df], rng=2)), 199).conf_int(0.01)
    assert np.isfinite(limits).all(axis=None)
    assert (limits["lower"] < [1, 1, 1, df]).all() and (limits["upper"] > [1, 1, 1, df]).all()


def test_normal_errors_give_df_no_upper_limit():
    fixed = model(table(300), "y ~ x")
    limits = fit(fixed.with_response(fixed.simulate([1, 1, 1, np.inf], rng=2)), 199).conf_int()
    assert limits.loc["df", "upper"] == np.inf
    assert np.isfinite(limits.drop("df")).all(axis=None)


def test_with_response_equals_a_new_model_and_leaves_the_old_one():
    first = model(DATA)
    y = first.simulate(fit(first).params, rng=3)
    assert_same_fit(first.with_response(y), model(DATA.assign(y=y)))
    y[:4] = np.nan
    assert_same_fit(first.with_response(y), model(DATA.assign(y=y)))
    assert (
        fit(first.with_response(y)).predict(kind="quantile").params.index[0] == "quantile(0.5)[4]"
    )
    assert_same_fit(first, model(DATA))
    for bad, message in [(y[1:], "79 rows"), (y - 1, "below its left"), (y + np.inf, "finite")]:
        with refused(message):
            first.with_response(bad)


def peak_bytes(build):
    build()
    tracemalloc.start()
    try:
        build()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ((60_000_000, 2), "60,000,000 rows; the limit is 50,000,000"),
        ((5_000, 1_001), "1,001 columns; the limit is 1,000"),
        ((30_000_000, 10), "300,000,000 cells.*the limit is 250,000,000"),
    ],
)
def test_a_design_that_is_too_large_is_refused_before_allocating(shape, message):
    def build():
        with refused(message):
            ibpy.CensoredRegression(np.broadcast_to(1.0, shape[0]), np.broadcast_to(1.0, shape))

    assert peak_bytes(build) < 1e6


def test_a_factor_with_too_many_levels_is_refused_before_its_dummies_are_built():
    data = table(20_000).assign(k=np.arange(20_000) // 2)

    def build():
        with refused(r"10,000 columns; the limit is 1,000. 'C\(k\)' has 10,000 levels"):
            model(data, "y ~ C(k)")

    assert peak_bytes(build) < 1e7


def test_too_many_draws_or_predictions_are_refused():
    with refused("pass the limit"):
        model(DATA).fit(n_resamples=10**9)
    with refused("pass the limit"):
        fit(model(DATA, "y ~ x"), 999).predict({"x": np.zeros(300_000)})
