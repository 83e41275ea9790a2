"""How often `fit.check()` flags right models, and wrong ones, at the 5% level."""

import argparse
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal, stats

import ibpy
from benchmarks.settings import mroz_setting

Rng = np.random.Generator
Case = Callable[[Rng], Any]
"""Makes a model on fresh data."""
SLOW = ("Custom", "Distribution")


def own_data(model: Any, params: Any) -> Case:
    return lambda rng: model.with_response(model.simulate(params, rng))


def regression(latent: Callable[[Any, Rng], Any], errors: str = "t", left: float = 0.0) -> Case:
    def case(rng: Rng) -> Any:
        x = rng.normal(size=(200, 2))
        y, X = latent(x, rng).clip(left), np.column_stack([np.ones(200), x])
        return ibpy.CensoredRegression(y, X, left=left, errors=errors)

    return case


def line(x: Any) -> Any:
    return 1 + x[:, 0] - 0.5 * x[:, 1]


def queue(service: Callable[[Rng], Any], rate: float) -> Case:
    def case(rng: Rng) -> Any:
        times = service(rng)
        arrivals, work = np.cumsum(rng.exponential(1 / rate, len(times))), np.cumsum(times)
        departures = work + np.maximum.accumulate(arrivals - work + times)
        return ibpy.MG1Queue(np.diff(departures, prepend=0))

    return case


def autoregression(lags: list[float]) -> Case:
    def simulate(p: Any, rng: Rng) -> Any:
        return signal.lfilter([p["sd"]], [1, -p["rho"]], rng.standard_normal(100))

    def estimate(y: Any) -> Any:
        rho = y[1:] @ y[:-1] / (y[:-1] @ y[:-1])
        return [rho, np.log(np.std(y[1:] - rho * y[:-1]))]

    return lambda rng: ibpy.Custom(
        signal.lfilter([1], [1, *np.negative(lags)], rng.standard_normal(100)),
        simulate=simulate,
        estimate=estimate,
        start={"rho": 0.5, "sd": 1},
        bounds={"rho": (-1, 1), "sd": (0, np.inf)},
    )


def counts(y: Any) -> Any:
    return ibpy.Custom(
        y,
        simulate=lambda p, rng: rng.poisson(p["mean"], len(y)),
        estimate=lambda y: [np.mean(y)],
        start={"mean": 2},
        bounds={"mean": (0, np.inf)},
    )


RIGHT: dict[str, Case] = {
    "Uniform, n = 30": lambda rng: ibpy.Uniform(rng.random(30)),
    "Pareto, n = 30": lambda rng: ibpy.Pareto(1 + rng.pareto(2, 30)),
    "NonNegativeMean 0.1, n = 30": lambda rng: ibpy.NonNegativeMean(rng.normal(0.1, 1, 30)),
    "Lomax, q = 1.5, n = 50": lambda rng: ibpy.Lomax(rng.pareto(1.5, 50)),
    "GeneralizedPareto, shape -0.2, n = 50": lambda rng: ibpy.GeneralizedPareto(rng.beta(1, 5, 50)),
    "Regression, t, 16 columns, n = 100": own_data(*mroz_setting(100, 4.0)),
    "Regression, t, 70% censored, n = 200": own_data(*mroz_setting(200, -1.5, columns=5)),
    "Regression, normal, n = 200": regression(
        lambda x, rng: line(x) + rng.normal(size=200), "normal"
    ),
    "Regression, t, intercept only, two limits, n = 150": lambda rng: ibpy.CensoredRegression(
        rng.normal(size=150).clip(-0.7, 0.7), np.ones((150, 1)), left=-0.7, right=0.7
    ),
    "MG1Queue, n = 250": queue(lambda rng: rng.uniform(0.3, 0.9, 250), 1),
    "Distribution, gamma, n = 50": lambda rng: ibpy.Distribution(
        stats.gamma, rng.gamma(2, size=50), fixed={"loc": 0}
    ),
    "Custom AR(1), n = 100": autoregression([0.7]),
    "Custom Poisson, n = 80": lambda rng: counts(rng.poisson(3, 80)),
}
WRONG: dict[str, Case] = {
    "Uniform on exponential data, n = 30": lambda rng: ibpy.Uniform(rng.exponential(size=30)),
    "Pareto on lognormal data, n = 50": lambda rng: ibpy.Pareto(rng.lognormal(size=50)),
    "NonNegativeMean with twice the sd, n = 30": lambda rng: ibpy.NonNegativeMean(
        rng.normal(1, 2, 30)
    ),
    "Lomax on gamma(3) data, n = 50": lambda rng: ibpy.Lomax(rng.gamma(3, size=50)),
    "GeneralizedPareto on lognormal data, n = 200": lambda rng: ibpy.GeneralizedPareto(
        rng.lognormal(size=200)
    ),
    "Regression without a needed square": regression(
        lambda x, rng: line(x) + 0.5 * x[:, 1] ** 2 + rng.standard_t(4, 200)
    ),
    "Regression with changing spread": regression(
        lambda x, rng: line(x) + np.exp(0.5 * x[:, 0]) * rng.standard_t(4, 200)
    ),
    "Regression with exponential errors": regression(
        lambda x, rng: line(x) + rng.exponential(size=200) - 1
    ),
    "Normal regression on t(2) errors": regression(
        lambda x, rng: line(x) + rng.standard_t(2, 200), "normal"
    ),
    "MG1Queue with two kinds of service": queue(
        lambda rng: rng.choice([0.3, 0.8], 250) + rng.uniform(0, 0.1, 250), 1
    ),
    "MG1Queue with skewed service": queue(lambda rng: 0.3 + rng.exponential(0.4, 250), 1.3),
    "Distribution, normal on exponential data, n = 50": lambda rng: ibpy.Distribution(
        stats.norm, rng.exponential(size=50)
    ),
    "Custom AR(1) on AR(2) data": autoregression([0.1, 0.7]),
    "Custom Poisson on overdispersed counts": lambda rng: counts(rng.negative_binomial(2, 0.4, 80)),
}


def pvalues(case: Case, data_sets: int, n_simulations: int, n_resamples: int = 199) -> Any:
    """A row per data set: the check's p-value, and that of its envelope."""
    rng, found = np.random.default_rng(1), []
    for _ in range(data_sets):
        # The check uses the draws alone, which calibration leaves as they are.
        fit = case(rng).fit(n_resamples=n_resamples, calibrate=False, rng=rng, workers=1)
        check = fit.check(n_simulations=n_simulations, rng=rng)
        found.append([check.pvalue, check.table()["p_value"].iloc[-1]])
    return np.array(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=1000, help="for a built-in right model")
    parser.add_argument("--simulations", type=int, default=199)
    parser.add_argument("--only", default="", help="a pattern for the names of cases")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ibpy.IbpyWarning)  # of unmatched draws, in the hardest cases
    for kind, cases in (("right", RIGHT), ("wrong", WRONG)):
        for name in filter(lambda name: re.search(options.only, name), cases):
            share = 10 if kind == "wrong" else 3 if name.startswith(SLOW) else 1
            count = max(1, options.data_sets // share)
            flagged, outside = (pvalues(cases[name], count, options.simulations) <= 0.05).mean(0)
            error = np.sqrt(flagged * (1 - flagged) / count)
            print(
                f"{kind}  {name:50} flagged {flagged:6.1%} ± {error:.1%} of {count}; "
                f"outside the envelope {outside:.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
