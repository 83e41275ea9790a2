"""One column of observations."""

from collections import Counter
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._tables.columns import as_floats
from ibpy._tables.slips import warn_of_total


def as_sample(y: Any, *, minimum: int, name: str = "y") -> tuple[Floats, int]:
    """A private copy of `y` as finite floats, and the number of missing values dropped."""
    given = as_floats(y, name)
    if np.count_nonzero(np.isfinite(given)) == len(given):
        values = given.copy()
    else:
        values = given[~np.isnan(given)]
        refuse(np.isinf(values), values, f"{name} must be finite")
    if len(values) < minimum:
        raise InputError(f"{name} has {len(values)} usable values; this model needs {minimum}.")
    warn_of_total(values, name)
    return values, len(given) - len(values)


def refuse(bad: Any, values: Floats, rule: str) -> None:
    """Raise an error that states `rule`, with the count and first of the values that break it."""
    if bad.any():
        first = ", ".join(f"{value:g}" for value in values[bad][:3])
        raise InputError(f"{rule}, but {bad.sum()} of {len(values)} values are not: {first}.")


def numbers_asked(given: Any, name: str) -> Floats:
    """One number or a column of them."""
    single = np.isscalar(given) or given is None or getattr(given, "ndim", 1) == 0
    values = as_floats(np.reshape(given, 1) if single else given, name)
    if not len(values):
        raise InputError(f"{name} is empty.")
    refuse(np.isnan(values), values, f"{name} must be numbers")
    return values.copy()


def labels_for(name: str, arguments: Floats) -> tuple[str, ...]:
    """A label for each argument. Repeats are numbered, since a result's names are distinct."""
    seen: Counter[str] = Counter()
    labels = []
    for value in arguments:
        label = f"{name}({value:.12g})"
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label}.{seen[label] - 1}")
    return tuple(labels)
