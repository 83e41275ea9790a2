"""Fit the polynomials of a `ShapeSpline`, and split a cell until they meet its tolerance."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import solve_banded

from ibpy._base import Floats
from ibpy._families.distribution import kernels

Table = Callable[[Floats], tuple[Floats, Floats] | None]
"""For rows of coordinates: rows of values and the error allowed in each. None if it has none."""

_ORDERS = (1, 8, 6, 5)
_NARROWEST = (1, 1 / 64, 1 / 8, 1 / 4)
"""By the number of shapes: the polynomials in each, and the width at which splitting stops."""


def shape_spline(table: Table, lower: Floats, upper: Floats) -> kernels.ShapeSpline:
    """The spline of `table` on a box."""
    d = min(len(lower), len(_ORDERS) - 1)
    order = _ORDERS[d]
    nodes, to_terms = _chebyshev(order)
    places = nodes[np.indices((order,) * d).reshape(d, order**d).T]

    def build(low: Floats, high: Floats) -> tuple[int, float] | Floats | None:
        for j in np.flatnonzero((low < 0) & (high > 0)):  # where an axis changes its formula
            return int(j), 0.0
        widths = high - low
        worst = widths * (widths > 1.01 * np.maximum(np.minimum(abs(low), abs(high)) / 2, 1))
        if not worst.any():
            with np.errstate(all="ignore"):
                found = table(low + widths * places)
                if found is not None:
                    terms, worst = _fitted(*found, to_terms, d)
            if found is None or not np.isfinite(terms).all():
                worst = widths * (widths > 0.51)
            elif worst.sum() <= 1:
                return terms
            else:  # a limit of the family may be approached like a root
                at_end = (low == lower) | (high == upper)
                splits = widths > 1.01 * np.where(at_end, 1e-4, _NARROWEST[d])
                worst = worst * splits * (worst[~splits].sum() < 1)
        if not worst.any():
            return None
        j = worst.argmax()
        return int(j), float(low[j] + high[j]) / 2

    return kernels.ShapeSpline(build, lower, upper, order)


def excess(ratios: Floats) -> float:
    """Rows of errors over those allowed, as one number. A few in a row may be larger, at a kink."""
    return float(max(np.sqrt(np.square(ratios).mean(axis=1)).max(), ratios.max() / 8))


def _fitted(values: Floats, allowed: Floats, to_terms: Floats, d: int) -> tuple[Floats, Floats]:
    """The terms, and each shape's `excess`. The last terms stand for those that are left out."""
    order, columns = len(to_terms), values.shape[1]
    terms, errors = values.reshape(*(order,) * d, columns), np.empty(d)
    for j in range(d):
        along = np.tensordot(to_terms, values.reshape(terms.shape), (1, j))
        left = np.maximum(np.abs(along[-1]), 0.2 * np.abs(along[-2]))
        errors[j] = excess((2 * left / allowed.reshape(terms.shape).min(j)).reshape(-1, columns))
        terms = np.moveaxis(np.tensordot(to_terms, terms, (1, j)), 0, j)
    return terms.reshape(-1, columns), errors


@cache
def _chebyshev(order: int) -> tuple[Floats, Floats]:
    """Nodes inside (0, 1), and the matrix from values there to terms."""
    x = -np.cos(np.pi * (np.arange(order) + 0.5) / order)
    values = np.polynomial.chebyshev.chebvander(x, order - 1)
    return (x + 1) / 2, np.asarray(np.linalg.inv(values), float)


def b_spline(values: Floats) -> Floats:
    """The coefficients of uniform cubic B-splines through each row, with not-a-knot ends."""
    size = values.shape[1] + 2
    bands = np.zeros((9, size))
    bands[3, 2:], bands[4, 1:-1], bands[5, :-2] = 1 / 6, 4 / 6, 1 / 6
    for k, weight in enumerate((1, -4, 6, -4, 1)):
        bands[4 - k, k] = bands[4 + k, size - 1 - k] = weight
    padded = np.pad(values, ((0, 0), (1, 1)))
    return np.asarray(solve_banded((4, 4), bands, padded.T, check_finite=False).T)


def halfway_error(values: Floats) -> Floats:
    """How far the spline through the even columns is from the odd ones."""
    c = b_spline(values[:, ::2])
    between = (c[:, :-3] + 23 * (c[:, 1:-2] + c[:, 2:-1]) + c[:, 3:]) / 48
    return np.asarray(np.abs(between - values[:, 1::2]))
