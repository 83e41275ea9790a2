"""A regression's response, design and limits, from arrays or from a formula and a table."""

import sys
from collections import ChainMap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError, valid
from ibpy._tables import limits, slips
from ibpy._tables.columns import as_floats
from ibpy._tables.formula import Formula
from ibpy._tables.matrix import column_gaps, matrix_table, stacked
from ibpy._tables.new_rows import row_index
from ibpy._tables.table import Table, complete_rows, named_table
from ibpy._tables.terms import Terms


@dataclass(frozen=True, eq=False)
class Source:
    """The complete rows of the user's table. `keep` masks them, and `limits` are of all rows.

    `response` is the left side of the formula, if that is more than a column.
    """

    y: Floats
    matrix: Floats
    columns: tuple[str, ...]
    limits: dict[str, Floats]
    limit_columns: dict[str, str]
    index: "pd.Index[Any]"
    keep: Any
    missing_responses: int
    terms: Terms | None = None
    response: str | None = None


def matrix_source(y: Any, X: Any, left: Any, right: Any, missing: str) -> Source:
    """From a response and a design that the user has built."""
    table, response = matrix_table(X, "X"), as_floats(y, "y")
    if len(response) != table.n_rows:
        raise InputError(f"y has {len(response)} rows, but X has {table.n_rows}.")
    absent = np.isnan(response)
    keep, read, named = _select(
        table, chain([("y", absent)], column_gaps(table)), left, right, missing
    )
    slips.warn_of_reordered_index({"X": X, "y": y, "left": left, "right": right})
    rows = row_index(X, table.n_rows), keep, int(np.count_nonzero(absent))
    return Source(response[keep], stacked(table, keep), table.names, read, named, *rows)


def formula_source(
    formula: str, data: Any, scope: Mapping[str, Any], left: Any, right: Any, missing: str
) -> Source:
    """From a formula, which may name the objects in `scope`."""
    table = named_table(data, "data")
    if table is None:
        raise InputError(f"data must be a frame or a dict of columns, not {type(data).__name__}.")
    parsed = Formula(formula, table, scope, [x for x in (left, right) if isinstance(x, str)])
    keep, read, named = _select(table, parsed.gaps(), left, right, missing)
    y, (matrix, columns, terms) = parsed.response(keep), parsed.design(keep)
    slips.warn_of_reordered_index({"data": data, "left": left, "right": right})
    rows = row_index(data, table.n_rows), keep, parsed.missing_responses()
    return Source(y, matrix, columns, read, named, *rows, terms, parsed.transformed_response)


def caller_scope() -> Mapping[str, Any]:
    """The names of the code that called the caller."""
    frame = sys._getframe(2)
    return ChainMap(dict(frame.f_locals), frame.f_globals)


def _select(
    table: Table, gaps: Iterable[tuple[str, Any]], left: Any, right: Any, missing: str
) -> tuple[Any, dict[str, Floats], dict[str, str]]:
    """The complete rows, the limits of all rows, and the columns that those came from."""
    strict = valid.choice(missing, "missing", ("drop", "raise")) == "raise"
    given = {"left": left, "right": right}
    read = {side: limits.read_limit(given[side], side, table.n_rows, table) for side in given}
    gaps = chain(gaps, ((side, np.isnan(limit)) for side, limit in read.items()))
    advice = 'With missing="drop", such rows are left out.' if strict else None
    named = {side: name for side, name in given.items() if isinstance(name, str)}
    return complete_rows(gaps, table.n_rows, advice), read, named
