"""The hard inputs that every model takes, or refuses by name."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import ibpy
from tests.small_tables import refused

pytestmark = pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")


@pytest.fixture
def build(case):
    if not case.reads_column:
        pytest.skip("This model takes data of any form.")
    return lambda y: case.build(y, 1.0)


def test_any_container_gives_the_same_draws_and_counts_the_missing(case, build):
    values = case.y[1:-1].tolist()
    holed = [None, *values, None]
    expected = case.fit(build(np.array(holed, float)), n_resamples=9)
    assert expected.nobs == len(values)
    assert f"{len(values)} used, 2 dropped" in str(expected.summary())
    for column in [
        holed,
        iter(holed),
        [pd.NA, *map(repr, values), " "],
        pd.Series(holed, index=[3] * len(holed)),
        pd.Series(holed, dtype="Float64"),
        pd.Series(holed, dtype="double[pyarrow]"),
        pd.Series(holed, dtype="category"),
        pd.DataFrame({"loss": holed}),
        pl.Series(holed),
        pl.DataFrame({"loss": holed}),
        pa.chunked_array([holed]),
        np.ma.masked_less([-1e9, *values, -1e9], -1e8),
        np.array(holed, dtype=">f8")[:, None],
    ]:
        assert_array_equal(case.fit(build(column), n_resamples=9).draws, expected.draws)


def test_a_column_that_is_not_numbers_is_refused(case, build):
    values, n = case.y[:-1].tolist(), len(case.y)
    for column, message in [
        ([*values, "3,5"], f"'3,5' in row {n - 1}.*decimal="),
        ([*values, "n/a"], f"'n/a' in row {n - 1}"),
        ([*values, "<2"], "detection_limits"),
        ([*values, np.inf], "must be finite"),
        ([*values, 1j], "must hold numbers"),
        ([], "0 usable values|0 rows|no rows"),
        ([None] * n, "0 usable values|None of the .* rows is complete"),
        (np.ones((n, 2)), "one column"),
        ([[1, 2], [3]], "differ in length"),
        (3.0, "column of values"),
        ("123", "column of values"),
        (pd.date_range("2020", periods=n), "dates"),
        (np.broadcast_to(1.0, 60_000_000), "the limit is 50,000,000"),
    ]:
        with refused(message):
            build(column)


def test_the_model_keeps_its_own_copy(case):
    y = case.y.copy()
    model = case.build(y, 1.0)
    y[:] = 1
    assert_array_equal(case.fit(model).draws, case.result.draws)


def test_counts_and_seeds_may_be_whole_floats(case):
    result = case.fit(n_resamples=float(case.draws), rng=1.0, workers=1.0)
    assert_array_equal(result.draws, case.result.draws)


def test_levels_and_sizes_out_of_range_are_named(case):
    with refused("alpha=0.05"):
        case.result.conf_int(95)
    with pytest.warns(ibpy.IbpyWarning, match="only 5%.*use alpha=0.05"):
        case.result.conf_int(0.95)
    with pytest.warns(ibpy.IbpyWarning, match=r"too few.*Use n_resamples=\d{4}"):
        case.result.conf_int(1e-4)
    with refused("pass the limit"):
        case.fit(n_resamples=10**9)
    with refused("one number for each"):
        case.model.simulate([1.0] * 99)
