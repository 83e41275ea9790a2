"""What must not change a regression's draws, and what must never crash it."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import ibpy
from ibpy._families.regression.predictions import KINDS
from tests.small_tables import answered, fit, model, table

pytestmark = pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")

few = settings(max_examples=5, derandomize=True, deadline=None, database=None)
many = settings(few, max_examples=60)
tables = st.integers(0, 10**6).map(lambda seed: table(120, seed))
errors = st.sampled_from([{}, {"df": 4}, {"errors": "normal"}])
factors = st.builds(lambda s, e: s * 10.0**e, st.sampled_from([-1, 1]), st.integers(-12, 12))


def assert_close(found, expected):
    """Equal to the solver's tolerance, which is a small share of a standard error."""
    found, expected = (d.assign(df=1 / d["df"]) if "df" in d else d for d in (found, expected))
    scale = np.maximum(expected.std(), 0.01 * (expected.columns == "df"))
    np.testing.assert_allclose((found[expected.columns] - expected) / scale, 0, atol=0.01)


@few
@given(tables, errors, factors, st.sampled_from([0, 2000, -1e6, 1e9]))
def test_rescaling_and_shifting_a_column(data, options, factor, shift):
    moved = fit(model(data.assign(x=(data["x"] + shift) * factor), **options)).draws
    moved["x"] *= factor
    moved["Intercept"] += shift * moved["x"]
    assert_close(moved, fit(model(data, **options)).draws)


@few
@given(tables, errors, factors.map(abs), st.sampled_from([0, 5, -1e4, 1e7]))
def test_rescaling_and_shifting_the_response(data, options, factor, shift):
    changed = model(data.assign(y=(data["y"] + shift) * factor), left=shift * factor, **options)
    moved = fit(changed).draws
    moved[moved.columns.drop("df", errors="ignore")] /= factor
    moved["Intercept"] -= shift
    assert_close(moved, fit(model(data, **options)).draws)


@few
@given(tables, errors, st.permutations(["x", "k", "g", "b"]))
def test_reordering_columns(data, options, order):
    reordered = model(data, "y ~ " + " + ".join(order), **options)
    assert_close(fit(reordered).draws, fit(model(data, **options)).draws)


@few
@given(tables, errors, st.sampled_from(["0 + g", "C(g, contr.sum)", "C(g, contr.helmert)"]))
def test_recoding_a_factor(data, options, coding):
    recoded, plain = (fit(model(data, f"y ~ {term} + x", **options)) for term in (coding, "g"))
    assert_close(
        recoded.predict(kind="quantile", q=0.99).draws, plain.predict(kind="quantile", q=0.99).draws
    )
    kind = "censoring_probability"
    assert_close(recoded.marginal_effects(kind=kind).draws, plain.marginal_effects(kind=kind).draws)


@few
@given(tables, errors, st.sampled_from([4.0, np.inf]))
def test_mirroring_left_for_right(data, options, right):
    """The noise is not mirrored with the data, so limits agree to Monte Carlo error."""
    data = data.assign(y=data["y"].clip(upper=right))
    plain = fit(model(data, "y ~ x + k", right=right, **options), 1999, calibrate=False)
    mirror = fit(
        model(data, "I(-y) ~ x + k", left=-right, right=0, **options), 1999, calibrate=False
    )
    signs = np.where(plain.initial.index.isin(["sigma", "df"]), 1, -1)
    np.testing.assert_allclose(mirror.initial * signs, plain.initial, rtol=1e-4, atol=1e-6)
    limits = plain.conf_int(0.2).iloc[:4]
    mirrored = (mirror.draws * signs).iloc[:, :4]
    for side, level in (("lower", 0.1), ("upper", 0.9)):
        error = np.sqrt(2 * 0.1 * 0.9 / 2000)
        np.testing.assert_allclose((mirrored <= limits[side]).mean(), level, atol=4 * error)


numbers = st.one_of(st.floats(), st.floats(-10, 10), st.integers(-2, 2).map(float))


