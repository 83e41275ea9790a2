"""Read a column of responses: measured within limits, perhaps rounded, or known by their bins."""

from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._families.regression import kernels
from ibpy._families.regression.data import CensoredData, middle_of
from ibpy._families.regression.form import Form
from ibpy._families.regression.scheme import Scheme
from ibpy._tables import limits
from ibpy._tables.columns import as_floats
from ibpy._tables.design import require_magnitude
from ibpy._tables.rounding import checked_resolution
from ibpy._tables.sample import refuse


def measured_data(
    form: Form,
    y: Floats,
    left: Floats,
    right: Floats,
    resolution: Any,
    keep: Any,
    limited: bool = True,
) -> CensoredData:
    """From responses and limits in their own units. `y` is put on a limit that it nearly equals."""
    smallest, largest = float(y.min()), float(y.max())
    if smallest or largest:
        require_magnitude(max(-smallest, largest), "The response")
    for side, limit in ("left", left), ("right", right):
        limits.snap(y, limit, side, largest - smallest, keep)
    below, beyond = y == left, y == right
    step = checked_resolution(resolution, y[~(below | beyond)], "the uncensored responses")
    if form.logged:
        # A response that was rounded may be 0, which stands for less than half a step.
        refuse(y < 0 if step else y <= 0, y, 'With transform="log", the response must be above 0')
    if limited and smallest < largest:
        limits.warn_of_pile(y, smallest, left, "left")
        limits.warn_of_pile(y, largest, right, "right")
    if step:  # all that rounds to a limit, or past it, is censored
        left = (np.floor(left / step + 1e-6) + 0.5) * step
        right = (np.ceil(right / step - 1e-6) - 0.5) * step
        y = np.where(
            below, left, np.where(beyond, right, np.maximum(y, step / 4) if form.logged else y)
        )
    y, left, right = map(form.on_model_scale, (y, left, right))
    scheme = Scheme(left, right, step=step, logged=form.logged)
    return CensoredData(form, scheme, y, *scheme.ranges(y, below, beyond, right))


def checked_bins(bins: Any, logged: bool) -> Floats:
    """The edges between the bins, without any that no response can pass."""
    edges = as_floats(bins if np.iterable(bins) else [bins], "bins")
    if np.isnan(edges).any() or not (edges[1:] > edges[:-1]).all():
        raise InputError(f"bins must be the edges of the brackets in rising order, not {bins!r}.")
    edges = edges[np.isfinite(edges) & (edges > (0 if logged else -np.inf))]
    if not 2 <= len(edges) <= kernels.MOST_EDGES:
        raise InputError(
            f"bins needs from 2 to {kernels.MOST_EDGES} edges between its brackets, not "
            f"{len(edges)}. With one edge the scale cannot be told. For many even ones, use "
            "resolution=."
        )
    return edges


def binned_data(form: Form, y: Floats, bins: Floats) -> CensoredData:
    """Each response is any value in its bin, which includes its lower edge and not its upper."""
    edges, open_ = form.on_model_scale(bins), np.broadcast_to(np.inf, len(y))
    ends, at = np.r_[-np.inf, edges, np.inf], bins.searchsorted(y, "right")
    scheme = Scheme(-open_, open_, edges, logged=form.logged)
    return CensoredData(form, scheme, middle_of(ends[at], ends[at + 1]), ends[at], ends[at + 1])


def bin_values(bins: Floats, scheme: Scheme, low: Floats) -> Floats:
    """Each bin's lower edge, and for the first bin a value below its upper edge."""
    assert scheme.edges is not None
    first = bins[0] / 2 if scheme.logged else 2 * bins[0] - bins[1]
    return np.append(first, bins)[scheme.edges.searchsorted(low, "right")]


def inner_values(y: Any) -> Any:
    """A column of intervals, as `pandas.cut` makes one, as a value inside each."""
    kind = getattr(y, "dtype", None)
    kind = kind.categories.dtype if isinstance(kind, pd.CategoricalDtype) else kind
    if not isinstance(kind, pd.IntervalDtype):
        return y
    intervals = pd.IntervalIndex(y)
    left, right = intervals.left.to_numpy(float), intervals.right.to_numpy(float)
    return np.where(np.isinf(left), right - 1 - abs(right.clip(max=1e300)), middle_of(left, right))
