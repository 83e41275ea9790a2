"""The screen for misfit that suits any model: ranks among data simulated from the fit."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats
from ibpy._inference.misfit import MOST_ROWS, rank_scores, shape_notes

_SIMULATIONS = 24
ADVICE = "See what is wrong with fit.check()."


def simulated_screen(observed: Any, simulate: Callable[[], Any]) -> tuple[str, ...]:
    """A note if a series of numbers is distributed unlike the simulated ones."""

    def series(data: Any) -> Floats:
        first = next(iter(data.values())) if isinstance(data, dict) and data else data
        values = np.asarray(first if isinstance(first, np.ndarray | pd.Series) else [])
        usable = values.ndim == 1 and values.dtype.kind in "fiub"
        return values[:: 1 + len(values) // MOST_ROWS].astype(float) if usable else np.empty(0)

    y = series(observed)
    if len(y) < 10 or not np.isfinite(y).all():
        return ()
    samples = [series(simulate()) for _ in range(_SIMULATIONS)]
    pooled = np.sort(np.concatenate(samples))

    def scores(values: Floats) -> Floats:
        low, high = pooled.searchsorted(values, "left"), pooled.searchsorted(values, "right")
        return rank_scores(low / len(pooled), high / len(pooled))

    if not all(map(len, samples)):
        return ()
    errors = np.std([scores(each).mean(axis=1) for each in samples], axis=0, ddof=1)
    return shape_notes(scores(y), "the data", ADVICE, errors)
