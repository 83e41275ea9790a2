"""Responses that were rounded: the option ``resolution=``, and a warning where it is missing."""

import numpy as np

from ibpy._base import Floats, valid, warn
from ibpy._tables.sample import refuse

_SLACK = 1e-3
"""Of a step: how far from a multiple a stored value may lie."""


def checked_resolution(resolution: object, values: Floats, name: str = "y") -> float:
    """The step to which `values` were rounded, or 0 if `resolution` is None."""
    if resolution is None:
        return 0.0
    step = valid.positive(resolution, "resolution")
    off = np.abs(values / step - np.round(values / step)) > _SLACK + 1e-7 * np.abs(values / step)
    refuse(off, values, f"With resolution={step:g}, {name} must be multiples of {step:g}")
    return step


def found_step(values: Floats) -> float:
    """The step of a grid that holds nearly all of `values`, if many of them tie. Otherwise 0."""
    sample = np.sort(values[:: 1 + len(values) // 20_000])
    gaps = np.diff(sample)
    apart = gaps > 1e-12 * np.abs(sample[1:])
    if np.count_nonzero(~apart) < max(3, 0.1 * len(sample)) or not apart.any():
        return 0.0
    # A few values may have more digits, so the step is the gap that is most often met.
    sizes, counts = np.unique(np.log(gaps[apart]).round(3), return_counts=True)
    for size in sizes[counts.argmax()], sizes[0]:
        step = float(f"{np.median(gaps[apart][np.log(gaps[apart]).round(3) == size]):.6g}")
        with np.errstate(over="ignore", invalid="ignore"):
            places = (sample - sample[len(sample) // 2]) / step
            if np.mean(np.abs(places - places.round()) < 10 * _SLACK) >= 0.95:
                return step
    return 0.0


def rounding_warning(step: float, name: str = "The response") -> str:
    """Give the warning for a step that is coarse enough to move a limit, and return it."""
    message = (
        f"{name} comes in steps of {step:g}, which is coarse beside its spread, and the model "
        f"takes it as exact. If it was rounded, give resolution={step:g}."
    )
    warn(message)
    return message
