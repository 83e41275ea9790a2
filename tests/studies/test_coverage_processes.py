"""A study among other processes and threads, and on a machine that lets it down."""

import multiprocessing
import os
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import ibpy
from ibpy._base import warn
from ibpy._base.caught import caught_warnings
from ibpy._engine.threads import run_chunks
from tests.small_tables import model, table
from tests.studies.test_coverage_resume import posix_only, run


@pytest.mark.parametrize("error", [ImportError, OSError])
@pytest.mark.parametrize("role", ["simulate", "estimate"])
def test_a_callback_that_the_machine_fails_stops_the_study(tmp_path, role, error):
    broken = []

    def fragile(name, value):
        if broken and name == role:
            raise error("the disk is gone")
        return value

    def fit(model, rng):
        broken.append(True)
        return model.fit(n_resamples=39, rng=rng, workers=1)

    custom = ibpy.Custom(
        np.arange(9.0),
        simulate=lambda p, rng: fragile("simulate", p["mean"] + rng.standard_normal(9)),
        estimate=lambda y: fragile("estimate", y.mean()),
        start={"mean": 0},
    )
    with pytest.raises(error, match="the disk is gone"):
        ibpy.coverage(custom, [0], methods={"fit": fit}, workers=1, checkpoint=tmp_path)
    assert not list(tmp_path.glob("batch-*"))


ENDLESS_STUDY = """
import os, pathlib, sys, time, ibpy
folder = pathlib.Path(sys.argv[1])
def fit(model, rng):
    (folder / str(os.getpid())).touch()
    time.sleep(600)
ibpy.coverage(ibpy.Uniform([1, 2.0]), [3], methods={"slow": fit}, workers=2)
"""


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@posix_only
def test_the_workers_end_with_a_killed_study(tmp_path):
    command = [sys.executable, "-c", ENDLESS_STUDY, tmp_path]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as study:
        while len(list(tmp_path.iterdir())) < 2 and study.poll() is None:
            time.sleep(0.05)
        children = psutil.Process(study.pid).children(recursive=True)
        study.kill()
    patience = time.monotonic() + 60
    while any(map(is_running, children)) and time.monotonic() < patience:
        time.sleep(0.05)
    left = list(filter(is_running, children))
    for each in left:
        each.kill()
    assert len(children) >= 2 and not left


def table_and_warnings(workers):
    with caught_warnings() as caught:
        return run(workers=workers).table(), caught


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="This system cannot fork.")
def test_a_study_runs_in_a_worker_of_a_pool():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        found, caught = pool.apply_async(table_and_warnings, [2]).get(120)
    assert found.equals(run().table())
    assert len(caught) == 1 and "runs on one core" in caught[0]


def test_threads_catch_their_own_warnings_and_leave_the_settings_alone():
    together = threading.Barrier(3, timeout=60)

    def catch(text):
        with caught_warnings() as caught:
            together.wait()
            warn(text)
            together.wait()
        return caught

    with warnings.catch_warnings(), ThreadPoolExecutor(2) as pool:
        warnings.simplefilter("error")
        before = list(warnings.filters), warnings.showwarning
        found = pool.map(catch, "ab")
        together.wait()
        with pytest.raises(ibpy.IbpyWarning):
            warn("of the main thread")
        warnings.simplefilter("ignore", BytesWarning)
        added = warnings.filters[0]
        together.wait()
        assert list(found) == [["a"], ["b"]]
        assert warnings.filters[0] == added
        assert set(warnings.filters) == {added, *before[0]} and warnings.showwarning is before[1]


def test_formulas_on_threads_leave_the_filters_alone():
    model(data := table())  # Imports may add filters.
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert {each.nobs for each in pool.map(model, [data] * 16)} == {80}
    assert warnings.filters == before


def test_the_threads_of_a_fit_warn_where_their_caller_does():
    def task(first, stop):
        time.sleep(0.002 * (stop - first))
        for i in range(first, stop):
            warn(str(i))

    with caught_warnings() as caught:
        run_chunks(task, 40, 3, False)
    assert sorted(map(int, caught)) == list(range(40))
