import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ibpy
from tests.small_tables import assert_same_fit, censored_count, model, refused, table


@pytest.mark.parametrize("text", ["<0.25", "< 0,25", " <=0.25 ", "≤\u00a0.25", "＜2.5E-1"])
def test_spellings_of_a_non_detect(text):
    read = ibpy.detection_limits([text, 0.5, "7"])
    assert read.to_numpy().tolist() == [[value, 0.25, np.inf] for value in (0.25, 0.5, 7)]


@pytest.mark.parametrize("container", [list, pd.Series, pd.Categorical, pl.Series])
def test_both_sides_and_missing_results(container):
    read = ibpy.detection_limits(container([">100", "3", None, "", "<-1"]))
    np.testing.assert_array_equal(read["value"], [100, 3, np.nan, np.nan, -1])
    assert (read["left"] == -1).all() and (read["right"] == 100).all()


def test_the_index_is_kept():
    assert list(ibpy.detection_limits(pd.Series(["<1", "2"], index=[9, 4])).index) == [9, 4]


def test_text_leads_from_the_models_error_to_the_fit_of_the_numbers():
    data = table().assign(y=lambda d: d["y"] + 0.25)
    text = data["y"].map(repr).replace("0.25", "<0.25")
    with refused(r"'<0.25'.*ibpy.detection_limits"):
        model(data.assign(y=text), left=0.25)
    read = data.join(ibpy.detection_limits(text))
    built = model(read, "value ~ x", left="left", right="right")
    assert_same_fit(built, model(data, "y ~ x", left=0.25))


def test_several_limits_need_those_of_the_detected_rows():
    results = ["<0.25", "0.3", "<0.5", "0.9"]
    with refused("2 left limits.*2 detected rows is unknown.*simulates every row.*Give left="):
        ibpy.detection_limits(results)
    assert ibpy.detection_limits(results, left=0.25)["left"].tolist() == [0.25, 0.25, 0.5, 0.25]
    rows = [None, 0.25, None, 0.5]
    assert ibpy.detection_limits(results, left=rows)["left"].tolist() == [0.25, 0.25, 0.5, 0.5]


@pytest.mark.parametrize(
    ("results", "options", "message"),
    [
        (["0.25", "ND"], {}, r"state no limit \(row 1, .*'ND'.*as left="),
        (["<0.25", "<0.5", "ND"], {}, "state no limit"),
        (["ND", "1"], {"left": [None, 0.5]}, "state no limit"),
        (["TNTC", "1"], {"left": 0.5}, "as right="),
        (["ND-0.3", "0.8 R"], {"left": 0.1}, "2 of 2 results are neither"),
        (["mg/L", "<1", "2", "3"], {}, r"first row holds 'mg/L'.*row of units"),
        ([np.inf], {}, "must be finite"),
        (["<LOD", "1"], {}, "'<LOD'"),
        (["0.3 mg/L"], {}, "Remove units"),
        (["<0.25", "0.1"], {}, "beyond the left limit"),
        (["<0.25", "1"], {"left": [0.25, None]}, "left is missing for 1 detected"),
        (["<0.25", "1"], {"left": [0.25]}, "left has 1 rows"),
        (["1,200", "3"], {}, "'1,200' may have a decimal mark or grouped digits"),
        (["1.200", "<0,5"], {}, "'1.200' may have"),
        (["0.5"], {"decimal": ","}, "'0.5'"),
        (["1"], {"decimal": ";"}, "decimal must be one of"),
    ],
)
def test_results_that_cannot_be_read_are_refused(results, options, message):
    with refused(message):
        ibpy.detection_limits(results, **options)


@pytest.mark.parametrize(
    ("results", "decimal", "value"),
    [
        (["1,200"], ".", 1200),
        (["1,200"], ",", 1.2),
        (["1,200", "<0,5"], None, 1.2),
        ([">1.200,5"], ",", 1200.5),
        (["1 200"], ",", 1200),
    ],
)
def test_decimal_marks(results, decimal, value):
    assert ibpy.detection_limits(results, decimal=decimal)["value"][0] == value


