"""Coverage of the five methods on a generalized Pareto tail, which the paper does not study.

    python -m benchmarks.rivals [--datasets 2000]

Every method sees the same data sets.
"""

import argparse

import numpy as np

import ibpy
from benchmarks.tails import DRAWS, N, high_quantile, sample, show

METHODS = ("implicit", "percentile", "studentized", "bca", "asymptotic")
SHAPE = 0.2


def main(datasets: int) -> None:
    study = ibpy.coverage(
        ibpy.GeneralizedPareto(sample(SHAPE, N, 0)),
        [1, SHAPE],
        methods=METHODS,
        targets={"quantile(0.99)": high_quantile},
        keep="shape",
        n_simulations=datasets,
        n_resamples=DRAWS,
        rng=1,
        workers=1,
    )
    table = study.table().set_index(["method", "parameter", "alternative"])
    diagnostics = study.diagnostics().set_index("method")
    rows = []
    for method in METHODS:
        row: dict[str, object] = {"Method": method}
        for name in study.truth.index:
            lower, upper = (table["coverage"][method, name, side] for side in ("greater", "less"))
            length = table["median_length"][method, name, "two-sided"]
            row[name] = f"{100 * lower:.1f}, {100 * upper:.1f} ({length:.3g})"
        row["Failed fits"] = diagnostics.loc[method, "failed"]
        row["Failed replicates"] = f"{np.nan_to_num(diagnostics['failed_draws'][method]):.3%}"
        rows.append(row)
    title = "Coverage of the lower, upper 95% bound (median length of the 95% interval)"
    show(f"{title}; Monte Carlo error up to {100 * table['mc_error'].max():.2f} points", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=2000)
    main(parser.parse_args().datasets)
