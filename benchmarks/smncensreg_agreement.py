"""The native censored MLE and its standard errors beside the R package SMNCensReg.

Run: python -m benchmarks.smncensreg_agreement [--datasets 200] [--rows 80]

Log-likelihoods are SciPy's, at each side's estimate. A data set agrees if every coefficient and
sigma is within 0.01 standard errors, and the log-likelihoods are within 1e-4.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import ibpy

PRECISE: dict[str, Any] = {"error": 1e-6, "iter_max": 2000}


def log_likelihood(model: ibpy.CensoredRegression, params: "pd.Series[float]") -> float:
    """Of the censored Student-t regression."""
    data = model._spec.data
    law = stats.t(params["df"], data.design.matrix @ params.to_numpy()[:-2], params["sigma"])
    censored = np.where(data.y == data.left, law.logcdf(data.y), law.logsf(data.y))
    at_limit = (data.y == data.left) | (data.y == data.right)
    return float(np.where(at_limit, censored, law.logpdf(data.y)).sum())


def compared(model: ibpy.CensoredRegression) -> dict[str, Any]:
    """How the two fits of one data set differ."""
    started = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ibpy.IbpyWarning)
        theirs = ibpy.rbridge.smncensreg(model, **PRECISE)
    between = time.process_time()
    ours = model.fit(method="asymptotic", estimator="smncensreg")
    ended = time.process_time()
    reached = log_likelihood(model, theirs.params)
    unrestricted = model.fit(method="asymptotic").params
    return {
        "gave_up": any("gave up" in str(each.message) for each in caught),
        "estimate_gap": ((ours.params - theirs.params) / theirs.bse).iloc[:-1].abs().max(),
        "error_gap": (ours.bse / theirs.bse - 1).iloc[:-1].abs().max(),
        "gain": log_likelihood(model, ours.params) - reached,
        "default_gain": log_likelihood(model, unrestricted) - reached,
        "their_seconds": between - started,
        "our_seconds": ended - between,
    }


def simulated(side: str, count: int, rows: int) -> Iterator[ibpy.CensoredRegression]:
    """Three coefficients, df of 2 or 4, and 10% to 50% of the rows censored."""
    for i in range(count):
        rng = np.random.default_rng([side == "left", i])
        design = np.column_stack([np.ones(rows), rng.normal(size=(rows, 2))])
        y = design @ [1, -1, 1.5] + 2**0.5 * rng.standard_t(2 + 2 * (i % 2), rows)
        share = rng.uniform(0.1, 0.5)
        limit = float(np.quantile(y, share if side == "left" else 1 - share))
        clip = np.maximum if side == "left" else np.minimum
        yield ibpy.CensoredRegression(clip(y, limit), design, **{side: limit})


def report(label: str, rows: pd.DataFrame) -> bool:
    """Print one block, and return whether the native fit was never the worse."""
    agree = (rows["estimate_gap"] < 0.01) & (rows["gain"].abs() < 1e-4)
    higher = ~agree & (rows["gain"] > 0)
    same, gave_up = rows[agree], rows["gave_up"].sum()
    ratio = rows["their_seconds"].sum() / rows["our_seconds"].sum()
    print(
        f"{label}: {agree.sum()} of {len(rows)} agree, {higher.sum()} have a higher native "
        f"likelihood, {(~agree & ~higher).sum()} a lower. The EM gave up on {gave_up}.\n"
        f"  Where they agree: estimates within {same['estimate_gap'].max():.1e} standard errors, "
        f"standard errors within {same['error_gap'].max():.1e} relative.\n"
        f"  Least gain in log-likelihood: {rows['gain'].min():.1e}; with the default estimator, "
        f"{rows['default_gain'].min():.1e}.\n"
        f"  Time, SMNCensReg over native: {ratio:.0f}.",
        flush=True,
    )
    return bool((agree | higher).all())


def main() -> None:
    """Compare on Mroz, then on the simulated data sets: half censored on each side."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=200)
    parser.add_argument("--rows", type=int, default=80)
    options = parser.parse_args()
    formula = "wage ~ age + educ + kidslt6 + kidsge6"
    groups: dict[str, Any] = {
        "Mroz": [ibpy.CensoredRegression.from_formula(formula, ibpy.datasets.mroz(), left=0)],
        "Left-censored": simulated("left", options.datasets // 2, options.rows),
        "Right-censored": simulated("right", options.datasets // 2, options.rows),
    }
    try:
        compared(next(simulated("left", 1, options.rows)))  # Loading R is no part of the times.
        passed = [report(k, pd.DataFrame(map(compared, models))) for k, models in groups.items()]
    except ibpy.MissingDependencyError as error:
        sys.exit(f"Missing: {error}")
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
