"""Laboratory results such as "<0.25", as values and censoring limits."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError, valid, warn
from ibpy._tables import limits
from ibpy._tables.columns import (
    as_floats,
    as_series,
    first_rows,
    is_missing,
    parse_number,
    refuse_stray_rows,
)
from ibpy._tables.results import read_result
from ibpy._tables.sample import refuse
from ibpy._tables.table import is_scalar

_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
"""A number that may have a decimal comma or grouped digits."""


def detection_limits(
    results: Any, *, left: Any = None, right: Any = None, decimal: str | None = None
) -> pd.DataFrame:
    """Turn results such as ``"<0.25"``, ``"0.41"`` and ``">100"`` into values and limits.

    The implicit bootstrap simulates every row anew, so it needs the limits of the detected rows
    too. Where all results marked ``<`` share one limit, it is taken for every row, and likewise
    for ``>``. Otherwise, give `left` or `right`.

    Parameters
    ----------
    results : array_like
        Text or numbers. ``"ND"``, ``"BDL"``, ``"<LOD"``, ``"ND (0.3)"``, ``"0.3 U"`` and the like
        are non-detects, and ``"0.8 J"`` is a measurement. Missing values stay missing.
    left, right : float or array_like, optional
        The limits of the rows that do not state their own: one for all, or one for each row, with
        -inf or inf for none.
    decimal : {".", ","}, optional
        The decimal mark. By default either, except where ``"1,200"`` could mean two things.

    Returns
    -------
    DataFrame
        The columns ``value``, ``left`` and ``right``, with the index of `results`. A censored row's
        value is its limit. A measurement that equals its limit is moved inside it by one part in
        a billion, so that it does not count as censored.

    Examples
    --------
    >>> import ibpy
    >>> ibpy.detection_limits(["0.41", "< 0,25", ">100"])
        value  left  right
    0    0.41  0.25  100.0
    1    0.25  0.25  100.0
    2  100.00  0.25  100.0
    """
    if decimal is not None:
        valid.choice(decimal, "decimal", (".", ","))
    series = as_series(results, "results")
    values, sides = _read(series, decimal)
    given = {"left": left, "right": right}
    bounds = {side: _limit(side, given[side], values, sides, series) for side in given}
    size = np.nanmax(np.abs(values), initial=0)
    for side, bound in bounds.items():
        values = np.where(sides == side, bound, values)
        at_limit = (sides == "") & np.isclose(values, bound, rtol=1e-6, atol=0)
        values[at_limit] = limits.hair_inside(bound[at_limit], side, size)
    index = results.index if isinstance(results, pd.Series | pd.DataFrame) else None
    return pd.DataFrame({"value": values, **bounds}, index=index)


def _read(series: "pd.Series[Any]", decimal: str | None) -> tuple[Floats, Any]:
    """Each result's number, NaN if it states none, and the side on which it is censored, if any."""
    sides = np.full(len(series), "", dtype="U5")
    if series.dtype.kind not in "OSU":
        numbers = as_floats(series, "results").copy()
        refuse(np.isinf(numbers), numbers, "results must be finite")
        return numbers, sides
    cells = series.to_numpy(dtype=object).copy()
    present = np.flatnonzero(~is_missing(series))
    texts = {}
    for row in present:
        if isinstance(cells[row], str) and (reading := read_result(cells[row])):
            sides[row], texts[row] = reading
    _refuse_ambiguous([text for text in texts.values() if text], decimal)
    values, bad = np.full(len(cells), np.nan), []
    for row in present:
        text = texts.get(row, cells[row])
        if text is not None:
            number = parse_number(_with_point(text, decimal) if row in texts else text)
            if number is None or not np.isfinite(number):
                bad.append(row)
            values[row] = number
    if bad:
        refuse_stray_rows(series, "results")
        raise InputError(
            f"{len(bad)} of {len(cells)} results are neither a number nor a non-detect "
            f"({first_rows(bad)}): the first is {str(cells[bad[0]])!r}. Write a non-detect with "
            "its limit, as in '<0.25', and a missing result as None. Remove units. For grouped "
            "digits, give decimal=."
        )
    return values, sides


