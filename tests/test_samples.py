"""The one-sample models read a column as the regression does."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from small_tables import assert_same_fit, fit, refused

import ibpy

VALUES = (1 + np.random.default_rng(0).pareto(1.5, 40)).tolist()
HOLED = [None, *VALUES, None]
NAMES = ["Uniform", "Pareto", "NonNegativeMean", "Lomax", "GeneralizedPareto", "MG1Queue"]


@pytest.fixture(params=NAMES)
def build(request):
    return getattr(ibpy, request.param)


@pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")
def test_any_container_gives_the_same_draws_and_counts_the_missing(build):
    for column in [
        HOLED,
        iter(HOLED),
        [pd.NA, *map(repr, VALUES), " "],
        pd.Series(HOLED, index=[3] * 42),
        pd.Series(HOLED, dtype="Float64"),
        pd.Series(HOLED, dtype="double[pyarrow]"),
        pd.Series(HOLED, dtype="category"),
        pd.DataFrame({"loss": HOLED}),
        pl.Series(HOLED),
        pl.DataFrame({"loss": HOLED}),
        pa.chunked_array([HOLED]),
        np.ma.masked_less([-1, *VALUES, -1], 0),
        np.array(HOLED, dtype=">f8")[:, None],
    ]:
        built = build(column)
        assert_same_fit(built, build(VALUES))
    assert "40 used, 2 dropped" in str(fit(built).summary())


def test_a_column_that_is_not_numbers_is_refused(build):
    for column, message in [
        ([*VALUES, "3,5"], "'3,5' in row 40.*decimal="),
        ([*VALUES, "n/a"], "'n/a' in row 40"),
        ([*VALUES, np.inf], "must be finite"),
        ([*VALUES, 1j], "must hold numbers"),
        ([], "0 usable values"),
        ([None, None], "0 usable values"),
        (np.ones((20, 2)), "one column"),
        ([[1, 2], [3]], "differ in length"),
        (3.0, "column of values"),
        ("123", "column of values"),
        (pd.date_range("2020", periods=40), "dates"),
        (np.broadcast_to(1.0, 60_000_000), "the limit is 50,000,000"),
    ]:
        with refused(message):
            build(column)


def test_the_model_keeps_its_own_copy():
    values = np.array(VALUES)
    built = ibpy.Pareto(values)
    values[:] = 1
    assert_same_fit(built, ibpy.Pareto(VALUES))
