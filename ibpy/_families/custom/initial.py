"""The user's estimator on the observed data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._families.custom import kernels
from ibpy._families.custom.callbacks import Callbacks, UndefinedError, as_estimate
from ibpy._families.custom.data import has_nan, private_copy


@dataclass(frozen=True)
class Initial:
    """π̂ by name, and what is matched: ``role(data, *extra) = target``."""

    estimate: dict[str, float]
    role: str
    extra: tuple[Any, ...]
    target: Floats
    notes: tuple[str, ...] = ()


def fit_initial(
    callbacks: Callbacks, y: Any, start: Floats, lower: Floats, upper: Floats
) -> Initial:
    """Run the estimator, or find the root of the score if there is none."""
    notes: tuple[str, ...] = ()
    returned = None
    if "estimate" in callbacks.functions:
        values, returned = _on_data(callbacks, "estimate", y)
    else:
        values, notes = _root(callbacks, y, start, lower, upper)
    if isinstance(returned, Mapping | pd.Series) and len(returned) == len(values):
        labels = [str(key) for key in returned.keys()]  # noqa: SIM118
    elif len(values) == len(start):
        labels = list(callbacks.names)
    else:
        labels = [f"statistic {i + 1}" for i in range(len(values))]
    estimate = dict(zip(labels, map(float, values), strict=True))
    role, extra = "estimate", tuple[Any, ...]()
    if "score" in callbacks.functions:
        role, extra = "score", (as_estimate(callbacks, values, returned),)
        values = _score(callbacks, y, extra[0], values)
    if not len(start) <= len(values) <= kernels.MAX_STATISTICS:
        raise InputError(
            f"{callbacks.label(role)} returned {len(values)} value(s) on y. The parameters "
            f"({', '.join(callbacks.names)}) need at least {len(start)} to be identified, and the "
            f"limit is {kernels.MAX_STATISTICS}."
        )
    return Initial(estimate, role, extra, np.array(values, dtype=float), notes)


def _on_data(
    callbacks: Callbacks, role: str, y: Any, *extra: Any, given: str = ""
) -> tuple[list[float], Any]:
    def place() -> str:
        return f"on y{', which holds NaN' if has_nan(y) else ''}{given}"

    return callbacks.statistics(role, (private_copy(y), *extra), place)


def _score(callbacks: Callbacks, y: Any, estimate: Any, values: list[float]) -> list[float]:
    shown = ", ".join(f"{value:.6g}" for value in values)
    score, returned = _on_data(callbacks, "score", y, estimate, given=f" at the estimate ({shown})")
    shape = getattr(returned, "shape", ())
    if len(score) > len(values) and getattr(y, "shape", ())[:1] == shape[:1] > (4 * len(values),):
        raise InputError(
            f"{callbacks.label('score')} returned shape {shape}, a row for each observation. It "
            "must return their sum or mean."
        )
    return score


def _root(
    callbacks: Callbacks, y: Any, start: Floats, lower: Floats, upper: Floats
) -> tuple[list[float], tuple[str, ...]]:
    """Where the score of the data is zero, or nearest to it. Matching is valid at either."""
    from scipy import optimize

    def score(point: Floats) -> Floats:
        return np.array(_score(callbacks, y, as_estimate(callbacks, point, None), point.tolist()))

    first = score(start)
    if len(first) < len(start):
        return start.tolist(), ()
    units = np.where(start == 0, 1.0, np.abs(start))
    largest = np.abs(first).max() or 1.0

    def scaled(x: Floats) -> Floats:
        try:
            if ((lower <= x * units) & (x * units <= upper)).all():
                return score(x * units) / largest
        except UndefinedError:
            pass
        return np.full(len(first), 1e10)

    square = len(first) == len(start)
    if square and (root := optimize.root(scaled, start / units)).success:
        return (root.x * units).tolist(), ()
    bounds = lower / units, upper / units
    best = optimize.least_squares(scaled, start / units, bounds=bounds, x_scale="jac", gtol=None)
    point = np.clip(best.x * units, lower, upper).tolist()
    if square and np.abs(best.fun).max() > 1e-6:
        return point, (
            "No root of the score was found, so it is matched at the nearest point, "
            f"{callbacks.show(point)}. Give estimate= or a better start for shorter intervals.",
        )
    return point, ()
