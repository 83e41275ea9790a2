"""Named columns, from any container, and the rows that are complete in all of them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import InputError, suggestion
from ibpy._tables.columns import first_rows, library_of, native


@dataclass(frozen=True)
class Table:
    """The user's columns, neither copied nor converted. `label` names the table in messages."""

    label: str
    names: tuple[str, ...]
    columns: tuple[Any, ...]
    n_rows: int

    def __getitem__(self, name: str) -> Any:
        if name not in self.names:
            raise self.absent(name)
        if self.names.count(name) > 1:
            raise InputError(f"{self.label} has more than one column named {name!r}.")
        return self.columns[self.names.index(name)]

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def absent(self, name: str) -> InputError:
        """The error for a column that is not there."""
        hint = suggestion(name, self.names) or f" It has {quoted(self.names)}."
        if len(self.names) == 1 and any(mark in self.names[0] for mark in ";,\t|"):
            hint += " Its one column looks like several: read the file with another sep=."
        elif self.names and self.names[-1].startswith("Unnamed: ") and "mean" not in hint:
            hint += " If the file has a title above its header, read it with skiprows=."
        return InputError(f"{self.label} has no column {name!r}.{hint}")


def named_table(data: Any, label: str) -> Table | None:
    """The columns of a pandas, Polars or Arrow frame, a dict or a record array; else None."""
    pairs: Iterable[tuple[object, Any]]
    data = native(data)
    if isinstance(data, pd.DataFrame | Mapping):
        pairs = data.items()
    elif library_of(data) == "polars" and hasattr(data, "collect"):
        raise InputError(f"{label} is a lazy frame. Call its collect() first.")
    elif library_of(data) == "polars" and hasattr(data, "get_columns"):
        pairs = zip(data.columns, data.get_columns(), strict=True)
    elif library_of(data) == "pyarrow" and hasattr(data, "column_names"):
        pairs = _arrow_columns(data)
    elif isinstance(data, np.ndarray) and data.dtype.names:
        pairs = ((name, np.atleast_1d(data[name])) for name in data.dtype.names)
    else:
        return None
    given = [(str(name), column) for name, column in pairs]
    lengths = {name: len(column) for name, column in given if not is_scalar(column)}
    n_rows = max(lengths.values(), default=len(data) if isinstance(data, pd.DataFrame) else 1)
    for name, length in lengths.items():
        if length != n_rows:
            raise InputError(f"{label} has {n_rows} rows, but its column {name!r} has {length}.")
    columns = tuple([_item(c)] * n_rows if is_scalar(c) else c for _, c in given)
    return Table(label, tuple(name for name, _ in given), columns, n_rows)


def is_scalar(value: object) -> bool:
    """Whether `value` is one number or one text, and not a column."""
    return isinstance(value, str) or not isinstance(value, Sized) or getattr(value, "ndim", 1) == 0


def complete_rows(gaps: Iterable[tuple[str, Any]], n_rows: int, advice: str | None) -> Any:
    """The rows where no column is missing. With `advice`, a missing value is an error instead."""
    keep = np.ones(n_rows, dtype=bool)
    counts = {}
    for name, gap in gaps:
        if len(gap) != n_rows:
            raise InputError(f"{name} has {len(gap)} rows, but {n_rows} are needed.")
        if gap.any():
            rows = np.flatnonzero(gap)
            if advice is not None:
                raise InputError(
                    f"{name} is missing in {len(rows)} of {n_rows} rows ({first_rows(rows)}). "
                    + advice
                )
            counts[name] = len(rows)
            keep[rows] = False
    if not keep.any():
        listed = "; ".join(f"{name} is missing in {count}" for name, count in counts.items())
        raise InputError(
            f"None of the {n_rows} rows is complete: {listed}." if counts else "There are no rows."
        )
    return keep


def require_finite(values: Any, name: str, keep: Any) -> None:
    """Refuse infinite values and NaNs among `values`, which are the rows `keep` of a column."""
    finite = np.isfinite(values)
    if not finite.all():
        rows = np.flatnonzero(keep)[~finite]
        raise InputError(
            f"{name} must be finite, but is not in {len(rows)} of {len(keep)} rows "
            f"({first_rows(rows)}). The first such value is {values[~finite][0]}."
        )


def require_distinct(names: Iterable[str], label: str) -> None:
    """Refuse a name that stands twice."""
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"{label} has more than one column named {quoted(repeated)}.")


def quoted(names: Iterable[object], most: int = 8) -> str:
    """The first few names, for a message."""
    listed = [repr(str(name)) for name in names]
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def _arrow_columns(data: Any) -> Iterable[tuple[str, Any]]:
    """A column that was categorical in pandas keeps the order of its levels."""
    origins = (data.schema.pandas_metadata or {}).get("columns", [])
    chosen = {each.get("field_name") for each in origins if each["pandas_type"] == "categorical"}
    for name, column in zip(data.column_names, data.columns, strict=True):
        yield name, column.to_pandas() if name in chosen else column


def _item(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) else value
