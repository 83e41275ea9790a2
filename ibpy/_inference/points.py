"""Named points in parameter space, and functions of them that survive infinite values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ibpy._base import Floats, InputError, suggestion
from ibpy._base.valid import check_draw_cells

Transform: TypeAlias = Callable[[Floats], tuple[tuple[str, ...], Floats]]
"""Maps a matrix with a row per point to names and another such matrix, row by row.

One that takes its own limits at infinite values has a true attribute `exact_at_infinity`.
"""

APPROACH = np.array([1e4, 1e6, 1e8])
"""Stand-ins for infinity. At 1e8, (1 + y/q)**-q has equal truncation and rounding error."""


@dataclass(frozen=True)
class Points:
    """A row per point, such as a draw.

    A row with an infinite value is the end of a path: a Lomax draw at q = ∞ has b = ∞ too, with
    b/q finite. `near` holds those rows, in order, at the three points of `APPROACH` on their
    paths, with shape (3, rows, columns). A row of NaN is a replicate that failed.
    """

    names: tuple[str, ...]
    values: Floats
    near: Floats | None = None

    @classmethod
    def along(cls, names: tuple[str, ...], values: Floats, rates: Floats | float = 1.0) -> "Points":
        """Points whose infinite values are the limits of ``rates * t`` as t grows."""
        infinite = np.isinf(values)
        if not infinite.any():
            return cls(names, values)
        rows = infinite.any(axis=1)
        edge = values[rows]
        slopes = np.copysign(np.broadcast_to(rates, values.shape)[rows], edge)
        return cls(names, values, np.where(infinite[rows], slopes * APPROACH[:, None, None], edge))

    def map(self, transform: Transform) -> "Points":
        """Apply `transform` to each point, or take its limit where the point is infinite."""
        with np.errstate(all="ignore"):
            names, values = transform(self.values)
            if self.near is None or getattr(transform, "exact_at_infinity", False):
                return Points.along(names, values)
            rows = np.asarray(np.isinf(self.values).any(axis=1))
            path = np.empty((len(APPROACH), int(rows.sum()), len(names)))
            for step, stand_in in enumerate(self.near):
                moved = self.values.copy()
                moved[rows] = stand_in
                path[step] = transform(moved)[1][rows]
            values = values.copy()
            values[rows] = _limit(path, values[rows])
        mapped = Points.along(names, values)
        if mapped.near is not None:
            still = np.asarray(np.isinf(values).any(axis=1))
            mapped.near[:, rows[still]] = path[:, still[rows]]
        return mapped


def _limit(path: Floats, direct: Floats) -> Floats:
    """Where a sequence of three is heading. `direct` is what arithmetic on infinity gave."""
    first, second = path[1] - path[0], path[2] - path[1]
    infinity = np.copysign(np.inf, second)
    keeps_going = (first * second > 0) & (np.abs(second) > 0.9 * np.abs(first))
    # Rounding error also grows along the path, but from next to nothing.
    diverges = keeps_going & ((direct == infinity) | (np.abs(first) > 0.01 * np.abs(path[1])))
    direct_agrees = np.abs(direct - path[2]) <= np.abs(second) + 1e-7 * np.abs(path[2])
    settled = np.where(direct_agrees | np.isnan(path[2]), direct, path[2])
    return np.where(diverges, infinity, settled)


def user_transform(function: Callable[[pd.DataFrame], Any], names: tuple[str, ...]) -> Transform:
    """The transform for a function that takes draws by name and returns one or more columns."""
    if not callable(function):
        raise InputError(f"derive needs a function of the draws, not {function!r}.")

    def transform(values: Floats) -> tuple[tuple[str, ...], Floats]:
        try:
            returned = function(pd.DataFrame(values, columns=list(names), copy=True))
        except KeyError as error:
            key = error.args[0] if error.args else None
            raise InputError(
                f"The function asked for {key!r}, but the draws hold {', '.join(names)}."
                f"{suggestion(key, names)}"
            ) from error
        if isinstance(returned, Mapping | pd.DataFrame):
            columns = {str(name): column for name, column in returned.items()}
        else:
            label = getattr(function, "__name__", "")
            columns = {label if label.isidentifier() else "derived": returned}
        if not columns:
            raise InputError("The function returned no columns.")
        check_draw_cells(len(values), len(columns))
        checked = [_column(name, column, len(values)) for name, column in columns.items()]
        return tuple(columns), np.column_stack(checked)

    return transform


def _column(name: str, column: Any, length: int) -> Floats:
    try:
        values = None if np.iscomplexobj(column) else np.asarray(column, dtype=float)
    except (TypeError, ValueError):
        values = None
    if values is None or values.shape != (length,):
        found = "no real numbers" if values is None else f"shape {values.shape}"
        raise InputError(
            f"The function must return one number for each of the {length} draws, or a dict of "
            f"such columns. For {name!r} it returned {found}."
        )
    return values


def columns_of(rows: Floats) -> Floats:
    """Contiguous columns. On a strided one, NumPy 1 rounds `exp` in two ways, by the address."""
    return np.ascontiguousarray(rows.T)


def stacked(parts: Sequence[Points]) -> Points:
    """The rows of all `parts`, in order."""
    paths = [part.near for part in parts if part.near is not None]
    values = np.concatenate([part.values for part in parts])
    return Points(parts[0].names, values, np.concatenate(paths, axis=1) if paths else None)


def selected(points: Points, rows: ArrayLike) -> Points:
    """The rows that an index or a mask picks."""
    index = np.asarray(rows)
    infinite = np.asarray(np.isinf(points.values).any(axis=1))
    paths = (np.cumsum(infinite) - 1)[index][infinite[index]]
    near = points.near[:, paths] if points.near is not None and len(paths) else None
    return Points(points.names, points.values[index], near)


def widened(points: Points, name: str, column: Floats) -> Points:
    """With a further, finite column."""
    near = points.near
    if near is not None:
        own = column[np.isinf(points.values).any(axis=1)]
        near = np.dstack([near, np.broadcast_to(own, near.shape[:2])])
    return Points((*points.names, name), np.column_stack([points.values, column]), near)
