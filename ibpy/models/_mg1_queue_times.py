"""Checks of a queue's inter-departure times, and the treatment of rounded ones."""

import numpy as np

from ibpy._errors import InputError, warn
from ibpy._tables.sample import refuse
from ibpy._types import Floats

NAME = "interdeparture_times"
FEWEST = 10
"""Times, and distinct times."""


def sorted_times(times: Floats) -> tuple[Floats, float]:
    """Check the times. Return them sorted, and the step that they are rounded to, or 0.

    Rounding counts once a fifth of the times are ties: it is then about a third of the standard
    error of `service_min`. Each group of ties is spread over its step, because the steps would
    otherwise look like drops in the density.
    """
    ordered = np.sort(times)
    n = len(ordered)
    if ordered[0] <= 0:
        refuse(times <= 0, times, f"{NAME} must be above 0, since every service takes time")
    if ordered[0] == ordered[-1]:
        raise InputError(f"{NAME} is constant, so it says nothing of the arrivals.")
    if not 1e-100 < ordered[0] / float(ordered[-1]):
        raise InputError(f"{NAME} runs from {ordered[0]:g} to {ordered[-1]:g}: too wide a range.")
    gaps = ordered[1:] - ordered[:-1]
    # Differences of clock readings tie only to within floating-point error.
    apart = gaps > max(1e-3 * (ordered[n - 1 - n // 10] - ordered[0]) / n, 1e-10 * ordered[0])
    distinct = 1 + int(np.count_nonzero(apart))
    rounded = distinct < 0.8 * n
    if rounded and distinct < FEWEST:
        raise InputError(
            f"{NAME} has only {distinct} distinct values; this model needs {FEWEST}. "
            "Record the times with more digits."
        )
    if (times == ordered).all():
        warn(
            f"{NAME} never decreases, so it looks like the departure times themselves. "
            "Pass the gaps between departures: numpy.diff(times) in Python, diff(times) in R."
        )
    if not rounded:
        return ordered, 0.0
    step = float(gaps[apart].min())
    warn(rounding_note(step))
    return _spread(ordered, apart, step), step


def rounding_note(step: float) -> str:
    """What the user is told of ties."""
    return (
        f"Many times are tied, so they are taken as rounded to steps of {step:.3g}. The implicit "
        "bootstrap widens the limits of service_min and service_max by up to one step."
    )


def _spread(ordered: Floats, apart: np.ndarray, step: float) -> Floats:
    """Place each group of ties evenly within half a step of its value, keeping the minimum."""
    group = np.concatenate([[0], apart.cumsum()])
    sizes = np.bincount(group)
    rank = np.arange(len(ordered)) - (sizes.cumsum() - sizes)[group]
    shift = np.where(group == 0, 0.5 * rank / sizes[0], (rank + 0.5) / sizes[group] - 0.5)
    return np.sort(ordered + step * shift)
