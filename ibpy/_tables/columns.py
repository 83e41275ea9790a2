"""One column, from any container, as a pandas Series or as floats."""

import decimal
import numbers
import re
from collections.abc import Iterator, Mapping, Set, Sized
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._tables.results import read_result
from ibpy._tables.sizes import check_size

PLAIN_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)
NUMBER_TYPES = (numbers.Real, decimal.Decimal, np.bool_)
_NO_VALUE = re.compile(r"|n/?a|nan|null|none|missing|#.+|[.?]|[-+−]?inf(inity)?", re.IGNORECASE)
_MOST_STRAY = 3


def library_of(value: object) -> str:
    """The package that defines the type of `value`, found without importing it."""
    return type(value).__module__.partition(".")[0]


def native(value: Any) -> Any:
    """The frame or column that a Narwhals object wraps. Anything else is returned as it is."""
    return value.to_native() if library_of(value) == "narwhals" else value


def as_series(values: Any, name: str) -> "pd.Series[Any]":
    """`values` by position, with missing values marked as pandas does. It may share memory."""
    values = native(values)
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
    if isinstance(dtype := getattr(values, "dtype", None), pd.ArrowDtype):
        if hasattr(dtype.pyarrow_dtype, "index_type"):
            values = _from_arrow(values.__arrow_array__())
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
        refuse_stray_rows(series, name)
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


def refuse_stray_rows(series: "pd.Series[Any]", name: str) -> None:
    """Refuse numbers with other text in their first or last rows alone, such as units."""
    if series.dtype.kind not in "OSU" or isinstance(series.dtype, pd.CategoricalDtype):
        return
    cells = series.to_numpy(dtype=object)
    if not any(map(_is_prose, [*cells[:1], *cells[-1:]])):
        return
    stray = list(islice((i for i, cell in enumerate(cells) if _is_prose(cell)), _MOST_STRAY + 1))
    if len(stray) > _MOST_STRAY or sum(parse_number(c) is not None for c in cells) <= len(stray):
        return
    if stray[-1] == len(stray) - 1:
        end, cell, what = "first", cells[0], "a row of units or a second header"
        fix = f"skiprows={[row + 1 for row in stray]}"
    elif stray[0] == len(cells) - len(stray):
        end, cell, what = "last", cells[-1], "a total or a note under the table"
        fix = f"skipfooter={len(stray)}"
    else:
        return
    raise InputError(
        f"{name} holds numbers, but its {end} row holds {_brief(cell)} ({first_rows(stray)}). "
        f"If that is {what}, read the file without it, as with pandas's {fix}. If it stands "
        "for a missing value, mark it so, as with na_values=."
    )


def reading_advice(cells: Any) -> str:
    """How to turn these cells, which are not plain numbers, into numbers."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    readings = filter(None, map(read_result, texts))
    if any(text.startswith(tuple("<>≤≥")) for text in texts) or any(r.side for r in readings):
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


def _is_prose(cell: object) -> bool:
    """Whether `cell` is text that is no number, no laboratory result and no mark for a gap."""
    return isinstance(cell, str) and not (_NO_VALUE.fullmatch(cell.strip()) or read_result(cell))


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
    if array.dtype.kind == "T":
        array = array.astype(object)
    if array.dtype.kind == "S":
        array = np.char.decode(array, errors="replace")
    if array.dtype.kind == "f":
        array = array.astype(np.float64, copy=False)
    return array.reshape(-1).astype(array.dtype.newbyteorder("="), copy=False)


def _from_arrow(values: Any) -> Any:
    if library_of(values) == "pyarrow":
        column = values.to_pandas()
        column = column.iloc[:, 0] if isinstance(column, pd.DataFrame) else column
        if isinstance(column.dtype, pd.CategoricalDtype) and not column.cat.ordered:
            # Encoding lists the values as they first appear, which is no choice of a reference.
            codes = column.cat.codes[column.notna()].drop_duplicates().to_numpy()
            if np.array_equal(codes, np.arange(len(column.cat.categories))):
                return column.cat.reorder_categories(column.cat.categories.sort_values())
        return column
    # Polars's own to_pandas needs pyarrow, which may be absent.
    column = values.to_series() if hasattr(values, "to_series") else values
    if type(column.dtype).__name__ == "Enum":
        return pd.Categorical(column.to_list(), categories=column.dtype.categories.to_list())
    if type(column.dtype).__name__ in ("Int128", "UInt128"):  # NumPy has no such type.
        return np.array(column.to_list(), dtype=object)
    return column.to_numpy()


def _brief(value: object) -> str:
    text = repr(str(value) if isinstance(value, str) else value)
    return text if len(text) <= 60 else text[:57] + "..."
