"""Tell whether saved records belong to a study.

Designs and callbacks have no value that is stable across processes and versions. So whatever can
be named is compared by name, and the rest by behaviour: saved data sets are computed again.
Where that gives other intervals, digests of the design tell another design from another release.
"""

import time
from typing import Any

import numpy as np

from ibpy._base import Floats
from ibpy._spec.fronts import spec_of
from ibpy._studies.check.series import as_series
from ibpy._studies.coverage.batch import run_batch
from ibpy._studies.coverage.plan import Plan
from ibpy._studies.coverage.records import Records
from ibpy._studies.coverage.release import digest
from ibpy._studies.plans import Fit

_QUICK, _THOROUGH = (3, 1.0), (30, 10.0)
"""The most data sets to compute again, and the seconds after which no more are begun."""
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


def named_difference(plan: Plan, described: dict[str, Any], version: int) -> str:
    """Say how a saved study's description differs from `plan`, or return nothing."""
    for key, value in describe(plan).items():
        if key == "truth":
            same = np.allclose(np.array(described[key], float), plan.truth, rtol=1e-9, atol=0)
        else:
            same = described[key] == value
        if key == "methods" and version == 1:
            same = same or described[key] == [[label, _as_of_old(how)] for label, how in value]
        if not same:
            return f"it has {key} {described[key]}, and this call has {value}"
    return ""


def _as_of_old(how: Any) -> Any:
    """Before there was a second level, calibrate=False went without saying."""
    if how == "function":
        return how
    return {k: v for k, v in how.items() if (k, v) != ("calibrate", False)}


def replayed_difference(plan: Plan, saved: Records, thorough: bool) -> str:
    """Say where `plan` now gives other intervals than those saved, or return nothing."""
    (most, seconds), started = _THOROUGH if thorough else _QUICK, time.monotonic()
    # A fit that failed says little of the design, so start with the data sets that have the fewest.
    rows = np.argsort(saved.failed.sum(axis=(1, 2)), kind="stable").tolist()
    if thorough and rows:
        # A release may differ on hard data sets alone: one with a failure, or with each status.
        hard = [rows[-1], *saved.status.sum(axis=1).argmax(axis=0).tolist()]
        rows = list(dict.fromkeys([rows[0], *hard, *rows]))
    for row in rows[:most]:
        again = run_batch(plan, [int(saved.dataset[row])])
        for label, old, new in zip(plan.methods, saved.limits[row], again.limits[0], strict=True):
            if not all(map(_same_limits, old, new)):
                return (
                    f"{label!r} now gives other intervals on data set {saved.dataset[row]}. The "
                    "design, an option or a function differs, or a function takes random numbers "
                    "from elsewhere than its rng"
                )
        if time.monotonic() - started > seconds:
            break
    return ""


def design_of(plan: Plan) -> dict[str, Any]:
    """Digests of the first data sets and of the model's inputs, with None for what is not data."""
    inputs = spec_of(plan.model).record().get("inputs", {"model": plan.model})
    simulated = [each for i in range(3) for each in as_series(plan.response(i)).values()]
    return {
        "simulated": _digest_of(simulated),
        "inputs": {name: _digest_of(value) for name, value in inputs.items()},
    }


def compare_design(plan: Plan, saved: dict[str, Any] | None) -> tuple[bool, str]:
    """Whether the saved design passes for the plan's, and how it differs if it surely does.

    A release may change how a model simulates, or how it holds its inputs, so one of them alone
    proves no difference.
    """
    now = design_of(plan)
    if saved is None or saved["simulated"] == now["simulated"]:
        return True, ""
    old, new = saved["inputs"], now["inputs"]
    changed = [name for name in new if old.get(name, new[name]) != new[name]]
    named = ", ".join(name for name in changed if name != "y")
    return not changed and all(new.values()), named and f"its design differs, in {named}"


def _digest_of(value: Any) -> str | None:
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        parts = [_digest_of(each) for each in value]
        return digest(str(parts).encode()) if all(parts) else None
    if value is None or isinstance(value, str):
        return digest(ascii(value).encode())
    if isinstance(value, np.ndarray | np.generic | int | float):
        array = np.asarray(value)
        if array.dtype.kind not in "fiub":
            return _digest_of(array.tolist()) if array.ndim else None
        with np.errstate(over="ignore"):  # Single precision, as processors differ in the last bits.
            return digest(array.astype("<f4").tobytes())
    return None


def _same_limits(old: Floats, new: Floats) -> bool:
    finite = old[np.isfinite(old)]
    # Not the range, which one wild limit would stretch.
    length = float(np.median(np.abs(finite - np.median(finite)))) if len(finite) else 0.0
    close = np.isclose(old, new, rtol=1e-12, atol=_TOLERANCE * length, equal_nan=True)
    # On another processor, one unmatched draw may end elsewhere and move the outermost limits.
    return bool(np.count_nonzero(~close) <= 2)
