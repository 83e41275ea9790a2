"""From a formula and a table to a response and a design matrix, through formulaic."""

import ast
import builtins
import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ibpy._errors import IbpyError, InputError
from ibpy._tables.columns import as_floats, as_series, is_missing
from ibpy._tables.sizes import check_size
from ibpy._tables.table import Table, complete_rows, require_distinct, require_finite
from ibpy._tables.variables import like_variable, plain_variable, require_levels
from ibpy._types import Floats


@dataclass(frozen=True, eq=False)
class Terms:
    """The right side of a fitted formula, which can be applied to other rows.

    `frame` holds its variables in the rows used, `context` the caller's objects that it names, and
    `factors` the variables that it treats as discrete.
    """

    spec: Any
    frame: pd.DataFrame
    context: dict[str, Any]
    factors: frozenset[str]

    def read(self, table: Table) -> pd.DataFrame:
        """The variables of new data, none of them missing."""
        given = {name: as_series(table[name], f"Column {name!r}") for name in self.frame}
        gaps = ((f"Column {name!r} of {table.label}", is_missing(c)) for name, c in given.items())
        complete_rows(gaps, table.n_rows, "Fill those rows in or leave them out.")
        columns = {name: like_variable(c, name, self.frame[name]) for name, c in given.items()}
        return pd.DataFrame(columns, index=pd.RangeIndex(table.n_rows))

    def matrix(self, frame: pd.DataFrame) -> Floats:
        """The design for `frame`, with the levels, centres and knots of the fit."""
        from formulaic.errors import DataMismatchWarning

        for name in self.factors:
            if re.search(rf"\bC\(`?{re.escape(name)}`?[,)]", str(self.spec.formula)):
                require_levels(frame[name].unique(), list(self.frame[name].unique()), name)
        with _explained("The formula cannot be applied to these rows"):
            warnings.simplefilter("error", DataMismatchWarning)
            return _as_matrix(self.spec.get_model_matrix(frame, context=self.context))

    def require_row_wise(self, fitted: Floats) -> None:
        """Refuse terms such as ``I(x - x.mean())``, whose value in a row depends on other rows."""
        n = len(fitted)
        for rows in ([0, n // 3, n // 2], [n - 1]):
            alone = self.matrix(self.frame.iloc[rows].reset_index(drop=True))
            tolerance = 1e-9 * np.abs(fitted[:: max(n // 1000, 1)]).max(axis=0)
            same = np.isclose(alone, fitted[rows], rtol=1e-9, atol=tolerance).all(axis=0)
            if not same.all():
                raise InputError(
                    f"The term {self.spec.column_names[int(same.argmin())]!r} depends on other "
                    "rows than its own, so it would change its meaning on new values. Use "
                    "center() or scale(), which remember the fitted data, or make it a column."
                )

    def columns_transforming(self, name: str) -> list[int]:
        """The columns of the design in which the variable `name` passes through a function."""
        return [
            column
            for term, columns in self.spec.term_indices.items()
            if any(name in _names_in(f)[0] and not _is_lookup(f) for f in term.factors)
            for column in columns
        ]

    def level_within(self, rows: Any) -> str | None:
        """A level of a factor, or a cell of two, all of whose rows are among `rows`."""
        names = [name for name in self.frame if name in self.factors]
        pairs = [[a, b] for i, a in enumerate(names) for b in names[i + 1 :]]
        for group in [[name] for name in names] + pairs:
            inside = pd.Series(rows).groupby([self.frame[n] for n in group], observed=True).all()
            if inside.any():
                cells = [cell if len(group) > 1 else (cell,) for cell in inside.index[inside]]
                return " or ".join(
                    " and ".join(f"{n} = {str(v)!r}" for n, v in zip(group, cell, strict=True))
                    for cell in cells[:8]
                )
        return None


@dataclass
class _Side:
    """One side of a formula: its terms, the columns that they use, and those in ``C()``."""

    terms: Any
    columns: dict[str, Any] = field(default_factory=dict)
    wrapped: set[str] = field(default_factory=set)
    bare: set[str] = field(default_factory=set)


class Formula:
    """A formula, parsed, with each of its names found in the table or in the caller's `scope`."""

    def __init__(self, text: object, table: Table, scope: Mapping[str, Any]) -> None:
        import formulaic

        if not isinstance(text, str):
            raise InputError(f"formula must be text such as 'y ~ x', not {type(text).__name__}.")
        with _explained(f"The formula {text!r} cannot be read", _NAMES_ADVICE):
            available = {"__formulaic_variables_available__": list(table.names)}
            parsed = formulaic.Formula(text, _context=available)
        sides = [getattr(parsed, side, None) for side in ("lhs", "rhs")]
        if not all(isinstance(side, formulaic.SimpleFormula) for side in sides):
            raise InputError(f"The formula must have the form 'response ~ terms', not {text!r}.")
        self._table, self._scope = table, scope
        self._context: dict[str, Any] = {}
        self._response, self._terms = map(self._resolve, sides)
        if len(self._response.terms) != 1:
            raise InputError(f"The formula needs one response to the left of ~, not {text!r}.")

    def gaps(self) -> Iterator[tuple[str, Any]]:
        """For each column used, its name in messages and where it is missing."""
        for name, column in {**self._response.columns, **self._terms.columns}.items():
            yield f"Column {name!r}", is_missing(column)

    def response(self, keep: Any) -> Floats:
        """The left side, in the rows `keep`."""
        side = self._response
        numbers = {n: as_floats(c, f"The response {n!r}")[keep] for n, c in side.columns.items()}
        with _explained("The response must be numbers"):
            values = _as_matrix(self._build(side, _frame(numbers, keep)))
        if values.shape[1] != 1:
            raise InputError(f"The response {side.terms} must be one column of numbers.")
        require_finite(values[:, 0], f"The response {str(side.terms)!r}", keep)
        return values[:, 0]

    def design(self, keep: Any) -> tuple[Floats, tuple[str, ...], Terms]:
        """The right side in the rows `keep`: its matrix, the names of its columns, its terms."""
        side, rows = self._terms, slice(None) if keep.all() else keep
        variables = {
            name: plain_variable(column[rows].reset_index(drop=True), name, name in side.wrapped)
            for name, column in side.columns.items()
        }
        for name in side.bare - side.wrapped:
            if variables[name].dtype.kind in "mM":
                as_floats(variables[name], f"Column {name!r}")
        frame = _frame(variables, keep)
        self._check_levels(frame)
        built = self._build(side, frame)
        spec = built.model_spec
        columns = tuple(spec.column_names)
        require_distinct(columns, "The design")
        check_size("The design", len(frame), len(columns))
        with _explained("The formula's terms must be numbers or factors"):
            matrix = _as_matrix(built)
        del built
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

    def _build(self, side: _Side, frame: pd.DataFrame) -> Any:
        with _explained("The formula cannot be evaluated"):
            return side.terms.get_model_matrix(
                frame, context=self._context, output="pandas", na_action="ignore"
            )

    def _check_levels(self, frame: pd.DataFrame) -> None:
        """Refuse a factor with one level, and a design too large to build."""
        levels = {}
        for term in self._terms.terms:
            for factor in term.factors:
                names, wrapped = _names_in(factor)
                if len(names) == 1 and names[0] in frame:
                    column = frame[names[0]]
                    if wrapped or (_is_lookup(factor) and column.dtype.kind == "O"):
                        levels[factor.expr] = column.nunique()
                        if levels[factor.expr] == 1:
                            raise InputError(
                                f"Column {names[0]!r} is constant: its only level in the rows "
                                f"used is {str(column.iloc[0])!r}. Remove it."
                            )
        fewest = sum(
            math.prod(levels.get(factor.expr, 2) - 1 for factor in term.factors)
            for term in self._terms.terms
        )
        widest = max(levels, key=levels.__getitem__, default=None)
        advice = f" {widest!r} has {levels[widest]:,} levels." if widest else ""
        check_size("The design", len(frame), fewest, advice)

    def _resolve(self, terms: Any) -> _Side:
        from formulaic.transforms import TRANSFORMS

        side = _Side(terms)
        for factor in (factor for term in terms for factor in term.factors):
            names, wrapped = _names_in(factor)
            side.wrapped.update(name for name in wrapped if name in self._table)
            for name in names:
                if _is_lookup(factor):
                    side.bare.add(name)
                if name in self._table or _is_lookup(factor):
                    side.columns[name] = as_series(self._table[name], f"Column {name!r}")
                elif name in TRANSFORMS:
                    continue
                elif name in self._scope:
                    self._context[name] = self._scope[name]
                elif not hasattr(builtins, name):
                    self._table[name]
        return side


_NAMES_ADVICE = " Put a name that has spaces or symbols in backticks, as in `hourly wage`."


def _frame(columns: dict[str, Any], keep: Any) -> pd.DataFrame:
    return pd.DataFrame(columns, index=pd.RangeIndex(int(np.count_nonzero(keep))), copy=False)


def _as_matrix(built: Any) -> Floats:
    """formulaic's frame as a new matrix, without the copy that pandas would make on the way."""
    matrix = np.empty(built.shape)
    for j, (_, column) in enumerate(built.items()):
        matrix[:, j] = column.to_numpy().astype(np.float64, casting="same_kind", copy=False)
    return matrix


def _is_lookup(factor: Any) -> bool:
    return bool(factor.eval_method.value == "lookup")


def _names_in(factor: Any) -> tuple[list[str], list[str]]:
    """The names that a factor of a term uses, and those that stand directly in ``C()``."""
    if factor.eval_method.value != "python":
        return [factor.expr] * _is_lookup(factor), []
    code = re.sub(r"`([^`]*)`", lambda match: f"Q({match[1]!r})", factor.expr)
    with _explained(f"The term {factor.expr!r} cannot be read", _NAMES_ADVICE):
        nodes = list(ast.walk(ast.parse(code.strip(), mode="eval")))
    local = {n.arg for n in nodes if isinstance(n, ast.arg)}
    local |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    names = [name for node in nodes if (name := _name(node)) and name not in {*local, "C", "Q"}]
    wrapped = [name for n in nodes if _calls(n, "C") and (name := _name(n.args[0]))]  # type: ignore[attr-defined]
    return list(dict.fromkeys(names)), wrapped


def _calls(node: Any, function: str) -> bool:
    return isinstance(node, ast.Call) and bool(node.args) and _name(node.func) == function


def _name(node: Any) -> str | None:
    if _calls(node, "Q") and isinstance(node.args[0], ast.Constant):
        return str(node.args[0].value)
    return node.id if isinstance(node, ast.Name) else None


@contextmanager
def _explained(what: str, advice: str = "") -> Iterator[None]:
    """Turn whatever formulaic or a function in the formula raises into an `InputError`."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            yield
    except (IbpyError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).split("\n")[0].rstrip(".")
        raise InputError(f"{what}: {cause}.{advice}") from error
