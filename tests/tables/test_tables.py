"""Containers, missing values, text and names."""

import decimal
import io
import pickle
import unicodedata

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import ibpy
from tests.small_tables import assert_same_fit, fit, model, refused, table

pytestmark = pytest.mark.filterwarnings("error::ibpy.IbpyWarning")

DATA = table()
DESIGN = DATA[["x", "k", "b"]].assign(one=1)
CONTAINERS = {
    "nullable": lambda d: d.convert_dtypes(),
    "arrow-backed": lambda d: d.convert_dtypes(dtype_backend="pyarrow"),
    "object": lambda d: d.astype(object),
    "polars": pl.from_pandas,
    "arrow": lambda d: pa.Table.from_pandas(d, preserve_index=False),
    "lists": lambda d: d.to_dict("list"),
    "records": lambda d: d.to_records(index=False),
    "repeated index": lambda d: d.set_axis([7] * len(d)),
    "reversed index": lambda d: d.set_axis(d.index[::-1]),
    "multi-index": lambda d: d.set_axis(pd.MultiIndex.from_arrays([d.index % 2, d.index % 3])),
}


@pytest.mark.parametrize("convert", CONTAINERS.values(), ids=CONTAINERS)
def test_any_container_gives_the_plain_frames_result(convert):
    assert_same_fit(model(convert(DATA)), model(DATA))
    assert_same_fit(
        ibpy.CensoredRegression(convert(DATA)["y"], convert(DESIGN), left=0),
        ibpy.CensoredRegression(DATA["y"], DESIGN, left=0),
    )


@pytest.mark.parametrize("convert", CONTAINERS.values(), ids=CONTAINERS)
def test_missing_values_in_any_column_drop_the_row_by_position(convert):
    whole = DATA.assign(limit=-1e-9 * (DATA["y"] > 0))
    holed = whole.assign(unused=np.nan).astype({"b": object})
    for row, name in enumerate(whole):
        holed[name] = holed[name].where(holed.index != row, None)
    built = model(convert(holed), left="limit")
    assert_same_fit(built, model(whole[6:], left="limit"))
    assert "74 used, 6 dropped" in str(fit(built).summary())


@pytest.mark.parametrize(
    "data",
    [
        DATA.assign(g=pd.Categorical(DATA["g"], ["unused", "a", "b", "also unused", "c"])),
        DATA.assign(g=DATA["g"].astype("string[python]"), k=DATA["k"].astype("uint8")),
        DATA.assign(x=DATA["x"].map(decimal.Decimal), k=pd.arrays.SparseArray(DATA["k"])),
        pl.from_pandas(DATA).with_columns(pl.col("g").cast(pl.Categorical)),
        pl.from_pandas(DATA).with_columns(pl.col("g").cast(pl.Enum(["unused", "a", "b", "c"]))),
    ],
)
def test_any_column_type_gives_the_plain_frames_result(data):
    assert_same_fit(model(data), model(DATA))


def test_a_categorical_keeps_its_order_of_levels():
    ordered = DATA.assign(g=pd.Categorical(DATA["g"], ["c", "a", "b"]))
    assert model(ordered, "y ~ g").param_names[1:3] == ("g[T.a]", "g[T.b]")


def test_a_level_left_only_in_dropped_rows_is_no_column():
    data = DATA.assign(x=DATA["x"].where(DATA["g"] != "a"))
    assert_same_fit(model(data), model(DATA[DATA["g"] != "a"]))


def test_small_integers_do_not_overflow_in_a_term():
    data, formula = DATA.assign(k=DATA["k"] * 20), "y ~ I(k**2)"
    assert_same_fit(model(data.astype({"k": "int8"}), formula), model(data, formula))


@pytest.mark.parametrize("gap", [np.nan, None, pd.NA, ""])
def test_arrays_drop_rows_together(gap):
    y, X, left = DATA["y"].tolist(), DESIGN.to_numpy(dtype=object), [0.0] * len(DATA)
    y[0] = X[1, 0] = left[2] = gap
    built = ibpy.CensoredRegression(y, X, left=left)
    assert_same_fit(built, ibpy.CensoredRegression(y[3:], X[3:].astype(float), left=0))
    with refused(r"y is missing in 1 of 80 rows \(row 0"):
        ibpy.CensoredRegression(y, X, left=left, missing="raise")


