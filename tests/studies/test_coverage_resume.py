"""A study gives one result wherever it runs, and however often it is stopped."""

import hashlib
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent import futures
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ibpy

FIXTURE = Path(__file__).parents[1] / "data" / "checkpoint-v1"
MODEL = ibpy.Lomax(np.arange(1.0, 31))
OPTIONS = {"n_simulations": 60, "n_resamples": 199, "rng": 7, "workers": 1}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")


def run(model=MODEL, params=(1, 1.5), **options):
    targets = {"median": lambda p: p["b"] * (2 ** (1 / p["q"]) - 1)}
    return ibpy.coverage(model, params, **OPTIONS | {"targets": targets} | options)


def assert_same(study, other):
    pd.testing.assert_frame_equal(study.intervals(), other.intervals(), check_exact=True)
    pd.testing.assert_frame_equal(study.table(), other.table(), check_exact=True)
    pd.testing.assert_frame_equal(study.messages(), other.messages())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def reference():
    return run()


class Shuffling(futures.Executor):
    """Starts each task after a random wait, so that they finish out of order."""

    def submit(self, function, *arguments):
        future = futures.Future()
        threading.Timer(
            random.Random(repr(arguments[1])).random() / 20,
            lambda: future.set_result(function(*arguments)),
        ).start()
        return future


def test_local_processes_give_the_same_result(reference):
    assert_same(run(workers=2), reference)


@pytest.mark.parametrize("executor", [lambda: futures.ThreadPoolExecutor(3), Shuffling])
def test_executors_give_the_same_result(reference, executor):
    with executor() as pool:
        assert_same(run(executor=pool, workers=None), reference)


def test_what_cannot_be_sent_is_named():
    lock = threading.Lock()
    with pytest.raises(ibpy.InputError, match="cannot be sent to another process"):
        run(workers=2, targets=lambda p: p["b"] + lock.locked())


@posix_only
@pytest.mark.slow
def test_dask_survives_the_death_of_a_worker(reference, tmp_path):
    distributed = pytest.importorskip("distributed")
    caller, fatal, mark = os.getpid(), reference.response(30)[0], tmp_path / "killed"

    def fit(model, rng):
        if model._spec.y[0] == fatal and os.getpid() != caller and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return model.fit(n_resamples=199, rng=rng, workers=1)

    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
        silence_logs=50,
    )
    with cluster, distributed.Client(cluster) as client:
        study = run(methods={"implicit": fit}, executor=client)
        assert client.submit(abs, -1).result() == 1
    assert mark.exists()
    assert_same(study, reference)


SLOW_STUDY = """
import sys, time, numpy as np, ibpy
def fit(model, rng):
    time.sleep(0.1)
    return model.fit(n_resamples=199, rng=rng, workers=1)
ibpy.coverage(
    ibpy.Lomax(np.arange(1.0, 31)), [1, 1.5], methods={"implicit": fit}, n_simulations=1000, rng=7,
    targets={"median": lambda p: p["b"] * (2 ** (1 / p["q"]) - 1)}, workers=1,
    checkpoint=sys.argv[1],
)
"""


@posix_only
def test_a_killed_study_resumes(reference, tmp_path):
    with subprocess.Popen([sys.executable, "-c", SLOW_STUDY, tmp_path]) as process:
        while len(list(tmp_path.glob("batch-*"))) < 3 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    (tmp_path / ".partial-0").write_bytes(b"a write that the kill cut short")
    before, calls = contents(tmp_path), []

    def fit(model, rng):
        calls.append(None)
        return model.fit(n_resamples=199, rng=rng, workers=1)

    assert_same(run(methods={"implicit": fit}, checkpoint=tmp_path), reference)
    assert len(calls) < 60
    assert before.items() < contents(tmp_path).items()


def test_ctrl_c_keeps_the_finished_batches(tmp_path):
    calls = []

    def fit(model, rng):
        calls.append(None)
        if len(calls) == 30:
            raise KeyboardInterrupt
        return model.fit(n_resamples=199, rng=rng)

    with pytest.raises(KeyboardInterrupt):
        run(methods={"implicit": fit}, checkpoint=tmp_path)
    saved = sum(len(np.load(path)["dataset"]) for path in tmp_path.glob("batch-*"))
    assert 0 < saved < 30


