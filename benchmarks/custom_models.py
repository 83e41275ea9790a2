"""Four `Custom` models, each written for plain NumPy, for ``vectorized=True`` and for Numba."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal

import ibpy

Study = tuple[ibpy.Model, dict[str, float]]


def custom(y: Any, route: str, one: dict[str, Any], many: dict[str, Any], **options: Any) -> Any:
    """The model by a `route`: "numpy", "vectorized" or "numba". `many` replaces some of `one`."""
    if route == "vectorized":
        return ibpy.Custom(y, **one | many, **options, vectorized=True)
    if route == "numba":
        from numba import njit

        one = {role: njit(function) for role, function in one.items()}
    return ibpy.Custom(y, **one, **options)


def lomax(route: str, n: int = 50) -> Study:
    """The Lomax, from the score of its likelihood."""

    def simulate(p: Any, rng: Any) -> Any:
        return p["b"] * np.expm1(rng.standard_exponential(n) / p["q"])

    def score(y: Any, estimate: Any) -> Any:
        b, q = estimate[0], estimate[1]
        return (q + 1) * (y / (b + y)).sum(-1) - n, n - q * np.log1p(y / b).sum(-1)

    y = (1 - np.arange(0.5, n) / n) ** (-1 / 1.5) - 1
    options = {"start": {"b": 1, "q": 1}, "bounds": {"b": (0, None), "q": (0, 50)}}
    return custom(y, route, {"simulate": simulate, "score": score}, {}, **options), {
        "b": 1,
        "q": 1.5,
    }


def autoregression(route: str, n: int = 50) -> Study:
    """A stationary AR(1) with an unknown mean, from least squares, which is biased towards 0."""

    def looped(p: Any, rng: Any) -> Any:
        y = p["sigma"] * rng.standard_normal(n)
        y[0] /= np.sqrt(1 - p["rho"] ** 2)
        for t in range(1, n):
            y[t] += p["rho"] * y[t - 1]
        return p["mean"] + y

    def filtered(p: Any, rng: Any) -> Any:  # a Python loop would flatter the other routes
        shocks = p["sigma"] * rng.standard_normal(n)
        shocks[0] /= np.sqrt(1 - p["rho"] ** 2)
        return p["mean"] + signal.lfilter([1], [1, -p["rho"]], shocks)

    def by_rows(p: Any, rng: Any) -> Any:
        y, rho = (p["sigma"] * rng.standard_normal(n)).T.copy(), p["rho"][:, 0]
        y[0] /= np.sqrt(1 - rho**2)
        for t in range(1, n):
            y[t] += rho * y[t - 1]
        return p["mean"] + y.T

    def least_squares(y: Any) -> Any:
        before, after = y[:-1] - y[:-1].mean(), y[1:] - y[1:].mean()
        rho = np.sum(before * after) / np.sum(before**2)
        return y.mean(), rho, np.std(after - rho * before)

    def least_squares_by_rows(y: Any) -> Any:
        before, after = (part - part.mean(1, keepdims=True) for part in (y[:, :-1], y[:, 1:]))
        rho = np.sum(before * after, 1) / np.sum(before**2, 1)
        return y.mean(1), rho, np.std(after - rho[:, None] * before, 1)

    one = {"simulate": looped if route == "numba" else filtered, "estimate": least_squares}
    many = {"simulate": by_rows, "estimate": least_squares_by_rows}
    start, bounds = {"mean": 0, "rho": 0.5, "sigma": 1}, {"rho": (-1, 1), "sigma": (0, None)}
    truth = {"mean": 0, "rho": 0.9, "sigma": 1}
    y = filtered(truth, np.random.default_rng(1))
    return custom(y, route, one, many, start=start, bounds=bounds), truth


def private_mean(route: str, n: int = 100, epsilon: float = 1.0) -> Study:
    """Normal data clamped to [0, 3], of which only a noisy mean and variance are released."""
    spreads = np.array([3, 9]) / n / (epsilon / 2)

    def release(p: Any, rng: Any) -> Any:
        clamped = np.clip(p["mean"] + p["sd"] * rng.standard_normal(n), 0, 3)
        return np.array([clamped.mean(), clamped.var()]) + rng.laplace(0, 1, 2) * spreads

    def by_rows(p: Any, rng: Any) -> Any:
        clamped = np.clip(p["mean"] + p["sd"] * rng.standard_normal(n), 0, 3)
        return np.column_stack([clamped.mean(1), clamped.var(1)]) + rng.laplace(0, 1, 2) * spreads

    one, y = {"simulate": release, "estimate": lambda y: y}, np.array([1.07, 0.71])
    options = {"start": {"mean": 1.5, "sd": 1}, "bounds": {"mean": (-3, 6), "sd": (0, 10)}}
    return custom(y, route, one, {"simulate": by_rows}, **options), {"mean": 1, "sd": 1}


def misclassified_logistic(route: str, n: int = 300) -> Study:
    """Logistic regression with 5% of the responses flipped, from the MLE that ignores that."""
    x = np.random.default_rng(0).standard_normal(n)

    def simulate(p: Any, rng: Any) -> Any:
        chance = 1 / (1 + np.exp(-p["intercept"] - p["slope"] * x))
        return rng.random(n) < 0.05 + 0.9 * chance

    def score(y: Any, beta: Any) -> Any:
        residual = y - 1 / (1 + np.exp(-beta[0] - beta[1] * x))
        return residual.sum(-1), (residual * x).sum(-1)

    truth, start = {"intercept": -0.5, "slope": 1.5}, {"intercept": 0, "slope": 0}
    y = simulate(truth, np.random.default_rng(1))
    return custom(y, route, {"simulate": simulate, "score": score}, {}, start=start), truth


MODELS: dict[str, Callable[[str], Study]] = {
    "Lomax, n = 50": lomax,
    "AR(1), n = 50": autoregression,
    "Private mean, n = 100": private_mean,
    "Misclassified logistic, n = 300": misclassified_logistic,
}