def test_masked_values_are_missing_and_sparse_designs_are_read():
    X = DESIGN.to_numpy(dtype=float)
    masked = np.ma.masked_array(DATA["y"], np.arange(80) < 2)
    assert_same_fit(
        ibpy.CensoredRegression(masked, sparse.csr_array(X), left=0),
        ibpy.CensoredRegression(DATA["y"][2:], X[2:], left=0),
    )


@pytest.mark.parametrize("name", ["y", "g", "limit"])
def test_missing_raise_names_the_column(name):
    data = DATA.assign(limit=0.0)
    data[name] = data[name].where(data.index != 4)
    with refused(rf"({name}'|left) is missing in 1 of 80 rows \(row 4"):
        model(data, left="limit", missing="raise")


def test_a_table_with_no_complete_row_says_which_columns_are_missing():
    with refused("None of the 80 rows is complete: Column 'x' is missing in 80"):
        model(DATA.assign(x=np.nan))


def test_the_model_shares_no_memory_with_the_users_table():
    columns = {name: DATA[name].to_numpy(copy=True) for name in DATA} | {"limit": np.zeros(80)}
    before = {name: column.copy() for name, column in columns.items()}
    built = model(columns, "y ~ x + exp(k / 9)", left="limit")
    effects = fit(built).marginal_effects().draws
    for name, column in columns.items():
        np.testing.assert_array_equal(column, before[name])
        column[:] = column[0]
    pd.testing.assert_frame_equal(fit(built).marginal_effects().draws, effects)


@pytest.mark.parametrize(
    ("spell", "shown"),
    [
        (lambda row, x: f"{x:.1f}".replace(".", ","), r"'0,1'.*decimal="),
        (lambda row, x: f"1 {row:03d}", r"'1 000'.*thousands="),
        (lambda row, x: "n/a" if row == 9 else x, r"'n/a'.*na_values="),
        (lambda row, x: row % 3 if row else "n/a", "'n/a'"),
        (lambda row, x: f"{x:.2f}", r"'0.13'.*to_numeric"),
        (lambda row, x: f"${row}", r"'\$0'"),
        (lambda row, x: f"{x:.2f} kg", "'0.13 kg'"),
    ],
)
def test_numbers_read_as_text_never_become_a_factor(spell, shown):
    text = pd.Series([spell(row, x) for row, x in enumerate(DATA["x"])], dtype=object)
    with refused(f"Column 'x'.*{shown}"):
        model(DATA.assign(x=text))


def test_text_in_a_response_or_a_matrix_is_named():
    text = DATA["y"].astype(object).where(DATA.index != 3, "3,5")
    with refused("'y' must hold numbers.*'3,5' in row 3"):
        model(DATA.assign(y=text))
    with refused("Column 'x' of X must hold numbers.*'3,5' in row 3"):
        ibpy.CensoredRegression(DATA["y"], DESIGN.assign(x=text), left=0)


def test_a_few_codes_as_text_warn_unless_marked_as_a_factor():
    data = DATA.astype({"k": str})
    with pytest.warns(ibpy.IbpyWarning, match="'k' holds numbers as text"):
        model(data)
    assert_same_fit(model(data, "y ~ C(k)"), model(DATA, "y ~ C(k)"))


@pytest.mark.parametrize("level", ["A", " a ", "a.", "ａ", "a\u200b"])
def test_levels_that_look_alike_warn(level):
    with pytest.warns(ibpy.IbpyWarning, match="count as two"):
        model(DATA.assign(g=DATA["g"].replace("c", level)))


def test_a_level_is_one_however_its_accent_is_encoded():
    plain = DATA.assign(g=DATA["g"].replace("c", "é"))
    mixed = plain.assign(g=plain["g"].where(DATA["b"], plain["g"].str.normalize("NFD")))
    assert_same_fit(model(mixed), model(plain))
    assert len(fit(model(plain)).predict(mixed).params) == 80


def test_dates_are_not_numbers():
    with refused("'x' holds dates"):
        model(DATA.assign(x=pd.date_range("2020", periods=80)))


