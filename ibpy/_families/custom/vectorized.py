"""Callbacks that take many draws at once, each in a row."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._families.custom import kernels
from ibpy._families.custom.compiled import is_low_level
from ibpy._families.custom.noise import RowGenerator

OF_THE_MACHINE = ImportError, MemoryError, OSError
"""Errors that say nothing of the parameters, and so reach the user as they are."""
_BATCH_CELLS, _MOST_ROWS = 1 << 14, 1024


class SeededSimulator:
    """A vectorized simulator with a generator of its own, which takes a seed for each row."""

    def __init__(self, function: Callable[[dict[str, Floats], Any], Any]) -> None:
        self.function = function

    def __call__(self, params: dict[str, Floats], seeds: Any) -> Any:
        return self.function(params, seeds)


class Rows:
    """The user's functions on batches. `twin` gives each as a function of one data set."""

    def __init__(self, names: tuple[str, ...], given: Mapping[str, Any]) -> None:
        if any(map(is_low_level, given.values())):
            raise InputError("A LowLevelCallable takes one data set, so it cannot be vectorized.")
        self._names, self._given = names, given
        self._axis = {role: {"axis": -1} if _takes_axis(f) else {} for role, f in given.items()}

    def twin(self, role: str) -> Callable[..., Any]:
        """As `compiled.python_twin`."""

        def simulate(values: list[float], rng: np.random.Generator, y: Any) -> Any:
            seeds = np.array([rng.bit_generator.random_raw()], np.uint64)
            return self._data(np.array([values]), seeds, np.shape(y))[0]

        def statistic(y: Any, *extra: Any) -> Any:
            returned = self._given[role](np.asarray(y)[None], *extra, **self._axis[role])
            if isinstance(returned, Mapping):
                return {name: np.squeeze(value)[()] for name, value in returned.items()}
            return returned

        return simulate if role == "simulate" else statistic

    def statistics(
        self, role: str, extra: tuple[Any, ...], y: Any, count: int, points: Floats, keys: Any
    ) -> Floats:
        """`count` statistics for each row of `points`. All are NaN in a row that fails."""
        k = len(points)
        # A square result would not say which way it lies, so it gets a spare row.
        rows: Any = [*range(k), 0] if k == count > 1 else slice(None)
        try:
            data = self._data(points[rows], kernels.first_words(keys[rows]), np.shape(y))
            holed = data.dtype.kind == "f" and kernels.has_nan(data) and not kernels.has_nan(y)
            failed = np.isnan(data).reshape(len(data), -1).any(axis=1) if holed else False
            returned = self._given[role](data, *extra, **self._axis[role])
        except OF_THE_MACHINE:
            raise
        except Exception:  # find the rows that cause it
            if k == 1:
                return np.full((1, count), np.nan)
            halves = slice(k // 2), slice(k // 2, k)
            return np.vstack(
                [self.statistics(role, extra, y, count, points[h], keys[h]) for h in halves]
            )
        values = _by_row(returned, len(data))
        if values is None or values.shape[1] != count:
            raise InputError(
                f"With vectorized=True, {role} must give {count} value(s) for each of the data "
                "sets in the rows of its argument. Reduce along an axis, as in y.mean(axis=-1)."
            )
        if holed or not np.isfinite(values).all():
            values[failed | ~np.isfinite(values).all(axis=1)] = np.nan
        return values[:k]

    def _data(self, points: Floats, seeds: Any, shape: tuple[int, ...]) -> Any:
        simulate, k = self._given["simulate"], len(points)
        columns = points.T.reshape(-1, k, *(1,) * max(len(shape), 1)).copy()
        params = dict(zip(self._names, columns, strict=True))
        rng = seeds if isinstance(simulate, SeededSimulator) else RowGenerator(seeds)
        data = np.asarray(simulate(params, rng))
        if isinstance(rng, RowGenerator) and not rng.used:
            raise TypeError("it took nothing from its rng")
        if data.shape != (k, *shape) and not (data.size == k and np.prod(shape) == 1):
            raise TypeError(
                f"it returned shape {data.shape} for {k} draw(s), and vectorized=True needs "
                f"{(k, *shape)}. Each sampler of rng adds the first axis itself: give it the size "
                "of one data set"
            )
        return data.reshape(k, *shape)


def call_size(y: Any, count: int) -> int:
    """Draws in a call: enough to hide its cost, and few enough to stay in the cache."""
    return int(np.clip(_BATCH_CELLS // max(np.size(y), count), 1, _MOST_ROWS))


def _takes_axis(function: Any) -> bool:
    try:
        return "axis" in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False


def _by_row(returned: Any, k: int) -> Floats | None:
    """A row for each data set: from such rows, from a row for each statistic, or from parts."""
    try:
        if isinstance(returned, Mapping | tuple | list):
            parts = returned.values() if isinstance(returned, Mapping) else returned
            return np.concatenate(
                [np.reshape(part, (k, -1)) for part in parts], axis=1, dtype=float
            )
        values = np.array(returned, float, ndmin=1)
        if len(values) != k and values.ndim > 1:
            values = values.reshape(len(values), k).T
        return values.reshape(k, -1) if len(values) == k or k == 1 else None
    except (TypeError, ValueError):
        return None
