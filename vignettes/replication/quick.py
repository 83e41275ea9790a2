"""Quick mode: every study on a few data sets, and every script on the committed tables."""

import contextlib
import io
import os
import runpy
import sys
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import pandas as pd

import ibpy

from . import QUICK, runner, subsamples, tables, timings
from .scripts import scripts

_SIZES = 3, 99


def check(folder: Path) -> None:
    """Raise if a study or a script does not run, or if a page's claim does not hold."""
    with tempfile.TemporaryDirectory() as scratch:
        print(f"{check_studies(Path(scratch))} studies ran", flush=True)
        timings.measure(Path(scratch), 1, _SIZES[1])
    for script in scripts(folder, []):
        run_script(script)
        print(f"{script.name} ran", flush=True)


def check_studies(scratch: Path) -> int:
    """Run the studies into `scratch`, see that the committed tables have their rows, and count."""
    studies = [*runner.chosen([], *_SIZES), *subsamples.studies(1, _SIZES[0])]
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore", ibpy.IbpyWarning)
        for study in studies:
            runner.run(study, scratch, None, workers=1)
    for topic in {study.setting.topic for study in studies}:
        compare(tables.load(topic, scratch), tables.load(topic))
    return len(studies)


def compare(fresh: pd.DataFrame, committed: pd.DataFrame) -> None:
    """Raise unless `committed` has the rows of `fresh`, and the same methods work in both."""
    absent = fresh.index.difference(committed.index)
    if len(absent) or list(fresh) != list(committed):
        raise AssertionError(f"The committed table has other columns, or lacks {list(absent)}.")
    old = committed.loc[fresh.index]
    worked = old["failed"] < old["n_simulations"] / 10
    broken = worked & (fresh["failed"] == fresh["n_simulations"])
    if broken.any():
        raise AssertionError(f"Every fit now fails for {list(fresh.index[broken])}.")


def run_script(script: Path) -> None:
    """Run a script in this process, and draw its figures."""
    plt.switch_backend("agg")
    with (
        mock.patch.dict(os.environ, {QUICK: "1"}),
        mock.patch.object(sys, "path", [str(script.parent), *sys.path]),
        mock.patch.object(plt, "show", _draw_and_close),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        runpy.run_path(str(script), run_name="__main__")


def _draw_and_close() -> None:
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")
