"""The work that is timed, and the clock."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import ibpy
from benchmarks.datasets import gasoline
from benchmarks.settings import affairs_model, mroz_model, mroz_setting

B = 9999


def lomax(n: int, seed: int = 0) -> ibpy.Lomax:
    """b = 1 and q = 1.5."""
    return ibpy.Lomax(np.random.default_rng(seed).pareto(1.5, n))


def regression(
    n: int, columns: int = 16, seed: int = 0, left: float | None = None
) -> ibpy.CensoredRegression:
    """An intercept and normal covariates, with the paper's coefficients and errors."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((n, columns))
    x[:, 0] = 1
    y = x[:, :5] @ [4, -1, 1.5, -0.5, -1.5] + 2**0.5 * rng.standard_t(2, n)
    return ibpy.CensoredRegression(y if left is None else np.maximum(y, left), x, left=left)


def queue(n: int = 250, seed: int = 0) -> ibpy.MG1Queue:
    """The paper's queue, (0.3, 0.9, 1)."""
    placeholder = ibpy.MG1Queue(np.random.default_rng(seed).uniform(1, 2, n))
    return placeholder.with_response(placeholder.simulate([0.3, 0.9, 1], seed))


def generalized_pareto(n: int) -> ibpy.GeneralizedPareto:
    """Shape 0."""
    return ibpy.GeneralizedPareto(np.random.default_rng(0).exponential(size=n))


def lifetimes(n: int) -> ibpy.LifetimeRegression:
    """Weibull, with two covariates and about half censored at one time."""
    rng = np.random.default_rng(0)
    x = np.c_[np.ones(n), rng.normal(size=(n, 2))]
    time = np.exp(x @ [0, 0.5, 0]) * rng.weibull(2, n)
    return ibpy.LifetimeRegression(time.clip(max=0.8), x, event=time < 0.8)


def maxima(n: int) -> ibpy.GeneralizedExtremeValue:
    """Shape 0."""
    return ibpy.GeneralizedExtremeValue(np.random.default_rng(0).gumbel(size=n))


def beta() -> ibpy.BetaRegression:
    """The gasoline yields, with 12 columns."""
    return ibpy.BetaRegression.from_formula("share ~ C(batch) + temp + I(temp**2)", gasoline())


COMPILED: dict[str, tuple[Callable[[], Any], str]] = {
    "Lomax, n = 50": (partial(lomax, 50), "mle"),
    "Lomax, n = 200": (partial(lomax, 200), "mle"),
    "Lomax, robust, n = 50": (partial(lomax, 50), "robust"),
    "Generalized Pareto, n = 200": (partial(generalized_pareto, 200), "mle"),
    "t regression, n = 100": (partial(regression, 100), "censored"),
    "t regression, n = 400": (partial(regression, 400), "censored"),
    "The paper's censored design, n = 100": (lambda: mroz_setting(100, 4)[0], "censored"),
    "Mroz, t errors": (mroz_model, "censored"),
    "Affairs, normal errors": (affairs_model, "censored"),
    "M/G/1, n = 250": (queue, "edges"),
    "M/G/1, Fréchet, n = 250": (queue, "frechet"),
}
"""By title, a function that makes the model, and the estimator."""


def fit(model: ibpy.Model[Any], **options: Any) -> Callable[[], object]:
    """A whole `fit` call: by default B draws on one thread, with no second level."""
    plain = {} if "method" in options else {"calibrate": False}
    return partial(model.fit, **{"n_resamples": B, "rng": 1, "workers": 1, **plain, **options})


def solve_all(matcher: Any, n_params: int, draws: int) -> None:
    """The draws alone, in the core."""
    matcher.solve(0, np.empty((draws, n_params)), np.empty(draws, np.uint8))


def seconds(*calls: Callable[[], object], budget: float = 0.7, rounds: int = 2) -> list[float]:
    """The best time of each call. They take turns for `rounds`, and for `budget` seconds each."""
    best, end = [np.inf] * len(calls), time.perf_counter() + budget * len(calls)
    while rounds > 0 or time.perf_counter() < end:
        for i, call in enumerate(calls):
            started = time.perf_counter()
            call()
            best[i] = min(best[i], time.perf_counter() - started)
        rounds -= 1
    return best


def speedup(slow: Callable[[], object], fast: Callable[[], object], budget: float = 2.0) -> float:
    """The median ratio of times in adjacent runs, which a drifting machine disturbs least."""
    ratios, end = [], time.perf_counter() + budget
    while len(ratios) < 3 or time.perf_counter() < end:
        first, second = seconds(slow, fast, budget=0, rounds=1)
        ratios.append(first / second)
    return float(np.median(ratios))


def table(title: str, header: str, rows: list[list[str]]) -> None:
    """Print Markdown. `header` has the column names between bars."""
    rule = "|---" + "|---:" * header.count("|") + "|"
    print(f"\n### {title}\n\n| {header} |\n{rule}")
    print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n", flush=True)
