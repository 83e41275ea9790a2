"""The right side of a fitted formula, applied to other rows."""

import importlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._tables.columns import as_series, is_missing
from ibpy._tables.evaluation import evaluate
from ibpy._tables.syntax import is_lookup, names_in
from ibpy._tables.table import Table, complete_rows
from ibpy._tables.variables import like_variable, require_levels


class Context(dict[str, Any]):
    """The caller's objects that a formula names. Modules among them pickle by name."""

    def __reduce__(self) -> tuple[Any, ...]:
        modules = {k: v.__name__ for k, v in self.items() if isinstance(v, ModuleType)}
        return _restored, ({k: v for k, v in self.items() if k not in modules}, modules)


def _restored(objects: dict[str, Any], modules: dict[str, str]) -> Context:
    return Context(objects, **{k: importlib.import_module(name) for k, name in modules.items()})


class Term(NamedTuple):
    """A term of a formula, with the positions of its columns."""

    label: str
    factors: frozenset[str]
    columns: list[int]


def terms_of(columns: Sequence[str], matrix: Floats, terms: "Terms | None") -> list[Term]:
    """All but the intercept. With no formula, each column is a term."""
    if terms is not None:
        return terms.described()
    return [Term(c, frozenset([c]), [j]) for j, c in enumerate(columns) if np.ptp(matrix[:, j])]


@dataclass(eq=False)
class Terms:
    """The right side of a fitted formula, which can be applied to other rows.

    `frame` holds its variables in the rows used, `context` the caller's objects that it names, and
    `factors` the variables that it treats as discrete.
    """

    spec: Any
    frame: pd.DataFrame
    context: Context
    factors: frozenset[str]
    known_row_wise: bool = False

    def read(self, table: Table) -> pd.DataFrame:
        """The variables of new data, none of them missing."""
        given = {name: as_series(table[name], f"Column {name!r}") for name in map(str, self.frame)}
        gaps = ((f"Column {name!r} of {table.label}", is_missing(c)) for name, c in given.items())
        complete_rows(gaps, table.n_rows, "Fill those rows in or leave them out.")
        columns = {name: like_variable(c, name, self.frame[name]) for name, c in given.items()}
        return pd.DataFrame(columns, index=pd.RangeIndex(table.n_rows))

    def matrix(self, frame: pd.DataFrame) -> Floats:
        """The design for `frame`, with the levels, centres and knots of the fit."""
        for name in self.factors:
            if re.search(rf"\bC\(`?{re.escape(name)}`?[,)]", str(self.spec.formula)):
                require_levels(frame[name].unique(), list(self.frame[name].unique()), name)
        failure = "The formula cannot be applied to these rows"
        return evaluate(self.spec, frame, self.context, failure)[0]

    def require_row_wise(self, fitted: Floats) -> None:
        """Refuse terms such as ``I(x - x.mean())``, whose value in a row depends on other rows."""
        if self.known_row_wise:
            return
        n = len(fitted)
        transformed = [x for name, x in self.frame.items() if self.columns_transforming(str(name))]
        probes = [[0, n // 3, n // 2], [n - 1]] if transformed else []
        for numbers in (x.to_numpy() for x in transformed if x.dtype.kind in "fi"):
            # Among its extreme rows alone, a variable's mean, median and range are all different.
            order = np.argpartition(numbers, [1, n - 2]).tolist()
            probes += [order[:2], order[-2:]]
        for rows in probes:
            alone = self.matrix(self.frame.iloc[rows].reset_index(drop=True))
            tolerance = 1e-9 * np.abs(fitted[:: max(n // 1000, 1)]).max(axis=0)
            same = np.isclose(alone, fitted[rows], rtol=1e-9, atol=tolerance).all(axis=0)
            if not same.all():
                raise InputError(
                    f"The term {self.spec.column_names[int(same.argmin())]!r} depends on other "
                    "rows than its own, so it would change its meaning on new values. Use "
                    "center() or scale(), which remember the fitted data, or make it a column."
                )
        self.known_row_wise = True

    def columns_transforming(self, name: str) -> list[int]:
        """The columns of the design in which the variable `name` passes through a function."""
        return [
            column
            for term, columns in self.spec.term_indices.items()
            if any(name in names_in(f)[0] and not is_lookup(f) for f in term.factors)
            for column in columns
        ]

    def described(self) -> list[Term]:
        """All but the intercept."""
        return [
            Term(str(term), frozenset(map(str, term.factors)), list(columns))
            for term, columns in self.spec.term_indices.items()
            if term.degree and columns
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
