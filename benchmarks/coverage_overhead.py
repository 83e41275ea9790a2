"""What a coverage study costs beside a bare loop that simulates and fits, on one thread."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import ibpy

DATA_SETS, ROUNDS, TRUTH = 200, 9, [1, 1.5]
MODEL = ibpy.Lomax(np.arange(1.0, 51))


def bare_loop(n_resamples: int) -> None:
    rng = np.random.default_rng(1)
    for _ in range(DATA_SETS):
        model = MODEL.with_response(MODEL.simulate(TRUTH, rng))
        model.fit(n_resamples=n_resamples, rng=rng, workers=1)


def study(n_resamples: int, targets: Any = None) -> None:
    options: Any = {"n_simulations": DATA_SETS, "n_resamples": n_resamples, "targets": targets}
    ibpy.coverage(MODEL, TRUTH, rng=1, workers=1, **options)


def seconds(work: Callable[[int], None], n_resamples: int) -> float:
    started = time.process_time()
    work(n_resamples)
    return (time.process_time() - started) / DATA_SETS


def main() -> None:
    works = [bare_loop, study, partial(study, targets=lambda p: (1 + 6 / p["b"]) ** -p["q"])]
    for n_resamples in (199, 999):
        times = np.array([[seconds(work, n_resamples) for work in works] for _ in range(ROUNDS)])
        _, plain, derived = np.median(times / times[:, :1], axis=0)
        print(
            f"Lomax, n = 50, B = {n_resamples}: bare loop {1e3 * np.median(times[:, 0]):.2f} ms a "
            f"data set; study {plain:.2f} times that; with a target {derived:.2f}"
        )


if __name__ == "__main__":
    main()