@pytest.mark.parametrize("tick", ["", "`"])
@pytest.mark.parametrize("name", ["âge réel", "µg", "a.b", "yield", "C", "scale", "sigma", "df"])
def test_awkward_names_work_bare_and_inside_functions(name, tick):
    data, written = DATA.rename(columns={"x": name}), tick + name + tick
    result = fit(model(data, f"y ~ {written} + exp({written})"))
    plain = fit(model(DATA, "y ~ x + exp(x)"))
    np.testing.assert_array_equal(result.draws, plain.draws)
    assert result.params.index.is_unique
    assert list(result.params.index[-2:]) == ["sigma", "df"]
    np.testing.assert_array_equal(result.predict(data[:2]).draws, plain.predict(DATA[:2]).draws)
    assert result.marginal_effects().params.index[0] == f"observed_mean[{name}]"


def test_an_accent_matches_however_it_is_encoded():
    data = DATA.rename(columns={"x": unicodedata.normalize("NFD", "âge")})
    assert model(data, "y ~ âge").nobs == 80


def test_columns_named_like_parameters_are_renamed():
    X = DESIGN.set_axis(["sigma", "df", "sigma_coef", "one"], axis=1)
    names = ibpy.CensoredRegression(DATA["y"], X, left=0).param_names
    assert names == ("sigma_coef_coef", "df_coef", "sigma_coef", "one", "sigma", "df")


def test_an_unused_column_does_not_hide_a_function():
    formula = "y ~ scale(x)"
    assert_same_fit(model(DATA.assign(scale=np.nan), formula), model(DATA, formula))


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ educaton", {}, "no column 'educaton'. Did you mean 'education'"),
        ("y ~ log(Education)", {}, "Did you mean 'education'"),
        ("y ~ x", {"left": "limt"}, "Did you mean 'limit'"),
        ("y ~ log(id)", {}, "no column 'id'"),
        ("y ~ factor(k)", {}, r"factor\(\), which is not defined. Write C\(\)"),
        ("y ~ I(k^2)", {}, r"write \*\*"),
        ("y ~ x +", {}, "cannot be read"),
        ("x + k", {}, "response ~ terms"),
        ("y + x ~ k", {}, "one response"),
        ("y ~ 0", {}, "no columns"),
        ("y ~ log(k)", {}, r"'log\(k\)' must be finite"),
        ("log(y) ~ x", {}, r"'log\(y\)' must be finite"),
        ("y ~ C(g.map({'a': 1, 'b': 2}))", {}, "no level to 26 of 80 rows"),
        ("y ~ C(g, levels=['a', 'b'])", {}, "'c'"),
        ("y ~ x", {"errors": "gaussian"}, "errors must be one of"),
        ("y ~ x", {"errors": "normal", "df": 4}, "Normal errors have none"),
        ("y ~ x", {"df": 0}, "df must be above 0"),
    ],
)
def test_a_bad_formula_or_option_names_its_cause(formula, options, message):
    with refused(message):
        model(DATA.assign(education=1.0, limit=0.0), formula, **options)


def test_a_power_that_the_formula_ignores_warns():
    with pytest.warns(ibpy.IbpyWarning, match=r"write I\(x\*\*2\)"):
        model(DATA, "y ~ x + x^2")
    assert "x:k" in model(DATA, "y ~ (x + k)**2 + I(x**2) + {k**2}").param_names


def test_a_formula_sees_the_callers_names_and_still_pickles():
    edges = [-9, 0, 9]  # noqa: F841
    built = ibpy.CensoredRegression.from_formula("y ~ C(pd.cut(x, edges))", DATA, left=0)
    result = fit(pickle.loads(pickle.dumps(built)))
    np.testing.assert_array_equal(
        result.predict({"x": [-1]}, "latent_mean").draws.iloc[:, 0], result.draws["Intercept"]
    )
    with refused("no level to 1 of 1 rows"):
        result.predict({"x": [10]})


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (DATA.to_csv(index=False, sep=";"), "sep="),
        ("Results,,,,\n" + DATA.to_csv(index=False), "skiprows="),
    ],
    ids=["semicolons", "title"],
)
def test_a_misread_file_gets_advice(text, advice):
    with refused(advice):
        model(pd.read_csv(io.StringIO(text)))


def test_markup_in_names_and_levels_stays_text():
    data = DATA.assign(g=DATA["g"].replace("c", "c<i>c</i>")).rename(columns={"x": "<b>x</b>"})
    result = fit(model(data, "y ~ `<b>x</b>` + g"), 199)
    for each in (result, result.marginal_effects()):
        html = each.summary()._repr_html_()
        assert "&lt;b&gt;x" in html and "&lt;i&gt;c" in html
        assert "<b>" not in html and "<i>" not in html