def _with_point(text: str, decimal: str | None) -> str:
    """`text` with a decimal point. Digit grouping goes only where the decimal mark is given."""
    if decimal is not None:
        group = "." if decimal == "," else ","
        if re.fullmatch(rf"[-+−]?[1-9]\d{{0,2}}([{group}'’\s]\d{{3}})+([{decimal}]\d*)?", text):
            text = re.sub(rf"[{group}'’\s]", "", text)
        if group in text:
            return ""
    return text.replace(",", ".")


def _refuse_ambiguous(texts: list[str], decimal: str | None) -> None:
    """Refuse "1,200" and "1.200" unless the other results show which mark is the decimal one."""
    commas = [text for text in texts if "," in text]
    if decimal is not None or not commas:
        return
    points = [text for text in texts if "." in text]
    doubtful = [text for text in commas + points if _GROUPED.fullmatch(text.replace(".", ","))]
    if doubtful and (points or len(doubtful) == len(commas)):
        raise InputError(
            f"The result {doubtful[0]!r} may have a decimal mark or grouped digits. Give "
            'decimal="." or decimal=",".'
        )


def _limit(side: str, given: Any, values: Floats, sides: Any, series: "pd.Series[Any]") -> Floats:
    marked = (sides == side) & ~np.isnan(values)
    bare = (sides == side) & ~marked
    stated = np.unique(values[marked])
    sign, mark = (1, "<") if side == "left" else (-1, ">")
    need = limits.why_needed(side)
    others = ~marked & ~np.isnan(values)
    if given is None and len(stated) > 1 and others.any():
        listed = ", ".join(f"{mark}{limit:g}" for limit in stated[:5])
        raise InputError(
            f"The results state {len(stated)} {side} limits ({listed}), so the limit of the "
            f"{np.count_nonzero(others)} detected rows is unknown. {need}"
        )
    default = stated[0] if given is None and len(stated) else given
    bound = limits.read_limit(default, side, len(values), None)
    if len(bound) != len(values):
        raise InputError(f"{side} has {len(bound)} rows, but the results have {len(values)}.")
    bound = np.where(marked, values, bound)
    lacking = np.flatnonzero(bare & (~np.isfinite(bound) | (given is None and len(stated) > 1)))
    if len(lacking):
        raise InputError(
            f"{len(lacking)} results are censored but state no limit ({first_rows(lacking)}): the "
            f"first is {str(series.iloc[lacking[0]])!r}. Give the laboratory's limit as {side}=, "
            "as one number or as a column with each row's."
        )
    if side == "left" and bare.any() and is_scalar(given):
        _warn_of_two_limits(list(series[sides == side]), bound[bare][0])
    unknown = np.flatnonzero(others & np.isnan(bound))
    if len(unknown):
        # Left missing, these rows would be dropped, and only the non-detects kept.
        raise InputError(
            f"{side} is missing for {len(unknown)} detected results ({first_rows(unknown)}). {need}"
        )
    beyond = np.flatnonzero(others & (sign * (values - bound) < -1e-6 * np.abs(values)))
    if len(beyond):
        raise InputError(
            f"{len(beyond)} detected results lie beyond the {side} limit ({first_rows(beyond)}): "
            f"the first is {values[beyond[0]]:g}, with a limit of {bound[beyond[0]]:g}. Their own "
            f"limit must be another. {need}"
        )
    return bound


def _warn_of_two_limits(non_detects: list[str], limit: float) -> None:
    """Results below detection and below quantitation have two limits, but are getting one."""
    kinds = {"q" in text.lower(): text for text in non_detects if re.search("[dDqQ]", text)}
    if len(kinds) == 2:
        warn(
            f"The results hold both {kinds[False]!r} and {kinds[True]!r}, and those that state no "
            f"limit all get {limit:g}. That is right if it is the limit of quantitation, the "
            "higher of the two. If it is not, give that one as left=."
        )
