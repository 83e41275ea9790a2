"""What the robust estimator of a tail costs and gains, and the coverage of return levels.

python -m benchmarks.tails [--datasets 4000] [study ...]
"""

import argparse

import numpy as np
import pandas as pd
from scipy.special import boxcox
from scipy.stats import genpareto

import ibpy

ESTIMATORS = ("mle", "robust")
N, DRAWS = 50, 199


def show(title: str, rows: list[dict[str, object]]) -> None:
    """Print a Markdown table."""
    lines = [rows[0].keys(), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    print(f"\n{title}\n", *(f"| {' | '.join(map(str, line))} |" for line in lines), sep="\n")


def sample(shape: float, n: int, seed: int, scale: float = 1.0) -> np.ndarray:
    return scale * boxcox(1 / np.random.default_rng(seed).random(n), shape)


def high_quantile(p: pd.DataFrame) -> np.ndarray:
    return p["scale"].to_numpy() * boxcox(100, p["shape"].to_numpy())


def outliers(datasets: int) -> None:
    """One value in 50 becomes 100 times the true 99% quantile. The noise of the draws is shared."""
    rows = []
    for q in (1.5, 5):
        gross = 100 * genpareto.ppf(0.99, 1 / q, scale=1 / q)
        for tuning in (None, 2, 3, 4, 6):
            limits = np.empty((2, min(datasets, 2000), 2))
            for seed in range(limits.shape[1]):
                clean = sample(1 / q, N, seed, 1 / q)
                for side, y in enumerate([clean, np.r_[gross, clean[1:]]]):
                    model = ibpy.Lomax(y, tuning=tuning) if tuning else ibpy.Lomax(y)
                    estimator = "robust" if tuning else "mle"
                    fit = model.fit(estimator=estimator, n_resamples=DRAWS, rng=seed, workers=1)
                    limits[side, seed] = np.sort(fit.draws["q"].to_numpy())[[4, -5]]
            shapes = 1 / limits
            covered = ((limits[..., 0] <= q) & (q <= limits[..., 1])).mean(axis=1)
            clean, spoiled = ("{:.2f} to {:.2f}".format(*np.median(at, axis=0)) for at in limits)
            rows.append(
                {
                    "q": q,
                    "Estimator": f"robust, {tuning}" if tuning else "mle",
                    "Interval, clean": clean,
                    "With the outlier": spoiled,
                    "Shift in 1/q": f"{np.median((shapes[1] - shapes[0]).mean(axis=1)):.2f}",
                    "Coverage": f"{covered[0]:.1%} → {covered[1]:.1%}",
                    "Length in 1/q, clean": f"{np.mean(shapes[0, :, 0] - shapes[0, :, 1]):.3f}",
                }
            )
    show("The 95% interval for q, without and with 2% gross outliers", rows)


def efficiency(datasets: int) -> None:
    """Lengths beside the MLE's asymptotic one, and draws that end below the largest value."""
    rows = []
    for shape in (-0.4, -0.2, 0.5):
        for n in (50, 500):
            row = {"Shape": shape, "n": n, "Asymptotic": f"{3.92 * (1 + shape) / n**0.5:.3f}"}
            for estimator in ESTIMATORS:
                lengths, short = [], []
                for seed in range(min(datasets, 500)):
                    y = sample(shape, n, seed)
                    model = ibpy.GeneralizedPareto(y)
                    fit = model.fit(estimator=estimator, n_resamples=DRAWS, rng=seed, workers=1)
                    lengths.append(np.diff(fit.conf_int().loc["shape"]))
                    scales, shapes = fit.draws.to_numpy().T
                    short.append(np.mean(scales + shapes * y.max() < 0))
                row[estimator] = f"{np.median(lengths):.3f} ({np.mean(short):.1%})"
            rows.append(row)
    show("Median length for the shape (draws that end below the largest value)", rows)


def rate(datasets: int) -> None:
    """Standard exponential data above their 95% point, so that the count of exceedances varies."""
    threshold, periods = np.log(20), np.array([40, 100, 1000])
    total, covered = datasets, np.zeros((len(periods), 2))
    for seed in range(total):
        model = ibpy.GeneralizedPareto(sample(0, 20 * N, seed), threshold=threshold)
        levels = model.fit(n_resamples=DRAWS, rng=seed, workers=1).return_level(periods)
        covered += (levels.conf_int(0.1).to_numpy() - np.log(periods)[:, None]) * [-1, 1] >= 0
    rows = [
        {"Period": period, "Lower bound": f"{low:.1%}", "Upper bound": f"{high:.1%}"}
        for period, (low, high) in zip(periods, covered / total, strict=True)
    ]
    error = 100 * np.sqrt(0.95 * 0.05 / total)
    show(f"Return levels, 95% bounds (Monte Carlo error {error:.2f} points)", rows)


STUDIES = {each.__name__: each for each in (outliers, efficiency, rate)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(STUDIES)}; by default all")
    parser.add_argument("--datasets", type=int, default=4000)
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(STUDIES):
        parser.error(f"unknown studies: {', '.join(unknown)}")
    for name in arguments.studies or STUDIES:
        STUDIES[name](arguments.datasets)
