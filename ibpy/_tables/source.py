"""A regression's response, design and limits, from arrays or from a formula and a table."""

import sys
from collections import ChainMap
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError, valid
from ibpy._tables import limits, slips
from ibpy._tables.columns import as_floats
from ibpy._tables.design import Design
from ibpy._tables.formula import Formula
from ibpy._tables.matrix import column_gaps, matrix_table, stacked
from ibpy._tables.new_rows import FittedRows, row_index
from ibpy._tables.parts import JointTerms, Part, without_offsets
from ibpy._tables.table import Table, complete_rows, named_table
from ibpy._tables.terms import Terms

_NO_RESPONSE = "_ibpy_response"


@dataclass(frozen=True, eq=False)
class Source:
    """The complete rows of the user's table. `keep` masks them, and `limits` are of all rows.

    `response` is the left side of the formula, if that is more than a column. `parts` are the
    designs of further formulas, and `extras` further columns, such as the counts, by their roles.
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
    parts: Mapping[str, Part] = field(default_factory=dict)
    extras: Mapping[str, Floats] = field(default_factory=dict)

    def kept_limits(self) -> tuple[Floats, Floats]:
        """Private copies of the left and the right limits of the complete rows."""
        for side, limit in self.limits.items():
            limits.require_known(limit, side, self.y, self.keep)
        left, right = (limits.kept(limit, self.keep) for limit in self.limits.values())
        limits.require_ordered(left, right, self.keep)
        return left, right

    def taken(self, rows: Any) -> "Source":
        """The complete rows at these positions, as if they were the whole table."""
        main, positions = (
            Part(self.matrix, self.columns, self.terms).taken(rows),
            np.flatnonzero(self.keep)[rows],
        )
        bounds = {
            k: np.broadcast_to(v[0], len(positions)) if limits.is_shared(v) else v[positions]
            for k, v in self.limits.items()
        }
        return replace(
            self,
            y=self.y[rows],
            matrix=main.matrix,
            terms=main.terms,
            limits=bounds,
            index=self.index[positions],
            keep=np.ones(len(positions), bool),
            parts={role: part.taken(rows) for role, part in self.parts.items()},
            extras={role: column[rows] for role, column in self.extras.items()},
        )

    def fitted_rows(self, design: Design, left: Floats, right: Floats) -> FittedRows:
        """For predictions. Any further designs stand after the main one, in their order."""
        terms = self.terms
        if self.parts:
            parts = {"": Part(self.matrix, self.columns, terms), **self.parts}
            terms = JointTerms.of(parts)
            matrix = np.hstack([part.matrix for part in parts.values()])
            design = Design(matrix, tuple(terms.spec.column_names), np.empty((0, 0)))
        return FittedRows(design, terms, left, right, self.limit_columns, self.index, self.keep)


def matrix_source(
    y: Any,
    X: Any,
    left: Any,
    right: Any,
    missing: str,
    formulas: Mapping[str, str | None] = {},
    extras: Mapping[str, Any] = {},
    alone: str | None = None,
) -> Source:
    """From a response and a design that the user has built. `formulas` use the design's columns.

    If `X` may be None, `alone` names the column of ones that then stands for it.
    """
    response = as_floats(y, "y")
    if X is None and alone:
        X = pd.DataFrame(
            {alone: 1.0}, y.index if isinstance(y, pd.Series) else range(len(response))
        )
    table = matrix_table(X, "X")
    if len(response) != table.n_rows:
        raise InputError(f"y has {len(response)} rows, but X has {table.n_rows}.")
    absent, further = np.isnan(response), _further(formulas, table, {})
    gaps, columns = chain([("y", absent)], column_gaps(table)), _extras(extras, table)
    keep, read, named = _select(table, chain(gaps, _gaps(further, columns)), left, right, missing)
    slips.warn_of_reordered_index({"X": X, "y": y, "left": left, "right": right, **extras})
    rows = row_index(X, table.n_rows), keep, int(np.count_nonzero(absent))
    source = Source(response[keep], stacked(table, keep), table.names, read, named, *rows)
    return _completed(source, further, columns)


def formula_source(
    formula: str,
    data: Any,
    scope: Mapping[str, Any],
    left: Any,
    right: Any,
    missing: str,
    formulas: Mapping[str, str | None] = {},
    extras: Mapping[str, Any] = {},
    used: Collection[str] = (),
    added: Mapping[str, Floats] = {},
) -> Source:
    """From a formula, which may name the objects in `scope`, and may have offsets.

    `formulas` are further right sides. Each of `extras` is a column or its name. The term ``.``
    leaves out those and the columns `used`. The formula may also name the columns `added`.
    """
    table = user_table(data)
    for name, values in added.items():
        table = with_column(table, name, values)
    formula, offset = without_offsets(formula)
    idle = [*used, *(x for x in (left, right, *extras.values()) if isinstance(x, str))]
    parsed, columns = Formula(formula, table, scope, idle), _extras(extras, table)
    further = _further({**formulas, "offset": offset and f"~ {offset}"}, table, scope)
    gaps = chain(parsed.gaps(), _gaps(further, columns))
    keep, read, named = _select(table, gaps, left, right, missing)
    y, (matrix, names, terms) = parsed.response(keep), parsed.design(keep)
    slips.warn_of_reordered_index({"data": data, "left": left, "right": right, **extras})
    index = row_index(data, table.n_rows)
    rows = index, keep, parsed.missing_responses(), terms, parsed.transformed_response
    return _completed(Source(y, matrix, names, read, named, *rows), further, columns)


def user_table(data: Any) -> Table:
    """The argument ``data`` of a formula."""
    table = named_table(data, "data")
    if table is None:
        raise InputError(f"data must be a frame or a dict of columns, not {type(data).__name__}.")
    return table


def with_column(table: Table, name: str, values: Floats) -> Table:
    """`table` with one more column."""
    return replace(table, names=(*table.names, name), columns=(*table.columns, values))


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


def _further(
    formulas: Mapping[str, Any], table: Table, scope: Mapping[str, Any]
) -> dict[str, Formula]:
    """The formulas that have only a right side, parsed."""
    parsed = {}
    for role, text in formulas.items():
        if text is None:
            continue
        if not isinstance(text, str) or not text.lstrip().startswith("~") or "offset(" in text:
            raise InputError(
                f"{role} must be a formula with no left side, such as '~ x', not {text!r}."
            )
        blank = with_column(table, _NO_RESPONSE, np.broadcast_to(0.0, table.n_rows))
        parsed[role] = Formula(f"{_NO_RESPONSE} {text}", blank, scope, ())
    return parsed


def _extras(extras: Mapping[str, Any], table: Table) -> dict[str, Floats]:
    given = {role: each for role, each in extras.items() if each is not None}
    return {k: as_floats(table[v] if isinstance(v, str) else v, k) for k, v in given.items()}


def _gaps(
    further: Mapping[str, Formula], extras: Mapping[str, Floats]
) -> Iterator[tuple[str, Any]]:
    for parsed in further.values():
        yield from parsed.gaps()
    yield from ((role, np.isnan(column)) for role, column in extras.items())


def _completed(
    source: Source, further: Mapping[str, Formula], extras: Mapping[str, Floats]
) -> Source:
    parts = {role: Part(*parsed.design(source.keep)) for role, parsed in further.items()}
    return replace(source, parts=parts, extras={k: v[source.keep] for k, v in extras.items()})