def test_a_limit_column_filled_only_for_non_detects_is_explained():
    data = table()
    with refused("left is missing in every row that is not censored.*simulates every row"):
        model(data.assign(limit=data["y"].where(data["y"] == 0)), left="limit")


def censored_in(read, **limits):
    return censored_count(model(read, "value ~ 1", errors="normal", **{"left": "left", **limits}))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("transform", [np.positive, np.log, np.log10, np.log2, lambda x: 1e3 * x])
@pytest.mark.parametrize("non_detects", [4, 0])
def test_a_measurement_at_the_limit_stays_one(transform, non_detects):
    results = ["<2"] * non_detects + ["2"] * 5 + ["3", "4", "4", "6", "7", "9", "12"]
    read = ibpy.detection_limits(results, left=2)
    assert list(read) == ["value", "left", "right"]
    np.testing.assert_allclose(read["value"][:5], 2, rtol=2e-9)
    assert censored_in(transform(read)) == non_detects
    assert censored_in(transform(read), left=transform(2.0)) == non_detects


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(1e-12, 1e12), st.booleans(), st.integers(0, 2))
def test_only_marked_results_are_censored_at_any_limit(limit, log, marked):
    low, high = repr(limit), repr(8 * limit)
    results = [f"<{low}", f">{high}"] * marked + [low, high] + [limit * k for k in (2, 3, 5)]
    read = ibpy.detection_limits(results, left=limit, right=8 * limit)
    data = model(np.log(read) if log else read, "value ~ 1", left="left", right="right")._spec.data
    assert (data.y == data.left).sum() == (data.y == data.right).sum() == marked


def test_a_measured_zero_at_a_limit_of_zero_stays_one():
    assert censored_in(ibpy.detection_limits(["<0", "0", "1", "2", "4"])) == 1


def test_the_spellings_of_laboratories():
    read = ibpy.detection_limits(["ND", "BDL", "<LOD", "0.3 U", "ND (0.3)", "0.8 J"], left=0.3)
    assert read.to_numpy().tolist() == [[v, 0.3, np.inf] for v in [0.3] * 5 + [0.8]]


@pytest.mark.parametrize(
    "text",
    ["n.d.", "N/D", "Not detected", "non-detect", "< MDL", "<RL", "BLQ", "U", "below LOQ"],
)
def test_a_non_detect_takes_its_rows_limit_or_the_only_one_stated(text):
    assert ibpy.detection_limits([text, "1"], left=[0.5, 0.2])["value"].tolist() == [0.5, 1]
    assert ibpy.detection_limits([text, "<0.4", "1"])["value"].tolist() == [0.4, 0.4, 1]


@pytest.mark.parametrize(
    "text", ["0.4U", "0,4 UJ", "<0.4 U", "ND<0.4", "ND @ 0.4", "<LOD (0.4)", "less than 0.4"]
)
def test_a_non_detect_keeps_the_limit_that_it_states(text):
    assert ibpy.detection_limits([text, "1"], left=0.2)["left"].tolist() == [0.4, 0.2]


def test_one_limit_for_detection_and_quantitation_is_questioned():
    with pytest.warns(ibpy.IbpyWarning, match="'ND' and '<LOQ'.*limit of quantitation"):
        ibpy.detection_limits(["ND", "<LOQ", "1"], left=0.2)


@pytest.mark.r
def test_a_measurement_at_the_limit_stays_one_in_r(r):
    counts = r("""local({
      read <- ib_detection_limits(c(rep("<2", 3), "ND", rep("2", 5), 3, 4, 4, 6, 7, 9, 12))
      vapply(list(read, log(read)), function(data) {
        fit <- ib_censreg(value ~ 1, data, left = left, errors = "normal", n_resamples = 99)
        fit$about$facts$Censored
      }, "")
    })""")
    assert [text.split()[0] for text in counts] == ["4", "4"]
