"""The core beside its own floor, on two threads, and on each instruction set."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks.speed import work
from ibpy._engine import builds


def floors() -> None:
    rows = []
    for title, (make, estimator) in work.COMPILED.items():
        model = make()
        matcher = model._spec.problem(estimator).matcher(1)
        alone = work.fit(model, estimator=estimator)
        one, floor = work.seconds(alone, partial(matcher.floor, work.B), budget=0.4)
        gain = work.speedup(alone, partial(alone, workers=2))
        work.solve_all(matcher, len(model.param_names), work.B)
        scores = f"{matcher.effort[0] / work.B:.1f}"
        microseconds = f"{one / work.B * 1e6:.1f}"
        rows.append([title, microseconds, scores, f"{one / floor:.1f}×", f"{gain:.2f}×"])
    rows.append(["The machine: two independent loops", "", "", "", f"{ceiling():.2f}×"])
    header = "Work | µs a draw | Scores a draw | Over floor | Two threads"
    work.table("The floor, and two threads", header, rows)


def ceiling() -> float:
    """What a second thread gains on this machine when nothing is shared or serial."""
    loop = work.lomax(200)._spec.problem("mle").matcher(1).floor
    with ThreadPoolExecutor(2) as pool:
        return work.speedup(partial(loop, 100_000), lambda: list(pool.map(loop, [50_000] * 2)))


def small_fit() -> None:
    model = work.lomax(50)
    problem = model._spec.problem("mle")
    seed = model.fit(n_resamples=1, rng=1)._outcome.seed
    whole, inside = work.seconds(
        work.fit(model, n_resamples=199), lambda: work.solve_all(problem.matcher(seed), 2, 199)
    )
    row = ["Lomax, n = 50, B = 199", f"{whole * 1e6:.0f}", f"{inside * 1e6:.0f}"]
    header = "Work | Whole fit, µs | In the solver, µs | Ratio"
    work.table("A small fit", header, [[*row, f"{whole / inside:.1f}×"]])


def microseconds_with(build: str, folder: str | None = None) -> list[float]:
    """This module's times in a new process, for this checkout or the one built in `folder`."""
    env = os.environ | {"IBPY_SIMD": build} | ({"PYTHONPATH": folder} if folder else {})
    printed = subprocess.check_output([sys.executable, "-m", __name__], env=env, cwd=folder)
    times = json.loads(printed)
    return [times[title] for title in work.COMPILED]


def instruction_sets() -> None:
    """With the gain on the release that is built in the folder IBPY_RELEASED, if there is one."""
    released, columns = os.environ.get("IBPY_RELEASED"), {}
    for name in builds.AVAILABLE:
        folders = [None, released] if released and name != "baseline" else [None]
        # They take turns, and the best time counts, since a shared machine drifts.
        turns = [[microseconds_with(name, folder) for folder in folders] for _ in range(4)]
        times, *old = np.min(turns, axis=0)
        columns[name] = [f"{each:.1f}" for each in times]
        if old:
            columns[f"Gain on 92ee7f4, {name}"] = [f"{each:.2f}×" for each in old[0] / times]
    rows = list(map(list, zip(work.COMPILED, *columns.values(), strict=True)))
    work.table("Instruction sets", " | ".join(["µs a draw", *columns]), rows)


def report() -> None:
    floors()
    small_fit()
    instruction_sets()


if __name__ == "__main__":
    microseconds = {
        title: work.seconds(work.fit(make(), estimator=estimator), budget=0.2)[0] / work.B * 1e6
        for title, (make, estimator) in work.COMPILED.items()
    }
    print(json.dumps(microseconds))
