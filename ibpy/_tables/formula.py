"""From a formula and a table to a response and a design matrix, through formulaic."""

import builtins
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError, suggestion
from ibpy._tables.columns import as_floats, as_series, is_missing, refuse_stray_rows
from ibpy._tables.evaluation import evaluate, explained
from ibpy._tables.slips import warn_of_total
from ibpy._tables.special import refuse_special_terms
from ibpy._tables.syntax import (
    NAMES_ADVICE,
    functions_in,
    is_lookup,
    names_in,
    require_one_response,
    warn_of_idle_power,
    with_names_quoted,
)
from ibpy._tables.table import Table, quoted, require_distinct, require_finite
from ibpy._tables.terms import Context, Terms
from ibpy._tables.variables import plain_variable

_FROM_R = {
    "factor": " Write C() for a factor.",
    "ns": " For a natural spline, write cr(x, df=4, constraints='center').",
}


@dataclass
class _Side:
    """One side of a formula: its terms, the columns that they use, and those in ``C()``."""

    terms: Any
    columns: dict[str, Any] = field(default_factory=dict)
    wrapped: set[str] = field(default_factory=set)
    bare: set[str] = field(default_factory=set)


class Formula:
    """A formula, parsed, with each of its names found in the table or in the caller's `scope`.

    The term ``.`` leaves out `limit_columns`.
    """

    def __init__(
        self, text: object, table: Table, scope: Mapping[str, Any], limit_columns: Collection[str]
    ) -> None:
        import formulaic

        if not isinstance(text, str):
            raise InputError(f"formula must be text such as 'y ~ x', not {type(text).__name__}.")
        with explained(f"The formula {text!r} cannot be read", NAMES_ADVICE):
            refuse_special_terms(text, scope)
            written = with_names_quoted(text, table.names)
            response = require_one_response(written)
            others = [name for name in table.names if name not in {*limit_columns, *response}]
            available = {"__formulaic_variables_available__": others}
            parsed = formulaic.Formula(written, _context=available)
        sides = [getattr(parsed, side, None) for side in ("lhs", "rhs")]
        if not all(isinstance(side, formulaic.SimpleFormula) for side in sides):
            raise InputError(f"The formula must have the form 'response ~ terms', not {text!r}.")
        warn_of_idle_power(text)
        self._table, self._scope = table, scope
        self._context = Context()
        self._response, self._terms = map(self._resolve, sides)
        if len(self._response.terms) != 1:
            raise InputError(f"The formula needs one response to the left of ~, not {text!r}.")
        if self._response.columns and self._response.columns.keys() <= self._terms.columns.keys():
            raise InputError(
                f"The response {quoted(self._response.columns)} stands on both sides of ~. The "
                "terms are held fixed while the response is simulated, so they cannot depend on it."
            )

    @property
    def transformed_response(self) -> str | None:
        """The left side, if it is more than the name of a column."""
        return None if self._response.bare else str(self._response.terms)

    def missing_responses(self) -> int:
        """The number of rows in which the left side is missing."""
        gaps = [is_missing(column) for column in self._response.columns.values()]
        return int(np.count_nonzero(np.any(gaps, axis=0)))

    def gaps(self) -> Iterator[tuple[str, Any]]:
        """For each column used, its name in messages and where it is missing."""
        for name, column in {**self._response.columns, **self._terms.columns}.items():
            yield f"Column {name!r}", is_missing(column)

    def response(self, keep: Any) -> Floats:
        """The left side, in the rows `keep`."""
        side = self._response
        numbers = {n: as_floats(c, f"The response {n!r}")[keep] for n, c in side.columns.items()}
        values, _ = self._build(side, _frame(numbers, keep))
        if values.shape[1] != 1:
            raise InputError(f"The response {side.terms} must be one column of numbers.")
        require_finite(values[:, 0], f"The response {str(side.terms)!r}", keep)
        for name, column in numbers.items():
            warn_of_total(column, f"The response {name!r}")
        return values[:, 0]

    def design(self, keep: Any) -> tuple[Floats, tuple[str, ...], Terms]:
        """The right side in the rows `keep`: its matrix, the names of its columns, its terms."""
        side, rows = self._terms, slice(None) if keep.all() else keep
        for name in side.columns.keys() - side.wrapped if not keep.all() else ():
            # A row of units with a blank in it is dropped, and leaves numbers as text behind.
            refuse_stray_rows(side.columns[name], f"Column {name!r}")
        variables = {
            name: plain_variable(column[rows].reset_index(drop=True), name, name in side.wrapped)
            for name, column in side.columns.items()
        }
        for name in side.bare - side.wrapped:
            if variables[name].dtype.kind in "mM":
                as_floats(variables[name], f"Column {name!r}")
        frame = _frame(variables, keep)
        self._check_levels(frame)
        matrix, spec = self._build(side, frame)
        columns = tuple(spec.column_names)
        require_distinct(columns, "The design")
        for name, values in zip(columns, matrix.T, strict=True):
            require_finite(values, f"The term {name!r}", keep)
        factors = side.wrapped | {name for name, x in variables.items() if x.dtype.kind in "Ob"}
        # The variables may be the user's own memory. One that is a column of the design is held
        # there, and the others are copied.
        held = dict(zip(columns, matrix.T, strict=True))
        private = {
            name: held[name] if name in side.bare - factors and name in held else x.copy()
            for name, x in variables.items()
        }
        terms = Terms(spec, _frame(private, keep), self._context, frozenset(factors))
        return matrix, columns, terms

    def _build(self, side: _Side, frame: pd.DataFrame) -> tuple[Floats, Any]:
        return evaluate(side.terms, frame, self._context, "The formula cannot be evaluated")

    def _check_levels(self, frame: pd.DataFrame) -> None:
        """Refuse a factor with one level."""
        for factor in (factor for term in self._terms.terms for factor in term.factors):
            names, wrapped = names_in(factor)
            if len(names) == 1 and names[0] in frame:
                column = frame[names[0]]
                discrete = wrapped or (is_lookup(factor) and column.dtype.kind == "O")
                if discrete and column.nunique() == 1:
                    raise InputError(
                        f"Column {names[0]!r} is constant: its only level in the rows used is "
                        f"{str(column.iloc[0])!r}. Remove it."
                    )

    def _resolve(self, terms: Any) -> _Side:
        from formulaic.transforms import TRANSFORMS

        side, called = _Side(terms), set()
        for factor in (factor for term in terms for factor in term.factors):
            names, wrapped = names_in(factor)
            functions = functions_in(factor)
            called |= functions
            side.wrapped.update(name for name in wrapped if name in self._table)
            side.bare.update(names if is_lookup(factor) else ())
            for name in names:
                if is_lookup(factor) or (name in self._table and name not in functions):
                    side.columns[name] = as_series(self._table[name], f"Column {name!r}")
                elif name in TRANSFORMS:
                    continue
                elif name in self._scope:
                    self._context[name] = self._constant(name)
                elif name not in functions:
                    if name not in ("float", "int", "str", "bool"):
                        raise self._table.absent(name)
                elif isinstance(function := vars(np).get(name), np.ufunc):
                    self._context[name] = function
                elif not hasattr(builtins, name):
                    hint = _FROM_R.get(name) or suggestion(name, TRANSFORMS)
                    raise InputError(f"The formula calls {name}(), which is not defined.{hint}")
        for name in called & side.columns.keys():
            raise InputError(
                f"The formula uses {name!r} as a column and as a function. Rename the column."
            )
        return side

    def _constant(self, name: str) -> Any:
        """The caller's object. One with a value for each row would not follow the table's rows."""
        value = self._scope[name]
        shape = (len(value),) if isinstance(value, list | tuple) else getattr(value, "shape", ())
        if isinstance(shape, tuple) and shape[:1] == (self._table.n_rows,):
            raise InputError(
                f"The formula uses {name!r}, which has {shape[0]} rows but is not a column of "
                "data, so its rows could be paired with the wrong ones. Put what you need in data, "
                "and write the bare name of the column."
            )
        return value


def _frame(columns: dict[str, Any], keep: Any) -> pd.DataFrame:
    return pd.DataFrame(columns, index=pd.RangeIndex(int(np.count_nonzero(keep))), copy=False)
