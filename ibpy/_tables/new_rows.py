"""The rows at which a fitted regression is evaluated: its own, or new ones."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ibpy._errors import InputError
from ibpy._tables import limits
from ibpy._tables.matrix import column_gaps, is_numbered, matrix_table, stacked
from ibpy._tables.sizes import check_size
from ibpy._tables.table import Table, complete_rows, named_table, quoted, require_finite
from ibpy._types import Floats

if TYPE_CHECKING:
    from ibpy.models._censored_regression import CensoredRegression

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


def read_rows(
    model: "CensoredRegression", newdata: Any, left: Any, right: Any, need_limits: bool
) -> Rows:
    """The rows of `newdata`, or the model's. A limit that is not given is the model's."""
    data, terms = model._data, model._terms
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
        matrix, _limit(model, "left", left, table), _limit(model, "right", right, table), frame
    )


def row_labels(model: "CensoredRegression", newdata: Any, n_rows: int) -> Any:
    """The rows' pandas index if it tells them apart, or else their positions."""
    if newdata is None:
        index, keep = model._origin
    else:
        index, keep = row_index(newdata, n_rows), slice(None)
    return (index if index.is_unique else pd.RangeIndex(len(index)))[keep]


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


def _limit(model: "CensoredRegression", side: str, given: Any, table: Table | None) -> Any:
    own: Floats = getattr(model._data, side)
    column = model._limit_columns.get(side)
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
