"""The checked data of a censored regression."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, warn
from ibpy._families.regression.separation import Describe, require_identified
from ibpy._tables import limits
from ibpy._tables.design import Design, require_magnitude
from ibpy._tables.table import require_finite


@dataclass(frozen=True, eq=False)
class CensoredData:
    """A censored row's `y` equals its limit exactly. A row with no limit has -inf or +inf."""

    y: Floats
    left: Floats
    right: Floats
    design: Design


def censored_data(
    y: Floats,
    left: Floats,
    right: Floats,
    matrix: Floats,
    columns: tuple[str, ...],
    keep: Any,
    describe: Describe | None = None,
) -> CensoredData:
    """Check the rows `keep` of the user's table, and take over their arrays."""
    n, p = matrix.shape
    require_finite(y, "The response", keep)
    limits.require_ordered(left, right, keep)
    if p == 0:
        raise InputError("The design has no columns. It needs at least an intercept.")
    if n < p + 2:
        dropped = f" ({len(keep) - n} more have missing values)" if len(keep) > n else ""
        raise InputError(
            f"Too few rows: {n}{dropped}. A design with {p} columns needs at least {p + 2}."
        )
    return with_design(y, left, right, Design.of(matrix, columns), keep, describe)


def with_design(
    y: Floats, left: Floats, right: Floats, design: Design, keep: Any, describe: Describe | None
) -> CensoredData:
    """Check a finite response, and take it over. The limits and the design are already checked."""
    n, p = design.matrix.shape
    low, high = float(y.min()), float(y.max())
    if low or high:
        require_magnitude(max(-low, high), "The response")
    limits.snap(y, left, "left", high - low, keep)
    limits.snap(y, right, "right", high - low, keep)
    at_left, at_right = y == left, y == right
    observed = n - np.count_nonzero(at_left) - np.count_nonzero(at_right)
    if observed == 0:
        raise InputError(f"All {n} rows are censored, so there is nothing to estimate from.")
    if low == high:
        raise InputError(f"The response is constant, at {low:g}.")
    if observed <= p:
        raise InputError(
            f"Only {observed} of the {n} rows are uncensored. A design with {p} columns needs at "
            f"least {p + 1}."
        )
    require_identified(design, y, at_left, at_right, describe)
    limits.warn_of_pile(y, low, left, "left")
    limits.warn_of_pile(y, high, right, "right")
    return CensoredData(y, left, right, design)


def warn_of_censoring(data: CensoredData, missing_responses: int) -> None:
    """Warn of censored rows left blank, and of limits that were written from the outcome."""
    sides = {"left": data.left, "right": data.right}
    limited = {side: np.count_nonzero(np.isfinite(limit)) for side, limit in sides.items()}
    censored = {side: np.count_nonzero(data.y == limit) for side, limit in sides.items()}
    for side, count in censored.items():
        if count == limited[side] >= 5:
            warn(
                f"All {count} rows that have a {side} limit are censored at it. If the other rows "
                "could have been censored too, the bootstrap intervals are wrong. "
                + limits.why_needed(side)
            )
    if missing_responses >= 3 and any(limited.values()) and not any(censored.values()):
        warn(
            f"No row is censored, and {missing_responses} rows with a missing response were "
            "dropped. If those are the censored rows, the fit is biased without them: set their "
            "response to the limit."
        )
