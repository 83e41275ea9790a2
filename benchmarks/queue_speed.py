"""The cost of the M/G/1 queue's draws beside the floor, on one thread, in CPU time.

    python -m benchmarks.queue_speed

The floor is the noise, one simulation and one score.
"""

import time
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

import ibpy
from benchmarks.tail_coverage import show

SETTINGS = [
    ((0.3, 0.9, 1), 250, "edges"),
    ((0.3, 0.9, 1), 250, "frechet"),
    ((0.1, 0.3, 1), 250, "edges"),
    ((0.3, 0.9, 3), 250, "edges"),
    *(((0.3, 0.9, 1), n, "edges") for n in (10_000, 100_000, 1_000_000)),
    ((0.3, 0.9, 1), 1_000_000, "frechet"),
]


def microseconds(work: Callable[[], object], repeat: int) -> float:
    """The best of `repeat` runs."""
    return 1e6 * min(timeit.repeat(work, number=1, repeat=repeat, timer=time.process_time))


def measure(params: tuple[float, float, float], n: int, estimator: str) -> dict[str, object]:
    """Means over data sets."""
    datasets, draws, repeat = (20, 200, 3) if n < 1000 else (1, 50, 1)
    blank = ibpy.MG1Queue(1 + np.random.default_rng(0).random(n))
    theta, status = np.empty((draws, 3)), np.empty(draws, np.uint8)
    costs = []
    for seed in range(datasets):
        model = blank.with_response(blank.simulate(params, seed))
        matcher = model._problem(estimator).matcher(seed)
        costs.append(
            [
                microseconds(partial(model._problem, estimator), repeat),
                microseconds(partial(matcher.solve, 0, theta, status), repeat) / draws,
                microseconds(partial(matcher.floor, draws), repeat) / draws,
                matcher.effort[0] / (draws * repeat),
            ]
        )
    initial, draw, floor, evaluations = np.mean(costs, axis=0)
    return {
        "Truth": params,
        "n": f"{n:,}",
        "Estimator": estimator,
        "Initial fit, µs": f"{initial:,.0f}",
        "Draw, µs": f"{draw:,.0f}",
        "Evaluations": f"{evaluations:.1f}",
        "Draw / floor": f"{draw / floor:.1f}",
    }


if __name__ == "__main__":
    show("The cost of a draw", [measure(*setting) for setting in SETTINGS])
