"""The generalized Pareto law of an excess, through its cumulative hazard, -log(survival).

The arguments broadcast. Both functions are continuous at shape 0, and exact at infinity.
"""

import numpy as np
from numpy.typing import ArrayLike

from ibpy._base import Floats


def hazard_of(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The cumulative hazard at `excess`: infinite from the end point of a negative shape on."""
    with np.errstate(all="ignore"):
        x = np.divide(excess, scale)
        hazard = np.log1p(np.maximum(np.multiply(shape, x), -1.0)) / shape
        return np.where(np.equal(shape, 0), x, hazard)


def excess_at(hazard: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The excess with this cumulative hazard. Standard exponential hazards give a sample."""
    with np.errstate(all="ignore"):
        x = np.expm1(np.multiply(shape, hazard)) / shape
        excess: Floats = np.multiply(scale, np.where(np.equal(shape, 0), hazard, x))
    return excess
