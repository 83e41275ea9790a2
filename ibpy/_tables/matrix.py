"""A design matrix that the user has built."""

from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._tables.columns import as_floats, library_of, native
from ibpy._tables.sizes import check_size
from ibpy._tables.table import Table, is_scalar, named_table, require_distinct, require_finite


def matrix_table(X: Any, label: str) -> Table:
    """The columns of a frame by name, or those of an array as x0, x1, ..."""
    X = native(X)
    if len(shape := getattr(X, "shape", ())) == 2:
        check_size(label, *shape)
    if library_of(X) in ("pandas", "polars") and len(shape) == 1 and getattr(X, "name", None):
        X = {X.name: X}
    if is_numbered(X):
        X = {f"x{name}": column for name, column in X.items()}
    table = named_table(X, label) or _unnamed_table(X, label)
    check_size(label, table.n_rows, len(table.names))
    return table


def is_numbered(X: Any) -> bool:
    """Whether `X` is a frame whose columns were never named."""
    labels: list[Any] = list(X.columns) if isinstance(X, pd.DataFrame) else []
    return bool(labels) and labels == list(range(len(labels)))


def column_gaps(table: Table) -> Any:
    """For each column in turn, its name in messages and where it is missing."""
    require_distinct(table.names, table.label)
    return ((_label(table, name), np.isnan(_floats(table, name))) for name in table.names)


def stacked(table: Table, keep: Any) -> Floats:
    """The rows `keep` as a new matrix. Columns are converted one by one, to spare memory."""
    matrix = np.empty((np.count_nonzero(keep), len(table.names)))
    for j, name in enumerate(table.names):
        values = _floats(table, name)[keep]
        require_finite(values, _label(table, name), keep)
        matrix[:, j] = values
    return matrix


def _floats(table: Table, name: str) -> Floats:
    return as_floats(table[name], _label(table, name))


def _label(table: Table, name: str) -> str:
    return f"Column {name!r} of {table.label}"


def _unnamed_table(X: Any, label: str) -> Table:
    if hasattr(X, "toarray"):
        X = X.toarray()
    if is_scalar(X):
        raise InputError(f"{label} must be a matrix or a frame, not {X!r}.")
    check_size(label, len(X))
    try:
        array = X if isinstance(X, np.ma.MaskedArray) else np.asarray(X)
        if array.dtype.kind in "US" and not isinstance(X, np.ndarray):
            array = np.asarray(X, dtype=object)
    except (TypeError, ValueError):
        raise InputError(f"{label} must be a matrix, but its rows differ in length.") from None
    if array.ndim not in (1, 2):
        raise InputError(f"{label} must be a matrix, but has shape {array.shape}.")
    columns = (array,) if array.ndim == 1 else tuple(array.T)
    return Table(label, tuple(f"x{j}" for j in range(len(columns))), columns, len(array))
