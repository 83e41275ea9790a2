"""The variables of a formula, each as plain floats, booleans or a factor."""

import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import InputError, warn
from ibpy._tables.columns import (
    NUMBER_TYPES,
    PLAIN_NUMBER,
    as_floats,
    reading_advice,
    refuse_stray_rows,
)
from ibpy._tables.table import quoted

_LIKE_A_NUMBER = re.compile(
    r"[<>≤≥=(\s]*[-+−]?[$€£¥]?\s*[-+−]?[.,]?\d[\d.,'’\s]*(e[-+]?\d+)?[-\s%$€£¥)]*", re.IGNORECASE
)
MOST_CODES = 10
"""Whole numbers stored as text pass for the codes of a factor up to this many levels."""


def plain_variable(series: "pd.Series[Any]", name: str, as_factor: bool) -> "pd.Series[Any]":
    """A column with no missing values, in a type that does not depend on how it was stored.

    `as_factor` says that the formula wraps it in ``C()``.
    """
    if isinstance(series.dtype, pd.CategoricalDtype):
        used = series.cat.remove_unused_categories()
        return _factor(used.to_numpy(dtype=object), list(used.cat.categories))
    if series.dtype.kind in "mM":
        return series
    if series.dtype.kind in "OSUc":
        cells = series.to_numpy(dtype=object)
        types = set(map(type, cells))
        if types <= {bool, np.bool_}:
            return pd.Series(cells.astype(bool))
        numeric = all(issubclass(each, NUMBER_TYPES) for each in types)
        if as_factor and types == {int} and max(map(abs, cells)) >= 2**53:
            return _factor(cells, sorted(set(cells)))  # As floats, such codes would merge.
        if not numeric and (as_factor or any(issubclass(each, str) for each in types)):
            if not as_factor:
                refuse_stray_rows(series, f"Column {name!r}")
            return _text_factor([_text(cell) for cell in cells], name, as_factor)
    if series.dtype.kind == "b":
        return pd.Series(series.to_numpy(dtype=bool))
    if as_factor and series.dtype.kind in "iu":
        return pd.Series(series.to_numpy(dtype=np.int64))
    # Integers become floats, since a power of them would overflow in silence.
    values = as_floats(series, f"Column {name!r}")
    whole = as_factor and bool(np.all((values == np.round(values)) & (np.abs(values) < 2**53)))
    return pd.Series(values.astype(np.int64) if whole else values, copy=False)


def like_variable(
    series: "pd.Series[Any]", name: str, fitted: "pd.Series[Any]"
) -> "pd.Series[Any]":
    """A column of new data, in the type and with the levels that it had in the fit."""
    if fitted.dtype.kind in "mM":
        return series
    if isinstance(fitted.dtype, pd.CategoricalDtype):
        levels = list(fitted.cat.categories)
        known = {**{_text(level): level for level in levels}, **{level: level for level in levels}}
        cells = [known.get(cell, known.get(_text(cell), cell)) for cell in series.astype(object)]
        require_levels(cells, levels, name)
        return _factor(cells, levels)
    values = as_floats(series, f"Column {name!r}")
    if fitted.dtype.kind == "b":
        require_levels(values, [False, True], name)
    if fitted.dtype.kind == "f" or np.any(values != np.round(values)) or np.isinf(values).any():
        return pd.Series(values)
    return pd.Series(values.astype(fitted.to_numpy().dtype))


def require_levels(cells: Any, levels: list[Any], name: str) -> None:
    """Refuse a level that the fit did not see."""
    known = set(levels)
    unseen = [cell for cell in dict.fromkeys(cells) if cell not in known]
    if unseen:
        raise InputError(
            f"{name!r} has the level {quoted(unseen)}, which the fit did not see. "
            f"Its levels are {quoted(levels)}."
        )


def _text(cell: object) -> str:
    """One spelling for an accented letter, which Unicode can store in two ways."""
    return unicodedata.normalize("NFC", str(cell))


def _factor(cells: Any, levels: list[Any]) -> "pd.Series[Any]":
    categories = pd.Index(levels, dtype=object, tupleize_cols=False)
    codes = categories.get_indexer(pd.Index(cells, dtype=object, tupleize_cols=False))
    return pd.Series(pd.Categorical.from_codes(codes, categories))


def _text_factor(cells: list[str], name: str, as_factor: bool) -> "pd.Series[Any]":
    counts = Counter(cells)
    if not as_factor:
        _refuse_numbers_as_text(counts, name)
    spellings: dict[str, str] = {}
    for level in counts:
        shown = filter(str.isprintable, unicodedata.normalize("NFKC", " ".join(level.split())))
        other = spellings.setdefault("".join(shown).casefold().rstrip("."), level)
        if other != level and not as_factor:
            warn(
                f"Column {name!r} has the levels {other!r} and {level!r}, which differ only in "
                f"case, spaces or marks, and count as two. If they are two, write C({name})."
            )
            break
    else:
        rarest = min(counts, key=counts.__getitem__)
        if not as_factor and counts[rarest] == 1 and len(cells) >= 10 * len(counts):
            warn(
                f"Column {name!r} has the level {rarest!r} in one row only, and that row gets a "
                f"coefficient of its own. If it is no slip, write C({name})."
            )
    return _factor(cells, sorted(counts))


def _refuse_numbers_as_text(counts: Counter[str], name: str) -> None:
    n = counts.total()
    numeric = [level for level in counts if _LIKE_A_NUMBER.fullmatch(level)]
    as_factor = f"If it is a factor, write C({name}) or make it categorical."
    if 2 * sum(counts[level] for level in numeric) > n or 2 * len(numeric) > max(len(counts), 4):
        if len(counts) <= MOST_CODES and all(level.isdecimal() for level in counts):
            warn(
                f"Column {name!r} holds numbers as text, such as {numeric[0]!r}, and is used as a "
                f"factor. For a slope, convert it with pd.to_numeric. {as_factor}"
            )
            return
        odd = [level for level in counts if not PLAIN_NUMBER.fullmatch(level.strip())]
        advice = reading_advice(odd) if odd else "Convert it with pd.to_numeric."
        raise InputError(
            f"Column {name!r} looks like numbers but holds text, such as {(odd or numeric)[0]!r}, "
            f"and would be a factor with {len(counts)} levels. {advice} {as_factor}"
        )
    with_digits = sum(level.lstrip()[:1].isdecimal() for level in counts)
    if len(counts) > 20 and (2 * len(counts) > n or 2 * with_digits > len(counts)):
        raise InputError(
            f"Column {name!r} holds text, such as {next(iter(counts))!r}, and would be a factor "
            f"with {len(counts)} levels in {n} rows. If it holds numbers or dates, convert them. "
            + as_factor
        )
    if len(counts) >= 100:
        warn(
            f"Column {name!r} holds text, such as {next(iter(counts))!r}, and is used as a factor "
            f"with {len(counts)} levels. {as_factor}"
        )
