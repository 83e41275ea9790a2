"""`Distribution` beside the release 92ee7f4, and its rivals' replicates beside SciPy's fits.

Times are the processor's, on one thread. A fit starts with no spline, so it includes that set-up.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from scipy import stats

import ibpy
from benchmarks.speed import work

LOC = {"loc": 0}
FAMILIES: dict[str, tuple[tuple[float, ...], dict[str, float]]] = {
    "gamma": ((2, 0, 3), LOC),
    "weibull_min": ((1.5, 0, 3), LOC),
    "lognorm": ((1, 0, 3), LOC),
    "beta": ((2, 5), {"loc": 0, "scale": 1}),
    "t": ((5, 1, 2), {}),
    "genextreme": ((-0.1, 10, 3), {}),
}
OTHERS = {
    "exponnorm": ((1.5,), {}),
    "skewnorm": ((4,), {}),
    "recipinvgauss": ((0.6,), LOC),
    "burr12": ((3, 2), LOC),
    "exponweib": ((3, 2), LOC),
}


def sample(name: str) -> Any:
    return getattr(stats, name).rvs(*(FAMILIES | OTHERS)[name][0], size=50, random_state=1)


def default_fit(name: str, **options: Any) -> None:
    model = ibpy.Distribution(name, sample(name), fixed=(FAMILIES | OTHERS)[name][1])
    model.fit(rng=1, workers=1, progress=False, **options)


def seconds(call: Callable[[], object], repeats: int) -> float:
    """The least processor time."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            call()
        times.append(time.process_time() - started)
    return min(times)


def from_nothing(name: str, **options: Any) -> None:
    from ibpy._families.distribution.spec import named_profile

    named_profile.cache_clear()
    default_fit(name, **options)


def on_the_release() -> dict[str, float] | None:
    """The seconds of each default fit by the build in the folder that IBPY_RELEASED names."""
    if not (folder := os.environ.get("IBPY_RELEASED")):
        return None
    command, env = [sys.executable, __file__], {**os.environ, "PYTHONPATH": folder}
    return dict(json.loads(subprocess.check_output(command, cwd=folder, env=env)))


def scipy_refits(name: str, count: int) -> None:
    dist, (truth, fixed) = getattr(stats, name), FAMILIES[name]
    for y in dist.rvs(*truth, size=(count, 50), random_state=1):
        dist.fit(y, **{f"f{key}": value for key, value in fixed.items()})


def report() -> None:
    released, rows, gamma = on_the_release(), [], 0.0
    for name in FAMILIES | OTHERS:
        ours = seconds(partial(from_nothing, name, calibrate=False), 3)
        gamma = gamma or ours
        row = [f"`{name}`", f"{ours / work.B * 1e6:.1f}", f"{ours / gamma:.1f}×", "", "", ""]
        if name in FAMILIES:
            replicate = seconds(
                partial(from_nothing, name, method="percentile", n_resamples=1999), 2
            )
            count = 300 if name in ("gamma", "lognorm", "beta") else 8
            refit = seconds(partial(scipy_refits, name, count), 2) / count
            gain = f"{released[name] / ours:.0f}×" if released else "missing"
            row[3:] = gain, f"{replicate / 1999 * 1e6:.0f}", f"{refit * 1e6:.0f}"
        rows.append(row)
    header = (
        "Family, n = 50 | µs a draw | Over the gamma | Gain on 92ee7f4 | µs an MLE replicate | "
        "µs for SciPy's `fit`"
    )
    work.table("`Distribution`", header, rows)


if __name__ == "__main__":
    print(json.dumps({name: seconds(partial(default_fit, name), 1) for name in FAMILIES}))