def test_a_study_grows_shrinks_and_keeps_its_seed(reference, tmp_path):
    small = run(n_simulations=20, checkpoint=tmp_path)
    assert_same(run(checkpoint=tmp_path, rng=None), reference)
    before = contents(tmp_path)
    assert_same(run(n_simulations=20, checkpoint=tmp_path), small)
    assert contents(tmp_path) == before


@pytest.fixture
def folder(tmp_path):
    run(n_simulations=12, checkpoint=tmp_path / "study")
    return tmp_path / "study"


def assert_refused(folder, message, **options):
    before = contents(folder)
    with pytest.raises(ibpy.InputError, match=message):
        run(checkpoint=folder, **options)
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rng": 8}, "seed"),
        ({"params": [1, 2]}, "params"),
        ({"n_resamples": 99}, "n_resamples"),
        ({"model": ibpy.Lomax(np.arange(1.0, 9))}, "nobs 30"),
        ({"model": ibpy.Pareto(np.arange(1.0, 31)), "targets": None}, "model Lomax"),
        ({"targets": {"median": lambda p: p["b"]}}, "truth"),
        ({"keep": "q"}, "quantities"),
    ],
)
def test_another_study_is_refused(folder, options, message):
    assert_refused(folder, f"another study.*{message}", **options)


def test_another_design_of_the_same_shape_is_refused(tmp_path):
    y, X = np.arange(20.0), np.random.default_rng(1).normal(size=(20, 1))
    options = {"params": [1, 1], "targets": None, "n_simulations": 3}
    run(ibpy.CensoredRegression(y, X, errors="normal"), checkpoint=tmp_path, **options)
    other = ibpy.CensoredRegression(y, X[::-1], errors="normal")
    assert_refused(tmp_path, "other intervals", model=other, **options)


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b"", lambda b: b[:99] + b[100:]])
@pytest.mark.parametrize("pattern", ["study.json", "batch-*"])
def test_a_damaged_file_is_named(folder, pattern, damage):
    path = min(folder.glob(pattern))
    path.write_bytes(damage(path.read_bytes()).replace(b"199", b"198"))
    assert_refused(folder, f"damaged: {path.name}")


def test_deleting_a_damaged_batch_repairs_the_study(folder, reference):
    min(folder.glob("batch-*")).unlink()
    assert_same(run(checkpoint=folder), reference)


def test_a_batch_of_another_study_is_refused(folder, tmp_path):
    run(n_simulations=1, rng=8, checkpoint=tmp_path / "other")
    shutil.copy(next((tmp_path / "other").glob("batch-*")), folder)
    assert_refused(folder, "comes from another study")


def test_a_later_format_is_refused(folder):
    manifest = json.loads((folder / "study.json").read_text())
    (folder / "study.json").write_text(json.dumps(manifest | {"version": 3}))
    assert_refused(folder, "format version 3")


def test_a_folder_of_other_things_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("years of work")
    assert_refused(tmp_path, "no study.json")
    with pytest.raises(ibpy.InputError, match="is a file"):
        run(checkpoint=tmp_path / "thesis.tex")


def test_a_version_1_checkpoint_still_resumes(tmp_path):
    """The fixture is never made again: it stands for the checkpoints that users hold."""
    folder = shutil.copytree(FIXTURE, tmp_path / "study")
    options = {"model": ibpy.Uniform(np.arange(1.0, 9)), "params": [4], "rng": 2024}
    options["targets"] = {"mean": lambda p: p["upper"] / 2}
    resumed, fresh = run(checkpoint=folder, **options), run(**options)
    pd.testing.assert_frame_equal(resumed.intervals(), fresh.intervals(), rtol=1e-12)
    # The format as documented, read without ibpy. Timings show that the records were reused.
    seconds = {}
    for path in FIXTURE.glob("batch-*"):
        assert path.stem.endswith(hashlib.sha256(path.read_bytes()).hexdigest()[:16])
        with np.load(path, allow_pickle=False) as batch:
            assert batch["limits"].shape[1:] == (1, 2, 2, 6)
            seconds.update(zip(batch["dataset"], batch["seconds"][:, 0], strict=True))
    assert resumed._records.seconds[:25, 0].tolist() == [seconds[i] for i in range(25)]
