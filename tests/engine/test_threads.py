"""Draw i depends on the seed and i alone, whatever runs it."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import ibpy
from benchmarks.settings import mroz_setting
from benchmarks.speed import work
from ibpy._base import Run, worker_count
from ibpy._engine.threads import run_chunks

MODELS = [mroz_setting(100, 2)[0], work.regression(2200, 30, left=2)]


def draws(model=MODELS[0], n_resamples=999, workers=2, rng=5):
    return model.fit(n_resamples=n_resamples, rng=rng, workers=workers).draws.to_numpy()


def test_draws_that_share_passes_do_not_depend_on_the_workers():
    assert_array_equal(draws(MODELS[1], 499, workers=5), draws(MODELS[1], 499, workers=1))


def test_python_threads_may_share_a_model():
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda seed: draws(rng=seed), range(8)))
    assert_array_equal(found, [draws(rng=seed, workers=1) for seed in range(8)])


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="This system cannot fork.")
def test_a_forked_child_can_use_threads():
    expected = draws()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(draws).get(120), expected)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("make", [work.lomax, partial(work.regression, columns=5)])
def test_ctrl_c_stops_a_fit_and_leaves_the_interpreter_usable(make, workers):
    expected = draws()
    hours_of_work = make(20_000)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.4, os.kill, [os.getpid(), signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            hours_of_work.fit(n_resamples=10_000_000, workers=workers)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert not [thread for thread in threading.enumerate() if thread.name == "ibpy"]
    assert_array_equal(draws(), expected)


@settings(max_examples=30)
@given(total=st.integers(1, 50_000), workers=st.integers(1, 6), multiple=st.integers(1, 8))
def test_chunks_cover_the_range_once(total, workers, multiple):
    seen = []
    run_chunks(lambda *ends: seen.append(range(*ends)), total, workers, False, multiple=multiple)
    assert sorted(i for chunk in seen for i in chunk) == list(range(total))
    assert all(chunk.start % multiple == 0 for chunk in seen)


def test_an_error_in_a_chunk_reaches_the_caller():
    def task(first, stop):
        if first <= 7000 < stop:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        run_chunks(task, 10_000, 3, False)


def test_the_default_workers_respect_omp_num_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert (worker_count(None), worker_count(4.0)) == (1, 4)


def test_no_more_workers_start_than_the_machine_can_use():
    assert worker_count(2000) <= max(os.cpu_count(), 8)
    assert Run.checked(999, 1, 2000, None).workers == worker_count(2000)


def test_the_bar_appears_only_when_asked(capsys):
    MODELS[1].fit(rng=1)
    assert capsys.readouterr().err == ""
    MODELS[1].fit(rng=1, progress=True)
    assert "draw" in capsys.readouterr().err


def test_a_long_fit_says_once_how_long_and_what_would_help(monkeypatch, capsys):
    monkeypatch.setattr("ibpy._engine.threads._FORECAST_DELAY", -1)
    monkeypatch.setattr("ibpy._base.run._LONG", 0)
    model = ibpy.GeneralizedExtremeValue(ibpy.datasets.sea_levels()["level"])
    model.fit(rng=1, workers=1, progress=False)
    assert capsys.readouterr().err == ""
    model.fit(rng=1, workers=1)
    (line,) = capsys.readouterr().err.splitlines()
    assert "will take about" in line and "calibrate=False" in line
