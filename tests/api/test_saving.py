"""Saved results: new rows, the user's functions, and files that are damaged, later or hostile."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ibpy
from tests.families.custom import examples
from tests.small_tables import fit, model, refused, table

STORED = Path(__file__).parents[1] / "data" / "result-v1"
pytestmark = pytest.mark.filterwarnings("ignore:39 draws are too few")


@pytest.fixture
def path(tmp_path):
    fit(model(table(), "y ~ np.sqrt(k) + g")).save(tmp_path / "fit.ibpy")
    return tmp_path / "fit.ibpy"


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["result.json"] = change(members["result.json"].decode())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x * g + b", {}),
        ("y ~ center(x) + poly(k, 2) + C(g, contr.sum)", {}),
        ("y ~ bs(x, df=4) + I(k > 2) + np.log1p(k)", {}),
        ("y ~ x + offset(k / 5)", {"scale": "~ scale(x) + g", "errors": "normal"}),
        ("y ~ `odd name` + C(k)", {"left": "limit"}),
    ],
)
def test_a_loaded_result_predicts_new_rows(formula, options, tmp_path):
    data, new = (table(seed=k).eval("limit = 0 * k") for k in (0, 1))
    data, new = (each.assign(**{"odd name": each["x"]}) for each in (data, new))
    result, new = fit(model(data, formula, **options)), new[new["x"].abs() < 1]
    result.save(tmp_path / "first")
    ibpy.load(tmp_path / "first").save(tmp_path / "second")
    loaded = ibpy.load(tmp_path / "second")
    pd.testing.assert_frame_equal(loaded.predict(new).to_frame(), result.predict(new).to_frame())
    assert_allclose(loaded.marginal_effects().params, result.marginal_effects().params)
    assert loaded.resid.equals(result.resid)


def test_a_prediction_keeps_its_index(tmp_path):
    days = pd.date_range("2020", periods=80, tz="Europe/Paris", name="day")
    predicted = fit(model(table().set_axis(days))).predict()
    predicted.save(tmp_path / "fit")
    assert ibpy.load(tmp_path / "fit").to_frame().equals(predicted.to_frame())


def test_a_formula_asks_for_the_users_function_by_name(tmp_path):
    def twice(x):
        return 2 * x

    result = fit(ibpy.CensoredRegression.from_formula("y ~ twice(x)", table(), left=0))
    result.save(tmp_path / "fit")
    assert ibpy.load(tmp_path / "fit").conf_int().equals(result.conf_int())
    with refused("functions={'twice': twice}"):
        ibpy.load(tmp_path / "fit").predict({"x": [1]})
    loaded = ibpy.load(tmp_path / "fit", functions={"twice": twice})
    assert loaded.predict({"x": [1]}).params.equals(result.predict({"x": [1]}).params)


def test_a_custom_model_asks_for_its_functions_by_name(tmp_path):
    result = fit(examples.normal(examples.Y))
    result.save(tmp_path / "fit")
    loaded = ibpy.load(tmp_path / "fit")
    assert str(loaded.summary()) == str(result.summary())
    with refused("functions={'simulate': "):
        loaded.check()


@pytest.mark.parametrize(
    "code",
    [
        "open('MARK', 'w').tell() + k",
        "__import__('pathlib').Path('MARK').touch()",
        "np.save('MARK', k)",
        "k.to_csv('MARK')",
        "I([open('MARK', 'w') for _ in k])",
        "I(k.clip.__globals__)",
    ],
)
def test_code_in_a_file_is_not_run(path, code, monkeypatch):
    monkeypatch.chdir(path.parent)
    rewrite(path, lambda text: text.replace("np.sqrt(k)", code))
    loaded = ibpy.load(path)
    with refused("does not run code from a file"):
        loaded.predict(table())
    assert list(path.parent.iterdir()) == [path]


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(share=st.floats(0, 0.999))
def test_a_file_cut_short_is_called_damaged(path, share):
    whole, short = path.read_bytes(), path.with_name("short")
    short.write_bytes(whole[: int(share * len(whole))])
    with refused("is damaged"):
        ibpy.load(short)


def test_a_changed_number_and_a_later_format_are_named(path):
    whole = path.read_bytes()
    path.write_bytes(whole[:400] + bytes([whole[400] ^ 1]) + whole[401:])
    with refused("is damaged"):
        ibpy.load(path)
    path.write_bytes(whole)
    rewrite(path, lambda text: json.dumps(json.loads(text) | {"format": 2}))
    with refused("has format 2.*update ibpy"):
        ibpy.load(path)


def test_a_failed_save_leaves_the_older_file(path, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        fit(model(table())).save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_the_files_of_format_1_keep_their_limits():
    """These files are never written again."""
    expected = pd.read_csv(STORED / "limits.csv")
    assert set(expected["file"]) == {each.stem for each in STORED.glob("*.ibpy")}
    for name, rows in expected.groupby("file"):
        loaded = ibpy.load(STORED / f"{name}.ibpy")
        found = [loaded.conf_int(0.1)]
        if name == "regression":
            found.append(loaded.predict({"x": [0.5], "g": ["b"], "k": [2]}).conf_int(0.1))
        assert_allclose(np.vstack(found), rows[["lower", "upper"]], rtol=1e-9)
        assert name == "custom" or loaded.model.simulate(loaded.params, 1) is not None
