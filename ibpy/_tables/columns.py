"""One column, from any container, as a pandas Series or as floats."""

import decimal
import numbers
import re
from collections.abc import Iterator, Mapping, Set, Sized
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._tables.sizes import check_size

PLAIN_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)
NUMBER_TYPES = (numbers.Real, decimal.Decimal, np.bool_)


def library_of(value: object) -> str:
    """The package that defines the type of `value`, found without importing it."""
    return type(value).__module__.partition(".")[0]


def as_series(values: Any, name: str) -> "pd.Series[Any]":
    """`values` by position, with missing values marked as pandas does. It may share memory."""
    if isinstance(values, Iterator):
        values = list(values)
    if not isinstance(values, Sized) or isinstance(values, str | bytes | Mapping | Set):
        raise InputError(f"{name} must be a column of values, not {_brief(values)}.")
    shape = getattr(values, "shape", None)
    if shape is not None and (len(shape) not in (1, 2) or shape[1:] not in ((), (1,))):
        raise InputError(f"{name} must be one column, but has shape {tuple(shape)}.")
    check_size(name, len(values))
    if library_of(values) in ("polars", "pyarrow"):
        values = _from_arrow(values)
    if isinstance(values, pd.DataFrame):
        values = values.iloc[:, 0]
    if isinstance(values, pd.Series | pd.Index):
        values = values.array
    elif isinstance(values, np.ma.MaskedArray):
        plain = _from_numpy(values.data, name)
        filled = plain.astype(float if plain.dtype.kind in "fiu" else object)
        filled[np.ma.getmaskarray(values).ravel()] = np.nan
        values = filled
    elif not isinstance(values, pd.api.extensions.ExtensionArray):
        values = _from_numpy(values, name)
    series: pd.Series[Any] = pd.Series(values, copy=False)
    return series


def as_floats(values: Any, name: str) -> Floats:
    """`values` as float64, with NaN where one is missing. It may share memory."""
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "fiub":
        check_size(name, len(values))
        return values.astype(np.float64, copy=False)
    series = as_series(values, name)
    kind = series.dtype.kind
    if kind in "fiub":
        return series.to_numpy(dtype=np.float64, na_value=np.nan)
    if kind in "mM":
        raise InputError(
            f"{name} holds dates or durations. Convert them to numbers in a unit of your choice, "
            "as in (dates - dates.min()) / pd.Timedelta(days=1)."
        )
    cells = series.to_numpy(dtype=object)
    floats = np.full(len(cells), np.nan)
    rows = np.flatnonzero(~is_missing(series))
    parsed = [parse_number(cell) for cell in cells[rows]]
    bad = [row for row, value in zip(rows, parsed, strict=True) if value is None]
    if bad:
        raise InputError(
            f"{name} must hold numbers, but {len(bad)} of its {len(cells)} values are not, such "
            f"as {_brief(cells[bad[0]])} in row {bad[0]}. {reading_advice(cells[bad[:1000]])}"
        )
    floats[rows] = parsed
    return floats


def is_missing(series: "pd.Series[Any]") -> Any:
    """Where a value is NaN, None, NA, NaT or blank text."""
    if series.dtype.kind == "f":
        # An Arrow or nullable column can hold NaN beside its own nulls.
        return np.isnan(series.to_numpy(dtype=np.float64, na_value=np.nan))
    missing = series.isna().to_numpy()
    if series.dtype.kind in "iubmMc":
        return missing
    if isinstance(series.dtype, pd.CategoricalDtype):
        blank = is_missing(pd.Series(series.cat.categories))
        return np.append(blank, True)[series.cat.codes.to_numpy()]
    cells = series.to_numpy(dtype=object)
    return missing | np.array([isinstance(c, str) and not c.strip() for c in cells], dtype=bool)


def reading_advice(cells: Any) -> str:
    """How to turn these cells, which are not plain numbers, into numbers."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    if any(text.startswith(tuple("<>≤≥")) for text in texts):
        return "For detection limits, ibpy.detection_limits turns such text into values and limits."
    if any(re.search(r"\d[,'’\s]\d", text) for text in texts):
        return (
            "If the file has decimal commas or grouped digits, read it with decimal= or thousands=."
        )
    return "Correct them, or mark them as missing, as with na_values= when reading the file."


def first_rows(rows: Any) -> str:
    """The first few of some positions, for a message."""
    listed = ", ".join(map(str, rows[:5])) + (", ..." if len(rows) > 5 else "")
    return f"{'row' if len(rows) == 1 else 'rows'} {listed}, counting from 0"


def parse_number(cell: object) -> float | None:
    """A number, or text that plainly is one, as a float. Anything else gives None."""
    if isinstance(cell, str):
        text = cell.strip().replace("−", "-")
        return float(text) if PLAIN_NUMBER.fullmatch(text) else None
    try:
        return float(cell) if isinstance(cell, NUMBER_TYPES) else None
    except OverflowError:
        return None


def _from_numpy(values: Any, name: str) -> Any:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "US" and not isinstance(values, np.ndarray):
            # NumPy has made text of the numbers and NaNs in a mixed list.
            array = np.asarray(values, dtype=object)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one column, but its rows differ in length.") from None
    if array.ndim == 0 or array.shape[1:] not in ((), (1,)) or array.dtype.kind == "V":
        raise InputError(f"{name} must be one column, but has shape {array.shape} ({array.dtype}).")
    if array.dtype.kind == "S":
        array = np.char.decode(array, errors="replace")
    if array.dtype.kind == "f":
        array = array.astype(np.float64, copy=False)
    return array.reshape(-1).astype(array.dtype.newbyteorder("="), copy=False)


def _from_arrow(values: Any) -> Any:
    if library_of(values) == "pyarrow":
        return values.to_pandas()
    # Polars's own to_pandas needs pyarrow, which may be absent.
    column = values.to_series() if hasattr(values, "to_series") else values
    if type(column.dtype).__name__ == "Enum":
        return pd.Categorical(column.to_list(), categories=column.dtype.categories.to_list())
    return column.to_numpy()


def _brief(value: object) -> str:
    text = repr(str(value) if isinstance(value, str) else value)
    return text if len(text) <= 60 else text[:57] + "..."
