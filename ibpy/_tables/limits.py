"""Censoring limits: reading them, and deciding which responses lie at them."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError, warn
from ibpy._tables.columns import as_floats, as_series, first_rows, parse_number
from ibpy._tables.table import Table, is_scalar

OPEN = {"left": -math.inf, "right": math.inf}
"""The limit that censors nothing, by side."""
ROUNDING = 5e-5
"""The relative error of a number written with five significant digits."""
_HAIR = 1e-9
"""Of a limit: how far inside it a measurement is put that equals it, so as not to be censored."""


def read_limit(given: Any, side: str, n_rows: int, table: Table | None) -> Floats:
    """`left` or `right` for every row, with NaN where it is missing. A number takes no memory."""
    if isinstance(given, str):
        if given not in (table or ()) and (number := parse_number(given)) is not None:
            return np.broadcast_to(number, n_rows)
        if table is None:
            raise InputError(f"{side}={given!r} names a column, but there is no table to hold it.")
        return _limit_column(table[given], f"{side} ({given!r})")
    if given is None:
        return np.broadcast_to(OPEN[side], n_rows)
    if not is_scalar(given):
        return _limit_column(given, side)
    value = as_floats(np.reshape(given, 1), side)[0]
    if isinstance(given, bool | np.bool_) or math.isnan(value):
        raise InputError(f"{side} must be a number, a column or None, not {given!r}.")
    return np.broadcast_to(value, n_rows)


def _limit_column(given: Any, name: str) -> Floats:
    series = as_series(given, name)
    if pd.api.types.infer_dtype(series) == "boolean":
        raise InputError(
            f"{name} holds True and False, but must hold each row's limit, not whether the row is "
            "censored. A row counts as censored when its response equals its limit."
        )
    return as_floats(series, name)


def is_shared(limit: Floats) -> bool:
    """Whether `limit` is one number, broadcast."""
    return limit.strides == (0,)


def kept(limit: Floats, keep: Any) -> Floats:
    """A private copy of the rows `keep` of a limit."""
    if is_shared(limit):
        return np.broadcast_to(float(limit[0]), int(np.count_nonzero(keep)))
    rows: Floats = limit[keep]
    return rows


def require_known(limit: Floats, side: str, y: Floats, keep: Any) -> None:
    """Refuse a limit that only censored rows state. `y` holds the rows `keep`."""
    if not is_shared(limit) and np.isnan(limit).any() and np.array_equal(y, limit[keep]):
        raise InputError(f"{side} is missing in every row that is not censored. {why_needed(side)}")


def why_needed(side: str) -> str:
    """Why a row that is not censored needs a limit, and how to give it."""
    return (
        "The implicit bootstrap simulates every row anew, so it needs the limit at which each "
        f"would have been censored. Give {side}=, as one number or as a column with each row's "
        f"limit, such as that of its batch, and {OPEN[side]} where a row has none."
    )


def require_ordered(left: Floats, right: Floats, keep: Any) -> None:
    """Refuse limits with no room between them."""
    crossed = left >= right
    if crossed.any():
        rows = np.flatnonzero(keep)[crossed]
        raise InputError(
            f"left must lie below right, but does not in {len(rows)} of {len(left)} rows "
            f"({first_rows(rows)}): the first has left={left[crossed][0]:g} and "
            f"right={right[crossed][0]:g}."
        )


def hair_inside(limit: Floats, side: str, size: float) -> Floats:
    """The value for a measurement that equals its limit. `size` stands in for a limit of 0."""
    hair = _HAIR * np.where(limit == 0, size or 1.0, np.abs(limit))
    return np.asarray(limit + hair if side == "left" else limit - hair)


def _is_hair(gap: Floats, limit: Floats) -> Any:
    """Where `gap` is the one that `hair_inside` leaves, in any unit or after a logarithm."""
    size = np.abs(limit)
    found = np.abs(gap - _HAIR * size) < 2e-14 * size
    for base in (math.e, 2, 10):
        found |= np.abs(gap - _HAIR / math.log(base)) < 2e-14 * np.clip(size, 1, 100)
    return found


def snap(y: Floats, limit: Floats, side: str, spread: float, keep: Any) -> None:
    """Put responses that differ from `limit` by rounding alone on it. Refuse those beyond it."""
    if is_shared(limit) and math.isinf(limit[0]):
        return
    inside = y - limit if side == "left" else limit - y
    # The spread caps the tolerance, or a response far from zero would all count as censored.
    doubtful = (inside < 1e-3 * spread) & (inside != 0)
    if not np.count_nonzero(doubtful):
        return
    rows = np.flatnonzero(doubtful)
    gap, bound = inside[rows], limit[rows]
    close = np.abs(gap) <= np.minimum(ROUNDING * np.abs(bound), 1e-3 * spread)
    exact = np.abs(gap) <= 1e-15 * np.abs(bound)
    beyond = (gap < 0) & ~close & ~exact & (gap < -1e-15 * spread)
    if beyond.any():
        first = rows[beyond][0]
        positions = rows[beyond] if keep is None else np.flatnonzero(keep)[rows[beyond]]
        raise InputError(
            f"The response lies {'below' if side == 'left' else 'above'} its {side} limit in "
            f"{len(positions)} of {len(y)} rows ({first_rows(positions)}): the first is "
            f"{y[first]:.9g}, with {side}={limit[first]:.9g}. A censored row must hold its limit: "
            "correct the limit, or clip the response to it. For a response such as log(y), give "
            "the limit on that scale."
        )
    if close.any():
        # A limit that other rows hit exactly was stored faithfully, so a row near it is observed.
        with np.errstate(over="ignore"):
            single = y[rows] == bound.astype(np.float32)
        close &= (single | ~np.isin(bound, limit[inside == 0])) & ~_is_hair(gap, bound)
    at_limit = rows[close | exact | (gap < 0)]
    y[at_limit] = limit[at_limit]


def warn_of_pile(y: Floats, extreme: float, limit: Floats, side: str) -> None:
    """Warn if many responses share the `extreme` value and are not censored there."""
    if is_shared(limit) and limit[0] == extreme:
        return
    pile = y == extreme
    if np.count_nonzero(pile) < 3:
        return
    own = limit[pile & np.isfinite(limit)]
    explained = (own == extreme) | _is_hair(np.abs(own - extreme), own)
    count = np.count_nonzero(pile) - np.count_nonzero(explained)
    if count < max(0.01 * len(y), min(5, 0.1 * len(y)), 3):
        return
    # Rounded data tie everywhere. A pile stands out from the value next to it.
    rest = y[~pile]
    if count > 2 * np.count_nonzero(rest == (rest.min() if side == "left" else rest.max())):
        warn(
            f"{count} of {len(y)} responses equal the {'smallest' if side == 'left' else 'largest'}"
            f" value, {extreme:.15g}, and do not count as censored. If they are censored, give "
            f"{side}={extreme:.15g}."
        )