@st.composite
def problems(draw):
    """Ordinary or tied data, in any units, with a few arbitrary values planted in them."""
    n, p = draw(st.integers(0, 25)), draw(st.integers(1, 3))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    cells = rng.standard_t(draw(st.sampled_from([0.3, 1, 30])), (n, p + 1))
    cells = cells.round(draw(st.sampled_from([0, 9])))
    cells[:, 1] = draw(st.sampled_from([1, cells[:, 1]]))
    cells *= 10.0 ** draw(arrays.arrays(int, p + 1, elements=st.integers(-110, 110) | st.just(0)))
    for value in draw(st.lists(numbers, max_size=2 if n else 0)):
        cells[rng.integers(n), rng.integers(p + 1)] = value
    y, some = cells[:, 0], st.sampled_from([0.0, *cells[:, 0]])
    left, right = draw(st.none() | some | numbers), draw(st.none() | st.none() | some)
    if draw(st.integers(0, 9)):
        y = np.clip(y, -np.inf if left is None else left, np.inf if right is None else right)
    law = draw(errors | st.sampled_from([{"df": 0.01}, {"df": 1}, {"df": 1e300}]))
    return y, cells[:, 1:], {"left": left, "right": right, **law}


def use_fully(attempt, build, estimator="censored", kind="observed_mean"):
    with attempt():
        result = fit(build(), 19, estimator=estimator)
        assert not result.draws.isna().any(axis=None)
        for each in (lambda: result, lambda: result.predict(kind=kind), result.marginal_effects):
            with contextlib.suppress(ibpy.IbpyError):
                table = each().tidy(0.2)
                assert (table["lower"] <= table["upper"]).all()


@pytest.mark.slow
@answered(0.3)
@settings(few, max_examples=200)
@given(problems(), st.sampled_from(["censored", "naive"]), st.sampled_from(list(KINDS)))
def test_arbitrary_arrays_give_a_result_or_an_ibpy_error(attempt, problem, estimator, kind):
    y, X, options = problem
    use_fully(attempt, lambda: ibpy.CensoredRegression(y, X, **options), estimator, kind)


cells = st.one_of(
    numbers, st.none(), st.booleans(), st.integers(), st.text("01.,<e -a", max_size=4)
)
anything = st.one_of(
    st.recursive(cells, lambda inner: st.lists(inner, max_size=6), max_leaves=12),
    st.dictionaries(st.text("ab", max_size=1), cells | st.lists(cells, max_size=3), max_size=2),
    arrays.arrays(arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, min_side=0)),
)
DATA = table(20)
RESULT = fit(model(DATA, "y ~ x + g"))
PLACES = [
    lambda v: ibpy.CensoredRegression(v, DATA["x"]),
    lambda v: ibpy.CensoredRegression(DATA["y"], v),
    lambda v: ibpy.CensoredRegression(DATA["y"], DATA["x"], left=v),
    lambda v: ibpy.CensoredRegression(DATA["y"], DATA["x"], df=v),
    lambda v: model(v, "a ~ b"),
    lambda v: ibpy.Uniform(v),
    lambda v: ibpy.detection_limits(v),
    lambda v: RESULT.predict({"x": v, "g": "a"}),
    lambda v: RESULT.predict({"x": 0, "g": v}),
    lambda v: RESULT.predict(kind="quantile", q=v),
]


@many
@given(anything)
def test_arbitrary_objects_are_read_or_refused(value):
    for place in PLACES:
        with contextlib.suppress(ibpy.IbpyError):
            assert place(value) is not None


def test_each_of_those_places_reads_an_ordinary_value():
    x, table = DATA["x"] + 9, {"a": DATA["y"], "b": DATA["x"]}
    values = [x, x, 0, 4, table, x, x, 1.5, "b", 0.9]
    assert all(place(value) is not None for place, value in zip(PLACES, values, strict=True))


@answered(0.3)
@settings(few, max_examples=20)
@given(st.lists(cells, min_size=1, max_size=5), st.sampled_from(["z", "C(z)", "x:z", "exp(z)"]))
def test_an_arbitrary_column_in_a_formula_is_read_or_refused(attempt, values, term):
    column = pd.Series((values * 20)[:20], dtype=object)
    use_fully(attempt, lambda: model(DATA.assign(z=column), f"y ~ {term}"))
