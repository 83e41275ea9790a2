"""A user's data, which may be of any type."""

import contextlib
import copy
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import InputError
from ibpy._families.custom import kernels


def as_data(y: Any) -> Any:
    """A private copy of `y`. A list of numbers becomes an array."""
    if y is None or (getattr(y, "size", 1) == 0 or (isinstance(y, list | tuple) and not y)):
        raise InputError("y is empty.")
    if isinstance(y, list):
        with contextlib.suppress(ValueError):
            array = np.array(y)
            if array.dtype.kind in "biuf":
                return array
    return private_copy(y)


def private_copy(y: Any) -> Any:
    """`y` for a callback that may change it in place, or `y` itself if it cannot be copied."""
    try:
        return copy.deepcopy(y)
    except (TypeError, copy.Error):
        return y


def count_observations(y: Any) -> int:
    """The length of the data, or of their first part."""
    if isinstance(y, Mapping | tuple) and len(y):
        first = next(iter(y.values() if isinstance(y, Mapping) else y))
        if shape_of(first):
            y = first
    return (shape_of(y) or (1,))[0]


def shape_of(y: Any) -> tuple[int, ...] | None:
    """The shape of an array, a frame, a number or a sequence. None for other things."""
    if hasattr(y, "shape"):
        return tuple(y.shape)
    if isinstance(y, numbers.Number):
        return ()
    return (len(y),) if isinstance(y, list | tuple) else None


def same_shape(simulated: Any, observed: Any) -> bool:
    """Whether simulated data have the shape of the observed, as far as either has one."""
    ours, theirs = shape_of(simulated), shape_of(observed)
    if ours is None or theirs is None or ours == theirs:
        return simulated is not None
    if isinstance(simulated, list | tuple) or isinstance(observed, list | tuple):
        return ours[:1] == theirs[:1] or {ours, theirs} == {(), (1,)}
    return {ours, theirs} == {(), (1,)}


def has_nan(y: Any) -> bool:
    """Whether the floats among the data hold NaN."""
    if isinstance(y, np.ndarray):
        return y.dtype.kind == "f" and kernels.has_nan(y)
    if isinstance(y, float):
        return y != y
    if isinstance(y, pd.Series | pd.DataFrame):
        values = y.to_numpy()
        return has_nan(values) if values.dtype.kind != "O" else bool(pd.isna(values).any())
    if isinstance(y, dict | tuple | list):
        return any(map(has_nan, y.values() if isinstance(y, dict) else y))
    return False
