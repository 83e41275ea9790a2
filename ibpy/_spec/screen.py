"""The screen for misfit that suits any model: ranks among data simulated from the fit."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats
from ibpy._inference.misfit import MOST_ROWS, rank_scores, shape_notes

_SIMULATIONS = 24
ADVICE = "See what is wrong with fit.check()."


def simulated_screen(observed: Any, simulate: Callable[[int], Iterable[Any]]) -> tuple[str, ...]:
    """A note if a series of numbers is distributed unlike the simulated ones."""

    def series(data: Any) -> Floats:
        first = next(iter(data.values())) if isinstance(data, dict) and data else data
        values = np.asarray(first if isinstance(first, np.ndarray | pd.Series) else [])
        usable = values.ndim == 1 and values.dtype.kind in "fiub"
        return values[:: 1 + len(values) // MOST_ROWS].astype(float) if usable else np.empty(0)

    y = series(observed)
    if len(y) < 10 or not np.isfinite(y).all():
        return ()
    batch = _SIMULATIONS if len(y) < MOST_ROWS // 2 else 1  # a longer series may have been thinned
    samples = [series(each) for _ in range(_SIMULATIONS // batch) for each in simulate(batch)]
    sizes = np.array([len(each) for each in samples])
    if not sizes.all():
        return ()
    pooled = np.concatenate(samples)
    values, which, counts = np.unique(pooled, return_inverse=True, return_counts=True)
    ranks = np.r_[0, counts.cumsum()] / len(pooled)
    simulated = rank_scores(ranks[:-1], ranks[1:])[:, which]
    means = np.add.reduceat(simulated, sizes.cumsum() - sizes, axis=1) / sizes
    scores = rank_scores(ranks[values.searchsorted(y)], ranks[values.searchsorted(y, "right")])
    return shape_notes(scores, "the data", ADVICE, means.std(axis=1, ddof=1))
