"""Tables and formulas as other libraries, other packages and spreadsheets write them."""

import io
import tracemalloc

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import ibpy
from tests.small_tables import assert_same_fit, fit, model, refused, table

DATA = table()


def read_with(row, at):
    lines = DATA.to_csv(index=False).splitlines()
    lines.insert(at, row)
    return pd.read_csv(io.StringIO("\n".join(lines)))


@pytest.mark.parametrize("units", ["km,n,-,-,mg/L", "(km),,,,", "[m],-,,,%", "x,k,g,b,y"])
def test_a_row_of_units_is_named(units):
    with refused(r"first row holds .*\(row 0, .*row of units.*skiprows=\[1\]"):
        model(read_with(units, 1), "y ~ x")


def test_a_row_of_units_is_named_in_arrays_too():
    data = read_with("km,n,-,-,mg/L", 1)
    with refused("first row holds 'mg/L'.*row of units"):
        ibpy.Lomax(data["y"])
    with refused("Column 'x' of X .*first row holds 'km'"):
        ibpy.CensoredRegression(np.arange(81.0), data[["x"]])


def test_a_note_under_the_table_is_named():
    with refused("last row holds 'Source: survey'.*skipfooter=1"):
        model(read_with("Source: survey,,,,", 99), "y ~ x")


def test_a_row_of_totals_is_noticed():
    totals = read_with(f"{DATA['x'].sum()},{DATA['k'].sum()},Total,,{DATA['y'].sum()}", 99)
    for build in (lambda: model(totals, "y ~ x + k"), lambda: ibpy.Lomax(totals["y"])):
        with pytest.warns(ibpy.IbpyWarning, match="sum of all the values before it"):
            build()


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("cluster(g)", r"cluster\(\).*ibpy.MixedRegression"),
        ("cluster(cluster)", r"cluster\(\).*ibpy.MixedRegression"),
        ("survival::strata(g)", r"strata\(\)"),
        ("x:strata (g, k)", r"strata\(\)"),
        ("frailty.gaussian(g)", r"frailty.gaussian\(\).*MixedRegression"),
        ("s(k, bs='cr')", r"s\(\).*bs\(x, df=4\)"),
        ("te(x, k)", r"te\(\)"),
        ("Error(g/k)", r"Error\(\)"),
        ("(1 | g)", r"\|.*ibpy.MixedRegression"),
        ("(x || g)", r"\|.*ibpy.MixedRegression"),
        ("k | g", r"\|.*ibpy.MixedRegression"),
    ],
)
def test_special_terms_are_refused_by_name(term, message):
    with refused("The formula has " + message):
        model(DATA.assign(cluster=DATA["k"]), f"y ~ x + {term}")


def test_what_only_looks_special_is_fitted():
    def te(x):
        return x**2

    data = DATA.assign(s=DATA["k"], **{"s(a|b)": DATA["x"]})
    formula = "y ~ `s(a|b)` + te(x) + s.clip(0, 3) + I(b | (k > 2))"
    assert len(ibpy.CensoredRegression.from_formula(formula, data, left=0).param_names) == 7


@pytest.mark.parametrize(
    "term",
    [
        "C(np.round(x, 4))",
        "bs(x, df=1200)",
        "cr(x, 1200)",
        "bs(x, knots=np.linspace(-1, 1, 1200))",
        "poly(x, 1200)",
        "hashed(x, levels=5000)",
        "C(np.round(x, 1)):C(np.round(y0, 1))",
        "bs(x, df=40):bs(y0, df=40)",
    ],
)
def test_a_design_too_wide_is_refused_before_it_is_built(term):
    x, y0, y = np.random.default_rng(1).normal(size=(3, 20_000))
    model(DATA)  # The imports are not to be counted.
    tracemalloc.start()
    try:
        with refused(r"^The design has [\d,]+ columns; the limit is 1,000"):
            model({"x": x, "y0": y0, "y": y}, f"y ~ {term}", left=None)
        assert tracemalloc.get_traced_memory()[1] < 8 * 20_000 * 300
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(not hasattr(np.dtypes, "StringDType"), reason="It came with NumPy 2.")
def test_numpys_strings_are_text():
    strings = np.dtypes.StringDType(na_object=None)
    holed = DATA.assign(g=DATA["g"].where(DATA.index != 3, None))
    columns = {name: holed[name].to_numpy() for name in holed}
    columns["g"] = holed["g"].to_numpy(object, na_value=None).astype(strings)
    assert_same_fit(model(columns), model(holed))
    assert ibpy.detection_limits(np.array(["<1", "2"], strings))["left"].tolist() == [1, 1]


@pytest.mark.parametrize("formula", ["y ~ x + k", "y ~ x + C(k)"])
def test_128_bit_integers_are_numbers(formula):
    holed = DATA.assign(k=DATA["k"].astype("Int64").where(DATA.index != 3))
    wide = pl.from_pandas(holed).cast({"k": pl.Int128})
    assert_same_fit(model(wide, formula), model(holed, formula))


def test_128_bit_codes_stay_apart():
    codes = pl.Series([2**100 + int(k) for k in DATA["k"]], dtype=pl.Int128)
    assert len(model({"y": DATA["y"], "k": codes}, "y ~ C(k)").param_names) == 7


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
def test_narwhals_frames_are_their_native_ones(convert):
    frame = nw.from_native(convert(DATA))
    assert_same_fit(model(frame), model(DATA))
    assert_same_fit(
        ibpy.CensoredRegression(frame["y"], frame.select("x", "k"), left=0),
        ibpy.CensoredRegression(DATA["y"], DATA[["x", "k"]], left=0),
    )
    result = fit(model(DATA))
    np.testing.assert_array_equal(result.predict(frame).params, result.predict(DATA).params)


def as_pandas(arrow):
    return arrow.to_pandas(types_mapper=pd.ArrowDtype)


@pytest.mark.parametrize("convert", [pa.table, as_pandas])
def test_an_encoded_arrow_column_has_the_reference_of_its_text(convert):
    data = DATA.sort_values("g", ascending=False, ignore_index=True)
    encoded = pa.table({**data, "g": pa.array(data["g"]).dictionary_encode()})
    assert_same_fit(model(convert(encoded)), model(data))


@pytest.mark.parametrize("convert", [pa.table, as_pandas])
@pytest.mark.parametrize("ordered", [False, True])
def test_a_categorical_keeps_its_reference_in_arrow(convert, ordered):
    data = DATA.sort_values("g").assign(g=lambda d: pd.Categorical(d["g"], [*"cab"], ordered))
    assert_same_fit(model(convert(pa.table(data))), model(data))


def test_a_categorical_in_the_order_of_its_rows_keeps_its_reference_in_an_arrow_table():
    data = DATA.assign(g=pd.Categorical(DATA["g"], [*"cab"])).sort_values("g")
    assert_same_fit(model(pa.table(data)), model(data))
