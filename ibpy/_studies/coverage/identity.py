"""Tell whether saved records belong to a study.

Designs and callbacks have no value that is stable across processes and versions. So whatever can
be named is compared by name, and the rest by behaviour: saved data sets are computed again.
"""

import time
from typing import Any

import numpy as np

from ibpy._base import Floats
from ibpy._spec.fronts import spec_of
from ibpy._studies.coverage.batch import run_batch
from ibpy._studies.coverage.plan import Plan
from ibpy._studies.coverage.records import Records
from ibpy._studies.plans import Fit

_MOST_REPLAYS, _REPLAY_SECONDS = 3, 1.0
_TOLERANCE = 1e-4
"""In interval lengths: above what a solver or a processor changes, below what an option does."""


def describe(plan: Plan) -> dict[str, Any]:
    """The study as JSON. Numbers are text, since JSON has no infinity and no 64-bit integers."""
    names = spec_of(plan.model).names
    return {
        "model": type(plan.model).__name__,
        "nobs": spec_of(plan.model).nobs,
        "params": [[name, repr(float(v))] for name, v in zip(names, plan.params, strict=True)],
        "methods": [
            [label, _options(how) if isinstance(how, Fit) else "function"]
            for label, how in plan.methods.items()
        ],
        "quantities": list(plan.quantities),
        "truth": [repr(float(value)) for value in plan.truth],
        "seed": str(plan.seed),
    }


def _options(fit: Fit) -> dict[str, Any]:
    return {k: v for k, v in vars(fit).items() if k != "calibrate" or v is not None}


def check_same_study(plan: Plan, described: dict[str, Any], saved: Records) -> str:
    """Say how a saved study differs from `plan`, or return nothing if it does not."""
    for key, value in describe(plan).items():
        if key == "truth":
            same = np.allclose(np.array(described[key], float), plan.truth, rtol=1e-9, atol=0)
        else:
            same = described[key] == value
        if not same:
            return f"it has {key} {described[key]}, and this call has {value}"
    started = time.monotonic()
    # A fit that failed says little, so start with the data sets that have the fewest.
    for row in np.argsort(saved.failed.sum(axis=(1, 2)), kind="stable")[:_MOST_REPLAYS]:
        again = run_batch(plan, [int(saved.dataset[row])])
        for label, old, new in zip(plan.methods, saved.limits[row], again.limits[0], strict=True):
            if not all(map(_same_limits, old, new)):
                return (
                    f"{label!r} now gives other intervals on data set {saved.dataset[row]}. The "
                    "design, an option, a function or the version of ibpy differs, or a function "
                    "takes random numbers from elsewhere than its rng"
                )
        if time.monotonic() - started > _REPLAY_SECONDS:
            break
    return ""


def _same_limits(old: Floats, new: Floats) -> bool:
    finite = old[np.isfinite(old)]
    # Not the range, which one wild limit would stretch.
    length = float(np.median(np.abs(finite - np.median(finite)))) if len(finite) else 0.0
    close = np.isclose(old, new, rtol=1e-12, atol=_TOLERANCE * length, equal_nan=True)
    # On another processor, one unmatched draw may end elsewhere and move the outermost limits.
    return bool(np.count_nonzero(~close) <= 2)
