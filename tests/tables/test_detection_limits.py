import numpy as np
import pandas as pd
import polars as pl
import pytest

import ibpy
from tests.small_tables import assert_same_fit, model, refused, table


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
    given = [None, 0.25, None, 0.5]
    assert ibpy.detection_limits(results, left=given)["left"].tolist() == [0.25, 0.25, 0.5, 0.5]


@pytest.mark.parametrize(
    ("results", "options", "message"),
    [
        (["<0.25", "ND"], {}, r"\(row 1, .*'ND'"),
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
