"""Checks of a queue's inter-departure times, and the treatment of rounded ones."""

import numpy as np

from ibpy._base import Floats, InputError, warn
from ibpy._tables.sample import refuse

NAME = "interdeparture_times"
FEWEST = 10
"""Times, and distinct times."""


def sorted_times(times: Floats) -> tuple[Floats, float]:
    """Check the times. Return them sorted, and the step that they are rounded to, or 0.

    The step over the standard error of `service_min` is about twice the share of ties. Its upper
    limit lies so near the smallest time that a share of 0.5% counts. Each group of ties is spread
    over its step, because the steps would otherwise look like drops in the density.
    """
    ordered = np.sort(times)
    n = len(ordered)
    if ordered[0] <= 0:
        refuse(times <= 0, times, f"{NAME} must be above 0, since every service takes time")
    if ordered[0] == ordered[-1]:
        raise InputError(f"{NAME} is constant, so it says nothing of the arrivals.")
    if not ordered[0] / float(ordered[-1]) > 1e-100:
        raise InputError(f"{NAME} runs from {ordered[0]:g} to {ordered[-1]:g}: too wide a range.")
    gaps = ordered[1:] - ordered[:-1]
    # Differences of clock readings tie only to within floating-point error.
    apart = gaps > 1e-10 * ordered[1:]
    tied = 1 - np.count_nonzero(apart) / (n - 1)
    rounded = tied > 0.005
    if rounded and apart.any():  # that error is far larger for seconds since 1970
        apart &= gaps > 1e-3 * np.quantile(gaps[apart], 0.75, method="lower")
    if tied > 0.2 and 1 + apart.sum() < FEWEST:
        raise InputError(
            f"{NAME} has only {1 + apart.sum()} distinct values; this model needs {FEWEST}. "
            "Record the times with more digits."
        )
    if (times == ordered).all():
        warn(
            f"{NAME} never decreases, so it looks like the departure times themselves. "
            "Pass the gaps between departures: numpy.diff(times) in Python, diff(times) in R."
        )
    if not rounded:
        return ordered, 0.0
    # A low quantile, not the minimum: a few times may have more digits.
    step = float(np.quantile(gaps[apart], min(0.1, tied / 2), method="lower"))
    if tied > 0.2:
        warn(rounding_note(step))
    return _spread(ordered, apart, step), step


def rounding_note(step: float) -> str:
    """What the user is told of ties."""
    return (
        "Some times are tied: they are rounded, or service takes a constant time. The implicit "
        f"bootstrap takes them as rounded to steps of {step:.3g}, and widens the limits of "
        "service_min and service_max by up to one step."
    )


def _spread(ordered: Floats, apart: np.ndarray, step: float) -> Floats:
    """Place each group of ties evenly within half a step of its value, keeping the minimum."""
    group = np.concatenate([[0], apart.cumsum()])
    sizes = np.bincount(group)
    rank = np.arange(len(ordered)) - (sizes.cumsum() - sizes)[group]
    shift = np.where(group == 0, 0.5 * rank / sizes[0], (rank + 0.5) / sizes[group] - 0.5)
    return np.sort(ordered + step * shift)
