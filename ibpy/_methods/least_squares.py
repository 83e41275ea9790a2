"""Least squares within bounds."""

import numpy as np

from ibpy._base import Floats


def bounded_step(slopes: Floats, gap: Floats, lowest: Floats, highest: Floats) -> Floats:
    """Solve ``slopes @ step = gap`` by least squares, holding parts that pass a limit on it."""
    lengths = np.linalg.norm(slopes, axis=0)
    step, free = np.zeros(len(lengths)), lengths > 0
    while free.any():
        left = gap - slopes[:, ~free] @ step[~free]
        solution = np.linalg.lstsq(slopes[:, free] / lengths[free], left, rcond=1e-10)[0]
        step[free] = solution / lengths[free]
        outside = (step < lowest) | (step > highest)
        if not outside.any():
            break
        step, free = np.clip(step, lowest, highest), free & ~outside
    return step
