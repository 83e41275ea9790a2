"""Whether the uncensored rows leave a coefficient, or the scale, without a finite estimate."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._tables.design import Design, blocks, is_indicator, triangular_root
from ibpy._tables.table import quoted

Describe: TypeAlias = Callable[[Any], str | None]
"""Given a mask of rows, names a factor level that lies within them, if one does."""


def require_identified(
    design: Design, y: Floats, at_left: Any, at_right: Any, describe: Describe | None, exact: bool
) -> None:
    """Refuse data whose likelihood grows without end along some direction."""
    observed = ~(at_left | at_right)
    n, p = design.matrix.shape
    if _clearly_of_full_rank(design, y, observed):
        return
    root = triangular_root(
        np.column_stack([design.matrix[rows] @ design.whitener, y[rows]])[observed[rows]]
        for rows in blocks(n, p)
    )
    # Whitening loses digits where columns are far from zero or nearly collinear.
    largest = np.maximum(design.matrix.max(axis=0), -design.matrix.min(axis=0))
    noise = 1e-15 * float((largest @ np.abs(design.whitener)).max())
    basis, sizes, directions = np.linalg.svd(root[:p, :p])
    free = sizes < max(1e-9, noise) * np.sqrt(n)
    if free.any():
        _refuse_separation(
            design, design.whitener @ directions[free].T, at_left, at_right, describe
        )
    residual = np.hypot(root[p, p], np.linalg.norm(basis[:, free].T @ root[:p, p]))
    explained = np.linalg.norm(root[:p, p] - root[0, p] * (np.arange(p) == 0))
    if exact and residual <= 1e-14 * np.linalg.norm(root[:, p]) + noise * explained:
        # A censored row on the wrong side of that fit keeps the scale away from 0.
        through = design.whitener @ np.linalg.lstsq(root[:p, :p], root[:p, p], rcond=1e-9)[0]
        outward = (design.matrix @ through - y) * (at_right.astype(float) - at_left)
        if outward.min() < -1e-6 * np.ptp(y):
            return
        raise InputError(
            "The columns fit the uncensored responses exactly, so there is no error to measure. "
            "Is the response constant where it is not censored, or among the columns?"
        )


def _clearly_of_full_rank(design: Design, y: Floats, observed: Any) -> bool:
    """A quick test that passes ordinary data: the Cholesky pivots of the uncensored [Z y]."""
    n, p = design.matrix.shape
    gram: Any = None
    for rows, whitened in design.whitened_blocks():
        part = whitened.compress(observed[rows], axis=0)
        part[:, p] = y[rows][observed[rows]]
        gram = np.dot(part.T, part) if gram is None else gram + np.dot(part.T, part)
    root, failed = _cholesky()(gram)
    *pivots, last = root.diagonal().tolist()
    return bool(not failed and min(pivots) ** 2 > 1e-5 * n and last**2 > 1e-7 * gram[p, p])


@cache
def _cholesky() -> Any:
    """LAPACK's own routine, which is much quicker to call than NumPy's, and slow to import."""
    from scipy.linalg import lapack

    return lapack.dpotrf


def _refuse_separation(
    design: Design, free: Floats, at_left: Any, at_right: Any, describe: Describe | None
) -> None:
    """Raise if some mix of the `free` directions moves censored rows past their limits only."""
    from scipy.optimize import linprog

    outward = (design.matrix @ free) * (at_right.astype(float) - at_left)[:, None]
    movable = np.abs(outward).max(axis=1) > 1e-6
    distinct = np.unique(outward[movable].round(9), axis=0)
    # Maximise the total outward move, with no row moving inward.
    best = linprog(
        -distinct.sum(axis=0), A_ub=-distinct, b_ub=np.full(len(distinct), 1e-8), bounds=(-1, 1)
    )
    if best.x is None or best.fun is None or -best.fun < 1e-3:
        return
    moves = outward @ best.x
    separated = moves > 1e-6 * moves.max()
    weights = np.abs(free @ best.x) * np.abs(design.matrix).max(axis=0)
    involved = [
        name for name, w in zip(design.columns, weights, strict=True) if w > 1e-6 * moves.max()
    ]
    # With a slope for each level, the best direction can leave some of a level's rows in place.
    level = (describe(movable) if describe else None) or _indicator_within(design, movable)
    if level:
        raise InputError(
            f"Every row with {level} is censored, so its coefficient has no finite limit on one "
            "side. Merge that level with another, or leave its rows out."
        )
    which = "coefficient of {} has" if len(involved) == 1 else "coefficients of {} have"
    raise InputError(
        f"The {which.format(quoted(involved))} no finite limit on one side: the design sets "
        f"apart {np.count_nonzero(separated)} rows that are all censored (separation). Remove a "
        "column, merge levels, or leave those rows out."
    )


def _indicator_within(design: Design, rows: Any) -> str | None:
    """A value of a column of 0 and 1, all of whose rows are among `rows`."""
    for name, column in zip(design.columns, design.matrix.T, strict=True):
        if is_indicator(column):
            for value in (1, 0):
                if rows[column == value].all():
                    return f"{name} = {value}"
    return None
