"""The coverage of likelihood-ratio bounds, for the models of the form location + scale · error."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

import ibpy
from ibpy._base import Floats
from ibpy._families.regression.mle import CensoredMLE

Quantities = Callable[[Floats], dict[str, Floats]]


def signed_root(mle: CensoredMLE, quantity: Callable[[Floats], Floats], value: float) -> float:
    """That of twice the fall in the log-likelihood when `quantity` is held at `value`."""
    likelihood, k = mle.standardised.likelihood(mle.standardised.data.form.law.eta), len(mle.theta)
    top, steps = likelihood.at(mle.theta)[0], np.vstack([np.zeros(k), 1e-6 * np.eye(k)])

    def gap(z: Floats) -> Floats:
        return quantity(mle.to_points(mle.theta + (z + steps) @ mle.spread).values) - value

    def fall(z: Floats) -> tuple[float, Floats]:
        height, slope, _ = likelihood.at(mle.theta + z @ mle.spread)
        inside = np.isfinite(height) and height > top - 1e4
        return (top - height, -mle.spread @ slope) if inside else (1e4 + z @ z, 2 * z)

    first = gap(np.zeros(k))
    unit = np.linalg.norm(first[1:] - first[0]) / 1e-6
    held = {
        "type": "eq",
        "fun": lambda z: gap(z)[0] / unit,
        "jac": lambda z: (lambda g: (g[1:] - g[0]) / 1e-6 / unit)(gap(z)),
    }
    found = optimize.minimize(fall, np.zeros(k), jac=True, constraints=held, tol=1e-3)
    return float(np.sign(first[0]) * np.sqrt(2 * max(found.fun, 0))) if found.success else np.nan


def likelihood_ratio(derived: Quantities) -> Callable[[Any, Any, int, int], pd.DataFrame]:
    """A `Design.rival`. `derived` takes rows of parameters, and gives any rising function of each.

    A bound covers if the signed root at the true value is short of its normal quantile, so the
    limits themselves are never found.
    """

    def measure(model: Any, truth: Any, seed: int, total: int) -> pd.DataFrame:
        rng, z = np.random.default_rng(seed), stats.norm.ppf(0.95)

        def every(values: Floats) -> dict[str, Floats]:
            return dict(zip(model.param_names, values.T, strict=True)) | derived(values)

        true, roots = every(np.array([truth], float)), []
        for _ in range(total):
            try:
                mle = CensoredMLE(model.with_response(model.simulate(truth, rng))._spec.data)
            except ibpy.IbpyError:
                continue
            with np.errstate(all="ignore"):
                roots.append(
                    [signed_root(mle, lambda v, k=k: every(v)[k], true[k][0]) for k in true]
                )
        table = pd.DataFrame(roots, columns=list(true))
        sides = {"lower": (table < z).sum(), "upper": (table > -z).sum()}
        rows = pd.DataFrame({k: (100 * v / table.count()).round(2) for k, v in sides.items()})
        rows = rows.rename_axis("quantity").reset_index()
        return rows.assign(method="likelihood ratio", length=np.nan, failed=total - len(table))

    return measure
