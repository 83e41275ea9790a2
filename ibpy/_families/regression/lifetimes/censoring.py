"""Tell from a life test's data how its units were censored. Times are in their own units."""

from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._families.regression.scheme import Stops

KINDS = {
    "time": "at fixed times",
    "count": "at a set number of failures",
    "random": "at random",
}
_LEAST_CELL = 3
"""With fewer units a cell on average, any pattern within cells may be chance."""


def cells_of(matrix: Floats) -> Any:
    """For each row, the number of its cell: the rows with the same covariates."""
    return pd.factorize(pd.util.hash_pandas_object(pd.DataFrame(matrix), index=False))[0]


def censoring_of(
    asked: str, times: Floats, censored: Any, cells: Any, exact: bool
) -> tuple[str, Floats | Stops | None]:
    """The kind, with each unit's censoring time for "time" and the stops for "count".

    `times` holds each failure or, if not `exact`, the inspection that found it.
    """
    count = cells.max() + 1
    ends, first_ends, last_failures = np.full((3, count), [[-np.inf], [np.inf], [-np.inf]])
    np.maximum.at(ends, cells[censored], times[censored])
    np.minimum.at(first_ends, cells[censored], times[censored])
    np.maximum.at(last_failures, cells[~censored], times[~censored])
    stopped, end = np.isfinite(ends), ends.max()
    by_cell = ((ends == first_ends) & (ends >= last_failures))[stopped].all()
    counted = exact and by_cell and (ends == last_failures)[stopped].all()
    together = first_ends.min() >= end >= last_failures.max()
    kind = asked
    if asked == "auto":
        patterned = len(times) >= _LEAST_CELL * count and by_cell
        kind = "time" if patterned or together or not stopped.any() else "random"
        kind = "count" if patterned and counted and stopped.any() else kind
    if kind == "random":
        return kind, None
    if kind == "count" and counted:
        rows = np.split(np.argsort(cells, kind="stable"), np.cumsum(np.bincount(cells))[:-1])
        return kind, Stops(rows, [int(np.count_nonzero(~censored[each])) for each in rows])
    if kind == "count":
        raise InputError(
            'censoring="count" means that each cell (the units with the same covariates) was '
            "stopped at one of its own failures, whose exact time all its censored units have. "
            'These data differ. Try censoring="time" or "random".'
        )
    if not by_cell:
        raise InputError(
            'censoring="time" needs the time at which each failed unit would have been censored, '
            "and the censored units share no time that tells it. Give those times as right=, or "
            'use censoring="random".'
        )
    # A cell in which all failed would have been stopped with the last of the others.
    return kind, np.where(stopped, ends, np.where(last_failures <= end, end, np.inf))[cells]
