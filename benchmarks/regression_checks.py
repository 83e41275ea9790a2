"""Censored regression against what is known: real data, a SciPy refit, and exact limits."""

import math

import numpy as np
import pandas as pd
from scipy import optimize, stats

import ibpy
from benchmarks.settings import affairs_model, mroz_model, mroz_setting
from ibpy._base import Floats, Run
from ibpy._engine.builds import core
from ibpy._families.regression import matching
from ibpy._inference import MATCHED


def student_noise(key: int, n: int, eta: float) -> Floats:
    """The errors of the draw with this key, for df = 1/eta."""
    radius = -2 * np.log(core.single_uniforms(key, n))
    squared = np.expm1(eta * radius) / eta if eta else radius
    angle = core.single_uniforms(core.draw_key(key, 0), n)
    return np.sin(np.pi * (angle - 0.5)) * np.sqrt(squared)


def log_likelihood(theta: Floats, x: Floats, y: Floats, side: Floats) -> float:
    """In (β, log σ, 1/df). `side` is 1 for a row censored on the left and -1 on the right."""
    r, df = (y - x @ theta[:-2]) / math.exp(theta[-2]), 1 / theta[-1]
    censored = side != 0
    tails = stats.t.logcdf((side * r)[censored], df).sum() if censored.any() else 0.0
    return (stats.t.logpdf(r[~censored], df) - theta[-2]).sum() + tails


def refit_gaps(n_draws: int) -> Floats:
    """For each matched naive draw, the largest gap between SciPy's refit and π̂, in errors."""
    model, _ = mroz_setting(100, 4, columns=5)
    x = model._spec.data.design.matrix
    problem = matching.problem(model._spec.data, "naive")
    theta, status = problem.solve(problem.matcher(9), Run(999, 9, 1, False))
    draws = problem.to_points(theta).values
    errors = np.c_[draws[:, :5], theta[:, 5:]].std(axis=0)
    *beta, sigma, df = problem.initial.values()
    initial, gaps = np.r_[beta, math.log(sigma), 1 / df], []
    for i in np.flatnonzero(status[:n_draws] == MATCHED):
        *beta, sigma, df = draws[i]
        y = np.maximum(x @ beta + sigma * student_noise(core.draw_key(9, i), 100, 1 / df), 0)
        refit = optimize.minimize(
            lambda at, y=y: -log_likelihood(at, x, y, np.zeros(100)),
            initial + 0.1,
            bounds=[(None, None)] * 6 + [(0.01, 4)],
            tol=1e-12,
        )
        gaps.append(np.max(np.abs(refit.x - initial) / errors))
    return np.array(gaps)


def exact_gaps(n_resamples: int) -> Floats:
    """How far the limits lie from the exact t and chi-square limits, in Monte Carlo errors."""
    rng = np.random.default_rng(4)
    x = np.c_[np.ones(12), rng.normal(size=(12, 2))]
    y = x @ [1, 2, 0] + rng.normal(size=12)
    fit = ibpy.CensoredRegression(y, x, errors="normal").fit(n_resamples=n_resamples, rng=1)
    beta, (squares,), *_ = np.linalg.lstsq(x, y, rcond=None)
    errors = np.sqrt(squares / 9 * np.diag(np.linalg.inv(x.T @ x)))
    gaps = []
    for tail in (0.005, 0.025, 0.25):
        limits = fit.conf_int(2 * tail).to_numpy()
        slopes = stats.t.cdf((limits[:3] - beta[:, None]) / errors[:, None], 9)
        levels = np.vstack([slopes, stats.chi2.sf(squares / limits[3] ** 2, 9)])
        gaps.append((levels - [tail, 1 - tail]) / math.sqrt(tail * (1 - tail) / n_resamples))
    return np.abs(gaps).ravel()


def real_data_statuses() -> pd.DataFrame:
    """The count of each status among 9,999 draws."""
    counts = {
        (name, errors): build(errors).fit(rng=1).status.value_counts()
        for name, build in {"Mroz": mroz_model, "Affairs": affairs_model}.items()
        for errors in ("t", "normal")
    }
    table = pd.DataFrame(counts).reindex(["matched", "boundary", "unmatched"])
    return table.T.fillna(0).astype(int)


if __name__ == "__main__":
    print(real_data_statuses())
    refits, exact = refit_gaps(200), exact_gaps(99_999)
    print(f"SciPy refits of {len(refits)} matched draws, gap from π̂ in standard errors:")
    print(f"  median {np.median(refits):.4f}, largest {refits.max():.4f}")
    print(f"{len(exact)} exact limits at B = 99,999, gap in Monte Carlo errors:")
    print(f"  root mean square {np.sqrt(np.mean(exact**2)):.2f}, largest {exact.max():.2f}")
