"""The cost of building a regression, and of its predictions and effects. One thread, CPU time."""

import time
import timeit
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd

import ibpy


def seconds(work: Callable[[], object], number: int = 1) -> float:
    """The least of three timings."""
    return min(timeit.repeat(work, number=number, repeat=3, timer=time.process_time)) / number


def regression(n: int, p: int) -> tuple[np.ndarray, np.ndarray]:
    """A response, about a third censored at 0, and a design with an intercept."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p))
    X[:, 0] = 1
    return np.maximum(X.sum(axis=1) + rng.normal(size=n), 0), X


def building() -> None:
    """Peak memory and time at a million rows, and the time of `with_response` at a hundred."""
    y, X = regression(1_000_000, 10)
    frame = pd.DataFrame(X[:, 1:], columns=list("abcdefghi")).assign(y=y)
    builders = {
        "arrays": lambda: ibpy.CensoredRegression(y, X, left=0),
        "formula": lambda: ibpy.CensoredRegression.from_formula("y ~ .", frame, left=0),
    }
    for name, build in builders.items():
        taken = seconds(build)
        tracemalloc.start()
        build()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"1,000,000 × 10, {name}: {taken:.2f} s, peak {peak / X.nbytes:.1f} × the design")
    y, X = regression(100, 16)
    model = ibpy.CensoredRegression(y, X, left=0)
    again = seconds(lambda: model.with_response(y), 1000)
    anew = seconds(lambda: ibpy.CensoredRegression(y, X, left=0), 100)
    print(f"100 × 16, with_response: {1e6 * again:.0f} µs, {again / anew:.2f} × a new model")


def answers() -> None:
    """Predictions and effects for all of Mroz, beside the fit of 9,999 draws."""
    formula = "wage ~ age + educ + kidslt6 + kidsge6"
    model = ibpy.CensoredRegression.from_formula(formula, ibpy.datasets.mroz(), left=0)
    fit = model.fit(rng=1, workers=1)
    fitting = seconds(lambda: model.fit(rng=1, workers=1))
    for work in (fit.predict, fit.marginal_effects):
        taken = seconds(work)
        print(f"Mroz, {work.__name__}: {taken:.2f} s, {taken / fitting:.1f} × the fit")


if __name__ == "__main__":
    building()
    answers()
