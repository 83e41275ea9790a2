"""The cost of a bootstrap replicate, beside that of an implicit draw.

    python -m benchmarks.rivals

Each figure is the CPU time of whole fits on one thread, over the number of replicates or draws.
"""

import time
import warnings
from typing import Any

import numpy as np

import ibpy
from benchmarks.settings import mroz_setting

DATASETS, RESAMPLES = 5, 499


def measure(models: list["ibpy.Model[Any]"], **options: Any) -> tuple[float, float]:
    """Microseconds for each replicate, and the share that failed."""
    started = time.process_time()
    fits = [
        model.fit(n_resamples=RESAMPLES, rng=seed, workers=1, progress=False, **options)
        for seed, model in enumerate(models)
    ]
    each = (time.process_time() - started) * 1e6 / (len(models) * RESAMPLES)
    return each, float(np.mean([fit.status == "failed" for fit in fits]))


def main() -> None:
    warnings.simplefilter("ignore", ibpy.IbpyWarning)
    blank = np.random.default_rng(0).random(500)
    settings = [
        *(("t regression, 16 columns", *mroz_setting(n, 4), "censored") for n in (100, 400)),
        *(("Lomax", ibpy.Lomax(blank[:n]), [1, 1.5], "mle") for n in (50, 200)),
        *(("Lomax", ibpy.Lomax(blank[:n]), [1, 1.5], "robust") for n in (50, 200)),
        *(("M/G/1", ibpy.MG1Queue(blank[:n]), [0.3, 0.9, 1], "frechet") for n in (250, 500)),
        ("M/G/1", ibpy.MG1Queue(blank[:250]), [0.3, 0.9, 1], "edges"),
    ]
    print("| Model | n | `estimator=` | Replicate, µs | Over an implicit draw | Failed |")
    print("|---|---|---|---|---|---|")
    for title, model, truth, estimator in settings:
        models = [model.with_response(model.simulate(truth, seed)) for seed in range(DATASETS)]
        for method in ("implicit", "percentile"):
            models[0].fit(method=method, estimator=estimator, n_resamples=9, rng=0)
        draw = measure(models, estimator=estimator)[0]
        each, failed = measure(models, method="percentile", estimator=estimator)
        figures = f"{each:,.1f} | {each / draw:.1f}× | {failed:.1%}"
        print(f"| {title} | {model.nobs} | `{estimator}` | {figures} |")


if __name__ == "__main__":
    main()
