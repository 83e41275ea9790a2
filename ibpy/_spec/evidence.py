"""Statistics of the data and of simulated data. In each array, row 0 belongs to the data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ibpy._base import Floats

CHUNK_CELLS = 1 << 19
"""Simulated values held at once."""
_MOST_POINTS = 80


@dataclass(frozen=True)
class Quantiles:
    """One panel of the QQ plot: a column of `values` for each of `probabilities`."""

    label: str
    probabilities: Floats
    values: Floats


@dataclass(frozen=True)
class Simulations:
    """What a check asks for: `count` data sets at the `fitted()` parameters.

    `watch`, if given, must see each simulated response. It fills in the user's statistics, `extra`.
    """

    fitted: Callable[[], Floats]
    count: int
    rng: np.random.Generator
    watch: Callable[[Any], None] | None
    extra: Mapping[str, Floats]


@dataclass
class Evidence:
    """What a check compares.

    Each of `families` is tested through its most extreme member. `linear` says that the statistics
    are sums over rows, and so linear in the controls as they stand. A statistic named in `shown`
    is reported even if the fit matches it.
    """

    statistics: dict[str, Floats]
    quantiles: list[Quantiles]
    controls: Floats
    families: dict[str, dict[str, Floats]] = field(default_factory=dict)
    linear: bool = False
    shown: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def plotted_ranks(n: int) -> NDArray[np.intp]:
    """Positions in a sorted sample: all of a small one, else spaced evenly in log odds."""
    if n <= _MOST_POINTS:
        return np.arange(n)
    odds = np.geomspace(1 / n, n, _MOST_POINTS)
    ranks: NDArray[Any] = np.unique(np.rint((n + 1) * odds / (1 + odds)))
    return ranks.astype(np.intp) - 1
