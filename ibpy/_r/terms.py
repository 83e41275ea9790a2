"""The terms of an R formula, so that predictions and effects take the same path as in Python."""

from collections.abc import Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._r.wire import as_column, as_list
from ibpy._tables import limits
from ibpy._tables.parts import Part
from ibpy._tables.source import Source, matrix_source
from ibpy._tables.terms import Context, Terms


class RTerms(Terms):
    """`spec` holds what ``python_terms`` in R/design.R sent. R makes every design matrix."""

    @classmethod
    def of(cls, sent: dict[str, Any], column_names: list[str], n_rows: int) -> "RTerms":
        """The terms of a design with these columns and rows."""
        levels = sent["levels"] or {}
        columns = {
            name: pd.Categorical.from_codes(values, pd.Index(as_list(levels[name]), dtype=object))
            if name in levels
            else np.asarray(as_column(values), float)
            for name, values in (sent["columns"] or {}).items()
        }
        spec = SimpleNamespace(**sent, column_names=column_names)
        frame = pd.DataFrame(columns, index=pd.RangeIndex(n_rows))
        return cls(spec, frame, Context(), frozenset([*levels, *as_list(sent["discrete"])]))

    def matrix(self, frame: pd.DataFrame) -> Floats:
        columns = {name: column.to_numpy() for name, column in frame.items()}
        try:
            return np.array(self.spec.design(columns, len(frame)), dtype=float, order="C")
        except InputError as error:
            cause = str(error).partition(": ")[2].rstrip(".")
            raise InputError(f"The formula cannot be applied to these rows: {cause}.") from None

    def columns_transforming(self, name: str) -> list[int]:
        return as_list(self.spec.transformed[name])


def r_source(y: Any, inputs: Mapping[str, Any]) -> Source:
    """The rows of a regression, from R or from a file. ``labels`` names them, if R sent that."""
    names, X = as_list(inputs["columns"]), inputs["X"]
    if not names:
        raise InputError("The design has no columns. It needs at least an intercept.")
    frame = pd.DataFrame(X, columns=names, index=as_list(inputs.get("labels")) or None)
    extras = {role: as_column(column) for role, column in (inputs.get("extras") or {}).items()}
    source = matrix_source(y, frame, inputs.get("left"), inputs.get("right"), "drop", {}, extras)
    own = inputs.get("part_terms", {})
    parts = {k: _part(sent, own.get(k)) for k, sent in (inputs.get("parts") or {}).items()}
    rest: dict[str, Any] = {
        "response": inputs.get("response"),
        "missing_responses": inputs.get("missing_responses") or 0,
        "index": inputs.get("index", source.index),
        "limit_columns": inputs.get("limit_columns", {}),
    }
    return replace(source, terms=_part(inputs).terms, parts=parts, **rest)


def source_record(source: Source, y: Floats, dropped: int) -> dict[str, Any]:
    """The plain data that `r_source` reads, for these rows and the response `y`."""
    bounds = zip(source.limits, source.kept_limits(), strict=True)
    parts = {k: {"X": part.matrix, "columns": part.columns} for k, part in source.parts.items()}
    inputs = {
        "y": y,
        "X": source.matrix,
        "columns": source.columns,
        **{side: each[0] if limits.is_shared(each) else each for side, each in bounds},
        "parts": parts or None,
        "dropped": dropped,
        "response": source.response,
    }
    python = {
        "terms": source.terms,
        "part_terms": {role: part.terms for role, part in source.parts.items()},
        "index": source.index[source.keep],
        "limit_columns": source.limit_columns,
    }
    return {"inputs": inputs, "rows": list(map(str, source.index[source.keep])), "python": python}


def _part(sent: Mapping[str, Any], terms: Any = None) -> Part:
    names, X = as_list(sent["columns"]), np.ascontiguousarray(sent["X"], float)
    terms = terms or sent.get("terms")
    return Part(
        X, tuple(names), RTerms.of(terms, names, len(X)) if isinstance(terms, dict) else terms
    )
