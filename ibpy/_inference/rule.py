"""How a method turns its numbers into estimates, limits and p-values."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ibpy._base import Floats, InputError, warn
from ibpy._inference.points import Points, Transform


class Rule(ABC):
    """The arithmetic of one method. Each vector has an entry for each of ``draws.names``."""

    draws: Points

    @abstractmethod
    def estimate(self) -> Floats:
        """The point estimates."""

    @abstractmethod
    def limit(self, tail: float, upper: bool) -> Floats:
        """The upper or lower limits that miss with probability `tail`."""

    @abstractmethod
    def tails(self, null: Floats) -> tuple[Floats, Floats]:
        """P-values for the alternatives "less" and "greater", in agreement with `limit`."""

    @abstractmethod
    def derive(self, transform: Transform) -> "Rule":
        """The same method for functions of these quantities."""

    def limit_error(self, tail: float, upper: bool) -> Floats:
        """The Monte Carlo standard error of `limit`: its change over one binomial error."""
        n = len(self.ordered)
        if n < 2:
            return np.zeros(len(self.draws.names))
        spread = max(math.sqrt(tail * (1 - tail) / n), 1 / (n + 1))
        low = max(tail - spread, 1 / (n + 1))
        high = min(low + 2 * spread, n / (n + 1))
        outer, inner = self.limit(low, upper), self.limit(high, upper)
        with np.errstate(invalid="ignore"):
            return np.where(outer == inner, 0.0, np.abs(outer - inner) / 2)

    def covariance(self) -> Floats:
        """The covariance of the draws: infinite on the diagonal, else NaN, if one is infinite."""
        values = self.usable
        finite = np.asarray(np.isfinite(values).all(axis=0))
        covariance = np.full((len(finite), len(finite)), np.nan)
        if len(values) > 1:
            with np.errstate(over="ignore", invalid="ignore"):
                covariance[np.ix_(finite, finite)] = np.cov(values[:, finite], rowvar=False)
        covariance[~finite, ~finite] = np.inf
        return covariance

    def standard_errors(self) -> Floats:
        """The root of the diagonal of `covariance`, without forming it."""
        values = self.usable
        if len(values) < 2:
            return np.full(values.shape[1], np.nan)
        size = np.maximum(np.abs(values).max(axis=0), np.finfo(float).tiny)
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(size), np.inf, (values / size).std(axis=0, ddof=1) * size)

    @cached_property
    def usable(self) -> Floats:
        """The draws without the replicates that failed. The implicit bootstrap has none."""
        failed = np.isnan(self.draws.values).any(axis=1)
        return self.draws.values[~failed] if failed.any() else self.draws.values

    @cached_property
    def ordered(self) -> Floats:
        """`usable`, each column sorted."""
        return np.sort(self.usable, axis=0)


class OrderStatistics(Rule):
    """Limits are the draws at rank (B+1)p, and the estimate is their median."""

    def __init__(self, draws: Points) -> None:
        self.draws = draws

    def estimate(self) -> Floats:
        n = len(self.ordered)
        median: Floats = self.ordered[(n - 1) // 2] / 2 + self.ordered[n // 2] / 2
        return median

    def limit(self, tail: float, upper: bool) -> Floats:
        return order_statistic(self.ordered, tail, upper)

    def tails(self, null: Floats) -> tuple[Floats, Floats]:
        return tail_shares(self.usable, null)

    def derive(self, transform: Transform) -> Rule:
        return OrderStatistics(mapped_draws(self.draws, transform))


def order_statistic(ordered: Floats, tail: float | Floats, upper: bool) -> Floats:
    """Each column's value at rank (B+1)·tail from one end.

    A rank that is not whole rounds outwards, so that limits and p-values agree exactly.
    """
    n = len(ordered)
    rank = np.floor((n + 1) * np.asarray(tail) + 1e-9).astype(int)
    if rank.min() < 1:
        # A calibrated tail includes half a rank.
        least = tail if isinstance(tail, float) else max(tail.min() - 0.5 / (n + 1), 1e-9)
        needed = math.ceil(1 / least - 1e-9) - 1
        warn(
            f"{n} draws are too few for a tail of {least:.3g}, so the limit is the most extreme "
            f"draw and covers too little. Use n_resamples={needed} or more."
        )
    rank = rank.clip(1, n)
    row: Floats = ordered[n - rank if upper else rank - 1, np.arange(ordered.shape[1])]
    return row


def tail_shares(values: Floats, null: Floats) -> tuple[Floats, Floats]:
    """(count + 1)/(B + 1) of the rows at or above `null`, and at or below it."""
    total = len(values) + 1
    above, below = (values >= null).sum(axis=0), (values <= null).sum(axis=0)
    return (above + 1) / total, (below + 1) / total


def mapped_draws(draws: Points, transform: Transform) -> Points:
    """`transform` of the draws. A NaN is an error, since dropping its draw would move a limit."""
    mapped = draws.map(transform)
    undefined = np.isnan(mapped.values)
    if undefined.any():
        row, column = np.argwhere(undefined)[0]
        pairs = zip(draws.names, draws.values[row], strict=True)
        raise InputError(
            f"{mapped.names[column]!r} is NaN for {undefined[:, column].sum()} of "
            f"{len(undefined)} draws, first at {', '.join(f'{n}={v:.4g}' for n, v in pairs)}. "
            "No draw may be dropped: return a number there, such as np.inf."
        )
    return mapped
