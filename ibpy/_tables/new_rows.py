"""The rows at which a fitted regression is evaluated: its own, or new ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._tables import limits
from ibpy._tables.design import Design
from ibpy._tables.matrix import column_gaps, is_numbered, matrix_table, stacked
from ibpy._tables.sizes import check_size
from ibpy._tables.table import Table, complete_rows, named_table, quoted, require_finite
from ibpy._tables.terms import Terms

_NO_GAPS = "Fill those rows in or leave them out."


@dataclass(frozen=True, eq=False)
class Rows:
    """A design and its limits. `frame` holds the variables of a formula, if there is one."""

    matrix: Floats
    left: Floats
    right: Floats
    frame: pd.DataFrame | None = None

    @classmethod
    def of(
        cls, matrix: Floats, left: Any = None, right: Any = None, frame: pd.DataFrame | None = None
    ) -> "Rows":
        """Check a matrix and its limits, each a number, a column, or None for no limit."""
        n = len(matrix)
        given = {"left": left, "right": right}
        read = {side: limits.read_limit(limit, side, n, None) for side, limit in given.items()}
        keep = complete_rows(((side, np.isnan(x)) for side, x in read.items()), n, _NO_GAPS)
        limits.require_ordered(read["left"], read["right"], keep)
        require_finite(np.abs(matrix).max(axis=1), "The design", keep)
        return cls(matrix, read["left"], read["right"], frame)


@dataclass(frozen=True, eq=False)
class FittedRows:
    """The rows of a fit, and what it takes to read new ones like them.

    `limit_columns` names, by side, the column that a limit came from. `index` is that of the
    user's table, and `keep` masks the rows used.
    """

    design: Design
    terms: Terms | None
    left: Floats
    right: Floats
    limit_columns: Mapping[str, str]
    index: "pd.Index[Any]"
    keep: Any


def read_rows(data: FittedRows, newdata: Any, left: Any, right: Any, need_limits: bool) -> Rows:
    """The rows of `newdata`, or the fit's. A limit that is not given is the fit's."""
    terms = data.terms
    table, frame = None, None
    if newdata is None:
        matrix, frame = data.design.matrix, terms.frame if terms else None
    elif terms is None:
        table = _table(newdata) or _by_position(newdata, data.design.columns)
        columns = tuple(table[name] for name in data.design.columns)
        used = Table(table.label, data.design.columns, columns, table.n_rows)
        check_size("newdata", used.n_rows, len(columns))
        matrix = stacked(used, complete_rows(column_gaps(used), used.n_rows, _NO_GAPS))
    else:
        table = _table(newdata)
        if table is None:
            raise InputError(
                f"newdata must be a frame or a dict with the columns {quoted(terms.frame)}."
            )
        check_size("newdata", table.n_rows, len(data.design.columns))
        terms.require_row_wise(data.design.matrix)
        frame = terms.read(table)
        matrix = terms.matrix(frame)
        for name, values in zip(data.design.columns, matrix.T, strict=True):
            require_finite(values, f"The term {name!r} of newdata", np.ones(len(values), bool))
    if not need_limits:
        return Rows.of(matrix, frame=frame)
    return Rows.of(
        matrix, _limit(data, "left", left, table), _limit(data, "right", right, table), frame
    )


def row_labels(data: FittedRows, newdata: Any, n_rows: int) -> Any:
    """The rows' pandas index if it tells them apart, or else their positions."""
    if newdata is None:
        index, keep = data.index, data.keep
    else:
        index, keep = row_index(newdata, n_rows), slice(None)
    return (index if index.is_unique else pd.RangeIndex(len(index)))[keep]


def asked_index(data: FittedRows, newdata: Any, n_rows: int) -> "pd.Index[Any]":
    """The index of the rows that `read_rows` gives."""
    index: pd.Index[Any] = data.index[data.keep] if newdata is None else row_index(newdata, n_rows)
    return index


def row_index(data: Any, n_rows: int) -> "pd.Index[Any]":
    """A pandas frame's index, or positions."""
    return data.index if isinstance(data, pd.DataFrame) else pd.RangeIndex(n_rows)


def _table(newdata: Any) -> Table | None:
    """Named columns. A Series indexed by names, such as ``frame.mean()``, is one row."""
    if isinstance(newdata, str):
        raise InputError(
            f"newdata must be a frame or a dict of columns, not {newdata!r}. Give other options "
            'by name, as in kind="latent_mean".'
        )
    if isinstance(newdata, list) and newdata and all(isinstance(row, dict) for row in newdata):
        newdata = pd.DataFrame(newdata)
    if isinstance(newdata, pd.Series) and all(isinstance(key, str) for key in newdata.index):
        newdata = newdata.to_dict()
    return None if is_numbered(newdata) else named_table(newdata, "newdata")


def _by_position(newdata: Any, names: tuple[str, ...]) -> Table:
    table = matrix_table(newdata, "newdata")
    if len(table.columns) == 1 and table.n_rows == len(names) > 1:
        table = matrix_table([list(table.columns[0])], "newdata")
    if len(table.columns) != len(names):
        raise InputError(
            f"newdata has {len(table.columns)} columns, but the design has {len(names)}: "
            f"{quoted(names)}."
        )
    return Table(table.label, names, table.columns, table.n_rows)


def _limit(data: FittedRows, side: str, given: Any, table: Table | None) -> Any:
    own: Floats = getattr(data, side)
    column = data.limit_columns.get(side)
    if table is None:
        return own if given is None else given
    if given is None and column is not None and column in table:
        given = column
    if given is not None:
        return limits.read_limit(given, side, table.n_rows, table)
    if own.min() == own.max():
        return float(own[0])
    where = f" or give newdata the column {column!r}" if column else ""
    raise InputError(
        f"The {side} limit differs from row to row, so new rows need their own. "
        f"Pass {side}={where}."
    )
