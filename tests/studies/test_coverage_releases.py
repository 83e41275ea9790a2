"""A checkpoint outlives its release. The fixtures are never made again: users hold their like."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ibpy
from ibpy._studies.coverage import checkpoint, release, resume
from ibpy._studies.coverage.plan import Plan
from tests.studies.test_coverage_resume import assert_same

pytestmark = pytest.mark.filterwarnings("error::ibpy.IbpyWarning")
FIXTURES = Path(__file__).parents[1] / "data"
X = np.column_stack([np.ones(30), np.linspace(-1, 1, 30)])


def regression(X=X):
    y = (1 + 2 * X[:, 1] + np.sin(40 * X[:, 1])).clip(0)
    return ibpy.CensoredRegression(y, X, left=0, errors="normal")


def run(folder, model=None, **options):
    usual = {"methods": ["implicit", "asymptotic"], "n_simulations": 12, "n_resamples": 199}
    options = usual | {"rng": 2024, "workers": 1, "checkpoint": folder} | options
    return ibpy.coverage(model or regression(), [1, 2, 1], **options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def warns(message):
    return pytest.warns(ibpy.IbpyWarning, match=message)


@pytest.fixture
def old(tmp_path):
    """A finished study of version 0.1.0, whose implicit intervals were not calibrated."""
    return shutil.copytree(FIXTURES / "checkpoint-v1-regression", tmp_path / "study")


@pytest.fixture
def upgrade(monkeypatch):
    def pretend():
        for module in (checkpoint, resume):
            monkeypatch.setattr(module, "release", lambda: "a later release")

    return pretend


def drawing(count):
    return {"mine": lambda model, rng: model.fit(n_resamples=count, rng=rng, workers=1)}


def test_a_finished_study_comes_back_as_saved(old):
    before = contents(old)
    with warns("earlier release.*as it was saved"):
        study = run(old)
    lengths = study.lengths()["median_length"][:3]
    assert lengths.tolist() == [0.9429620117142175, 1.5535587756049554, 0.790706613059553]
    assert_same(ibpy.load(old), study)
    assert contents(old) == before


def test_a_study_of_format_1_answers_to_calibrate_false(old):
    with pytest.warns(ibpy.IbpyWarning, match="as it was saved"):
        assert_same(run(old, calibrate=False), ibpy.load(old))


@pytest.mark.parametrize("unfinished", [False, True])
def test_any_other_starts_again_beside_the_old_files(old, unfinished):
    if unfinished:
        max(old.glob("batch-*")).unlink()
    before, saved, total = contents(old), ibpy.load(old), 12 if unfinished else 14
    with warns("earlier release.*starts again in .*attempt-2"):
        study = run(old, n_simulations=total, rng=None)
    assert_same(study, run(None, n_simulations=total))
    assert before.items() < contents(old).items()
    after = contents(old)
    assert_same(run(old, n_simulations=total), study)
    assert_same(ibpy.load(old), study)
    assert_same(ibpy.load(old / "study.json"), saved)
    with pytest.raises(ibpy.InputError, match="another study"):
        run(old, regression(X[::-1]))
    assert contents(old) == after


def test_a_study_at_a_fit_keeps_its_truth(tmp_path):
    uniform = ibpy.Uniform([1, 2, 3.0])
    options = {"n_simulations": 3, "checkpoint": tmp_path, "rng": 1}
    first = uniform.fit(rng=1).check_coverage(**options)
    with pytest.raises(ibpy.InputError, match="another study: it has params"):
        uniform.fit(rng=2).check_coverage(**options)
    with pytest.MonkeyPatch.context() as patch, warns("earlier release.*keeps those as its truth"):
        patch.setattr(resume, "release", lambda: "a later release")
        assert_same(uniform.fit(rng=2).check_coverage(**options), first)


def test_a_release_that_agrees_continues_the_study(tmp_path, upgrade):
    run(tmp_path, n_simulations=3, methods=drawing(199))
    upgrade()
    assert_same(run(tmp_path, methods=drawing(199)), run(None, methods=drawing(199)))
    assert not list(tmp_path.glob("attempt-*"))
    with pytest.raises(ibpy.InputError, match=r"another study.*other intervals"):
        run(tmp_path, methods=drawing(299))


def test_another_design_is_told_from_another_release(tmp_path, upgrade):
    saved = run(tmp_path, n_simulations=3, methods=drawing(199))
    upgrade()
    with pytest.raises(ibpy.InputError, match="another study: its design differs, in X"):
        run(tmp_path, regression(X[::-1]), n_simulations=3, methods=drawing(199))
    with warns("as it was saved"):
        assert_same(run(tmp_path, n_simulations=3, methods=drawing(299)), saved)


def test_a_release_may_simulate_otherwise(tmp_path, upgrade, monkeypatch):
    saved = run(tmp_path, n_simulations=3)
    upgrade()
    response = Plan.response
    monkeypatch.setattr(Plan, "response", lambda plan, dataset: response(plan, dataset + 50))
    with warns("as it was saved"):
        assert_same(run(tmp_path, n_simulations=3), saved)


def test_a_simulator_that_may_have_changed_is_not_trusted(tmp_path, upgrade):
    def study(sd, folder):
        model = ibpy.Custom(
            np.arange(9.0),
            simulate=lambda p, rng: p["mean"] + sd * rng.standard_normal(9),
            estimate=np.mean,
            start={"mean": 0},
        )
        return ibpy.coverage(model, [0], n_simulations=2, n_resamples=39, rng=1, checkpoint=folder)

    study(1, tmp_path)
    upgrade()
    with warns("starts again"):
        assert_same(study(2, tmp_path), study(2, None))


def test_a_changed_line_is_another_release(tmp_path, monkeypatch):
    monkeypatch.setattr(release, "_PACKAGE", tmp_path)
    found = []
    for text in (b"a = 1\n", b"a = 1\r\n", b"a = 2\n"):
        (tmp_path / "module.py").write_bytes(text)
        found.append(release.source.__wrapped__())
    assert found[0] == found[1] != found[2]


def test_format_2_is_as_documented_and_still_resumes(tmp_path):
    folder = shutil.copytree(FIXTURES / "checkpoint-v2", tmp_path / "study")
    manifest = json.loads((folder / "study.json").read_text())
    identity = manifest.pop("id")
    assert (
        hashlib.sha256(json.dumps(manifest, sort_keys=True).encode()).hexdigest()[:16] == identity
    )
    saved = ibpy.load(folder)
    assert saved.n_simulations == 25 and saved.truth.to_dict() == {"upper": 4}
    options = {"n_simulations": 30, "n_resamples": 199, "rng": 2024, "workers": 1}
    model = ibpy.Uniform(np.arange(1.0, 9))
    resumed = ibpy.coverage(model, [4], checkpoint=folder, **options)
    fresh = ibpy.coverage(model, [4], **options)
    pd.testing.assert_frame_equal(resumed.intervals(), fresh.intervals(), rtol=1e-12)
    np.testing.assert_array_equal(resumed._records.seconds[:25], saved._records.seconds)


def test_load_opens_a_study_with_gaps(old):
    whole = ibpy.load(old).intervals()
    sorted(old.glob("batch-*"))[1].unlink()
    study = ibpy.load(str(old))
    expected = whole[whole["dataset"].isin([0, 9, 10, 11])].reset_index(drop=True)
    pd.testing.assert_frame_equal(study.intervals(), expected)
    assert "on 4 data sets from CensoredRegression" in repr(study)
    assert study.diagnostics()["failed"].tolist() == [0, 0]
    with pytest.raises(ibpy.InputError, match="neither the model nor its data sets"):
        study.response(0)


def test_load_points_to_a_larger_study_beside_the_latest(old):
    with warns("starts again"):
        run(old, n_simulations=13)
    for path in sorted(old.glob("attempt-2/batch-*"))[1:]:
        path.unlink()
    with warns("computed 12: for those, load .*study.json"):
        assert ibpy.load(old).n_simulations == 1


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent", "does not exist"), ("empty", "no finished data set"), ("file", "not a result")],
)
def test_load_refuses_what_is_no_checkpoint(tmp_path, name, message):
    (tmp_path / "empty").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(ibpy.InputError, match=message):
        ibpy.load(tmp_path / name)
