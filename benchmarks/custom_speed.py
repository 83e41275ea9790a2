"""The same `Custom` models with NumPy callbacks and with Numba ones, on one thread.

    python -m benchmarks.custom_speed

It times whole `fit` calls in processor time, after compilation. The exit status is 1 if Numba is
under 10 times as fast on the Lomax.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit
from scipy import signal

import ibpy
from benchmarks.custom_coverage import Jit, autoregression, misclassified_logistic, private_mean

DRAWS = 1999


def plain(function: Any) -> Any:
    return function


def lomax(jit: Jit, n: int = 50) -> ibpy.Model:
    """The Lomax, from the score of its likelihood."""

    @jit
    def simulate(p: dict[str, float], rng: np.random.Generator) -> np.ndarray:
        return p["b"] * np.expm1(rng.standard_exponential(n) / p["q"])

    @jit
    def score(y: np.ndarray, estimate: np.ndarray) -> tuple[float, float]:
        b, q = estimate[0], estimate[1]
        return (q + 1) * (y / (b + y)).sum() - n, n - q * np.log1p(y / b).sum()

    y = (1 - np.arange(0.5, n) / n) ** (-1 / 1.5) - 1
    bounds = {"b": (0, None), "q": (0, 50)}
    return ibpy.Custom(y, simulate=simulate, score=score, start={"b": 1, "q": 1}, bounds=bounds)


def filtered(p: dict[str, float], rng: np.random.Generator) -> np.ndarray:
    """The AR(1) as one would write it without Numba, since a Python loop would flatter that."""
    shocks = p["sigma"] * rng.standard_normal(50)
    shocks[0] /= np.sqrt(1 - p["rho"] ** 2)
    return p["mean"] + signal.lfilter([1], [1, -p["rho"]], shocks)


def on_data(model: ibpy.Model, truth: dict[str, float]) -> ibpy.Model:
    return model.with_response(model.simulate(truth, rng=1))


MODELS: dict[str, Callable[[Jit], ibpy.Model]] = {
    "Lomax, n = 50": lomax,
    "AR(1), n = 50": lambda jit: on_data(
        *autoregression(jit, simulator=filtered if jit is plain else None)
    ),
    "Private mean, n = 100": lambda jit: on_data(*private_mean(jit)),
    "Logistic, n = 300": lambda jit: on_data(*misclassified_logistic(jit)),
}


def timed(model: ibpy.Model) -> tuple[float, ibpy.Result]:
    started = time.process_time()
    result = model.fit(n_resamples=DRAWS, rng=1, workers=1, progress=False)
    return time.process_time() - started, result


if __name__ == "__main__":
    print(f"B = {DRAWS}\n")
    print("| Model | NumPy, µs a draw | Numba, µs a draw | Ratio | First fit with Numba, s |")
    print("|---" * 5 + "|")
    ratios = []
    for title, build in MODELS.items():
        started = time.process_time()
        compiled = build(njit)
        timed(compiled)
        first = time.process_time() - started
        (slow, expected), (fast, found) = timed(build(plain)), timed(compiled)
        if ((found.params - expected.params).abs() > 0.05 * expected.bse).any():
            sys.exit(f"{title}: the two routes disagree.")
        ratios.append(slow / fast)
        each = f"{1e6 * slow / DRAWS:.0f} | {1e6 * fast / DRAWS:.1f}"
        print(f"| {title} | {each} | {slow / fast:.1f} | {first:.1f} |", flush=True)
    sys.exit(ratios[0] < 10)
