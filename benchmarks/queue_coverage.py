"""Coverage and length of the M/G/1 queue's intervals.

    python -m benchmarks.queue_coverage [--datasets 4000]

The exit status is 1 if, in the first table, a coverage is outside 93.5-96.5%, a fit fails, or 1%
of the draws are unmatched. The harder settings of the second table get half as many data sets.
"""

import argparse
import sys

import numpy as np

import ibpy
from benchmarks.tail_coverage import show

DRAWS = 199
Setting = tuple[tuple[float, float, float], int, str]
TARGETS: list[Setting] = [
    ((0.3, 0.9, 1), 250, "edges"),
    ((0.3, 0.9, 1), 250, "frechet"),
    ((0.1, 0.3, 1), 250, "edges"),
    ((1, 5, 0.2), 250, "edges"),
]
HARDER: list[Setting] = [
    ((1, 5, 0.2), 50, "edges"),
    ((0.1, 0.3, 1), 50, "edges"),
    ((0.3, 0.9, 3), 250, "edges"),
    ((0.1, 0.3, 0.1), 250, "edges"),
    ((0.1, 0.3, 1), 250, "frechet"),
]


def measure(setting: Setting, datasets: int) -> tuple[dict[str, object], bool]:
    """A row of the table, and whether it is on target."""
    params, n, estimator = setting
    study = ibpy.coverage(
        ibpy.MG1Queue(1 + np.random.default_rng(0).random(n)),
        params,
        methods={estimator: {"estimator": estimator}},
        n_simulations=datasets,
        n_resamples=DRAWS,
        rng=1,
        workers=1,
    )
    table = study.table().set_index(["parameter", "alternative"])
    diagnostics = study.diagnostics().iloc[0]
    row: dict[str, object] = {"Truth": params, "n": n, "Estimator": estimator}
    met = diagnostics["unmatched"] < 0.01 and diagnostics["failed"] == 0
    for name in study.truth.index:
        lower, upper = (table.loc[(name, side), "coverage"] for side in ("greater", "less"))
        length = table.loc[(name, "two-sided"), "median_length"]
        row[name] = f"{100 * lower:.1f}, {100 * upper:.1f} ({length:.2g})"
        met &= min(lower, upper) >= 0.935 and max(lower, upper) <= 0.965
    row["Boundary"] = f"{diagnostics['boundary']:.1%}"
    row["Unmatched"] = f"{diagnostics['unmatched']:.3%}"
    row["Failed"] = diagnostics["failed"]
    return row, bool(met)


def report(settings: list[Setting], datasets: int) -> bool:
    """Print one table, and say whether all its rows are on target."""
    rows, met = zip(*(measure(setting, datasets) for setting in settings), strict=True)
    error = 100 * np.sqrt(0.95 * 0.05 / datasets)
    title = "Coverage of the lower, upper 95% bound (median length of the 95% interval)"
    show(f"{title}; {datasets} data sets, Monte Carlo error {error:.2f} points", list(rows))
    return all(met)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=4000)
    count = parser.parse_args().datasets
    on_target = report(TARGETS, count)
    report(HARDER, count // 2)
    sys.exit(0 if on_target else 1)
