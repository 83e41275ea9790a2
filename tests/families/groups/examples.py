"""Small tables of grouped data, and their algebra done densely."""

import numpy as np
import pandas as pd

import ibpy
from benchmarks.small_samples import components, covariance

FORMULAS = [
    "y ~ x + w + (1 | g)",
    "y ~ x + (x | g)",
    "y ~ x + (x || g)",
    "y ~ w + (x + z | g)",
    "y ~ x + (1 | g/b)",
    "y ~ x + (x | g) + (1 | b)",
]


def table(seed=0, sizes=(1, 4, 5, 7, 8, 9, 11, 15)):
    """Unbalanced groups g, crossed with b. The column w is constant within a group."""
    rng, g = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    x, z, noise = rng.normal(size=(3, len(g)))
    b, effects = rng.integers(4, size=len(g)), rng.normal(size=(3, max(len(sizes), 4)))
    y = effects[0, g] + (1 + effects[1, g]) * x + effects[2, b] + noise
    return pd.DataFrame({"y": y, "x": x + 1, "z": z, "w": g % 2, "g": g, "b": b})


def model(formula=FORMULAS[0], data=None, **options):
    return ibpy.MixedRegression.from_formula(formula, table() if data is None else data, **options)


def fit(model, n_resamples=99, **options):
    return model.fit(**{"n_resamples": n_resamples, "rng": 1, "workers": 1, **options})


def reml(model):
    return model.fit(method="asymptotic").params


def dense_covariance(spec, params):
    return covariance(spec, components(spec), np.asarray(params))


def dense_likelihood(spec, params):
    """The restricted log-likelihood, without its constant."""
    X, V = spec.rows.design.matrix, dense_covariance(spec, params)
    weighted = np.linalg.solve(V, X)
    residual = spec.y - X @ np.linalg.solve(X.T @ weighted, weighted.T @ spec.y)
    volumes = np.linalg.slogdet(V)[1] + np.linalg.slogdet(X.T @ weighted)[1]
    return -(volumes + residual @ np.linalg.solve(V, residual)) / 2
