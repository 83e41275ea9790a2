"""The coverage of `Custom` from three biased estimators, and of `Distribution`.

    python -m benchmarks.custom_coverage [--datasets 2000] [--draws 39] [--workers 1] [study ...]

It needs Numba. The exit status is 1 if a fit fails, or a coverage is outside 93-97%.
"""

import argparse
import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

import ibpy

Jit = Callable[[Any], Any]
Study = tuple[ibpy.Model, dict[str, float]]


def autoregression(jit: Jit = njit, n: int = 50, simulator: Any = None) -> Study:
    """A stationary AR(1) with an unknown mean, from least squares, which is biased towards 0."""

    @jit
    def simulate(p: dict[str, float], rng: np.random.Generator) -> np.ndarray:
        y = p["sigma"] * rng.standard_normal(n)
        y[0] /= np.sqrt(1 - p["rho"] ** 2)
        for t in range(1, n):
            y[t] += p["rho"] * y[t - 1]
        return p["mean"] + y

    @jit
    def least_squares(y: np.ndarray) -> tuple[float, float, float]:
        before, after = y[:-1] - y[:-1].mean(), y[1:] - y[1:].mean()
        rho = np.sum(before * after) / np.sum(before**2)
        return y.mean(), rho, np.std(after - rho * before)

    start, bounds = {"mean": 0, "rho": 0.5, "sigma": 1}, {"rho": (-1, 1), "sigma": (0, None)}
    model = ibpy.Custom(
        np.zeros(n),
        simulate=simulator or simulate,
        estimate=least_squares,
        start=start,
        bounds=bounds,
    )
    return model, {"mean": 0, "rho": 0.9, "sigma": 1}


def private_mean(jit: Jit = njit, n: int = 100, epsilon: float = 1.0) -> Study:
    """Normal data clamped to [0, 3], of which only a noisy mean and variance are released."""

    @jit
    def release(p: dict[str, float], rng: np.random.Generator) -> np.ndarray:
        clamped = np.clip(p["mean"] + p["sd"] * rng.standard_normal(n), 0, 3)
        sensitivity = np.array([3, 9]) / n
        noise = rng.laplace(0, 1, 2) * sensitivity / (epsilon / 2)
        return np.array([clamped.mean(), clamped.var()]) + noise

    start, bounds = {"mean": 1.5, "sd": 1}, {"mean": (-3, 6), "sd": (0, 10)}
    model = ibpy.Custom(
        np.zeros(2), simulate=release, estimate=jit(lambda y: y), start=start, bounds=bounds
    )
    return model, {"mean": 1, "sd": 1}


def misclassified_logistic(jit: Jit = njit, n: int = 300) -> Study:
    """Logistic regression with 5% of the responses flipped, from the MLE that ignores that."""
    x = np.random.default_rng(0).standard_normal(n)

    @jit
    def simulate(p: dict[str, float], rng: np.random.Generator) -> np.ndarray:
        chance = 1 / (1 + np.exp(-p["intercept"] - p["slope"] * x))
        return rng.random(n) < 0.05 + 0.9 * chance

    @jit
    def score(y: np.ndarray, beta: np.ndarray) -> tuple[float, float]:
        residual = y - 1 / (1 + np.exp(-beta[0] - beta[1] * x))
        return residual.sum(), (residual * x).sum()

    start = {"intercept": 0, "slope": 0}
    model = ibpy.Custom(np.zeros(n, bool), simulate=simulate, score=score, start=start)
    return model, {"intercept": -0.5, "slope": 1.5}


def distribution(name: str, truth: dict[str, float], n: int = 30) -> Study:
    """A family of SciPy's, with loc at 0 unless `truth` gives it."""
    fixed = {} if "loc" in truth else {"loc": 0}
    return ibpy.Distribution(name, np.arange(1.0, n + 1), fixed=fixed), truth


STUDIES = {
    "autoregression": autoregression,
    "private_mean": private_mean,
    "logistic": misclassified_logistic,
    "gamma": functools.partial(distribution, "gamma", {"a": 2, "scale": 3}),
    "weibull": functools.partial(distribution, "weibull_min", {"c": 1.5, "scale": 3}),
    "lognormal": functools.partial(distribution, "lognorm", {"s": 1, "scale": 3}),
    "gev": functools.partial(distribution, "genextreme", {"c": -0.1, "loc": 10, "scale": 3}),
}


def report(name: str, datasets: int, draws: int, workers: int) -> bool:
    """Print a row for each parameter, and say whether all are on target."""
    model, truth = STUDIES[name]()
    study = ibpy.coverage(
        model, truth, n_simulations=datasets, n_resamples=draws, rng=1, workers=workers
    )
    table = study.table().query("alternative == 'two-sided'")
    totals = study.diagnostics().iloc[0]
    for row in table.itertuples():
        print(
            f"| {name} | {row.parameter} = {truth[row.parameter]} | {row.coverage:.2%} "
            f"| {100 * row.mc_error:.2f} | {totals['boundary']:.2%} | {totals['unmatched']:.2%} "
            f"| {totals['failed']} |",
            flush=True,
        )
    return bool(table["coverage"].between(0.93, 0.97).all() and not totals["failed"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=", ".join(STUDIES))
    parser.add_argument("--datasets", type=int, default=2000)
    parser.add_argument("--draws", type=int, default=39, help="one less than a multiple of 40")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.studies) - set(STUDIES):
        parser.error(f"unknown study {unknown.pop()!r}")
    print(f"{options.datasets} data sets, B = {options.draws}, two-sided 95% intervals\n")
    print("| Study | Truth | Coverage | Monte Carlo error | Boundary | Unmatched | Failed fits |")
    print("|---" * 7 + "|")
    sizes = options.datasets, options.draws, options.workers
    met = [report(name, *sizes) for name in options.studies or STUDIES]
    sys.exit(not all(met))
