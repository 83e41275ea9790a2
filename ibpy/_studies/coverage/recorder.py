"""Reduce results to records. Draws are held and sorted together, which costs less than a fit."""

from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ibpy._base import Floats
from ibpy._inference import OrderStatistics, Rule, order_statistic, tail_shares
from ibpy._studies.coverage.records import TAILS, Records

Positions: TypeAlias = NDArray[np.intp]
_Kind: TypeAlias = tuple[int, tuple[str, ...], tuple[str, ...], int]
"""The method, the names wanted, the names of the draws, and their number."""

_HELD_CELLS = 1 << 15


class Recorder:
    """Fills `records`, which are complete after `flush`."""

    def __init__(self, records: Records, quantities: tuple[str, ...], truth: Floats) -> None:
        self._records, self._quantities, self._truth = records, quantities, truth
        self._held: dict[_Kind, dict[int, Rule]] = {}
        self._cells = 0

    def add(self, row: int, method: int, rule: Rule, names: tuple[str, ...]) -> None:
        """Keep what `rule` says of `names`."""
        draws = rule.draws
        if type(rule) is not OrderStatistics:
            return self._record_one(row, method, rule, names)
        self._held.setdefault((method, names, draws.names, len(draws.values)), {})[row] = rule
        self._cells += draws.values.size
        if self._cells > _HELD_CELLS:
            self.flush()

    def flush(self) -> None:
        """Record the draws that are held."""
        held, self._held, self._cells = self._held, {}, 0
        for (method, names, columns, n), rules in held.items():
            source, target = _positions(names, columns, self._quantities)
            ordered = np.array([rule.draws.values.T for rule in rules.values()])[:, source]
            ordered = np.sort(ordered.reshape(-1, n))
            table = ordered[:, _ranks(n)]
            table[:, 0] = table[:, 0] / 2 + table[:, 1] / 2
            truth = np.tile(self._truth[target], len(rules))
            table[:, 2], table[:, 1] = tail_shares(ordered.T, truth)
            rows = np.array(list(rules)).repeat(len(target))
            self._store(rows, method, np.tile(target, len(rules)), table)

    def _record_one(self, row: int, method: int, rule: Rule, names: tuple[str, ...]) -> None:
        source, target = _positions(names, rule.draws.names, self._quantities)
        null = np.zeros(len(rule.draws.names))
        null[source] = self._truth[target]
        less, greater = rule.tails(null)
        limits = [rule.limit(tail, upper) for upper in (False, True) for tail in TAILS]
        table = np.array([rule.estimate(), greater, less, *limits]).T[source]
        table[np.isnan(table[:, 1:]).any(axis=1)] = np.nan
        self._store(row, method, target, table)

    def _store(self, rows: Positions | int, method: int, target: Positions, table: Floats) -> None:
        """Each row of `table` is an estimate, the two sides' p-values, then their limits."""
        self._records.estimate[rows, method, target] = table[:, 0]
        self._records.pvalues[rows, method, target] = table[:, 1:3]
        self._records.limits[rows, method, target] = table[:, 3:].reshape(-1, 2, len(TAILS))


@lru_cache(maxsize=64)
def _ranks(n: int) -> Positions:
    """Among n sorted draws: the middle two, a spare, then the limits."""
    ranks = np.arange(float(n))[:, None]
    limits = [order_statistic(ranks, tail, upper)[0] for upper in (False, True) for tail in TAILS]
    return np.array([(n - 1) // 2, n // 2, 0, *limits], dtype=np.intp)


@lru_cache(maxsize=64)
def _positions(names: tuple[str, ...], *lists: tuple[str, ...]) -> tuple[Positions, ...]:
    """In each list, the positions of the names that all of them hold."""
    shared = [name for name in names if all(name in each for each in lists)]
    return tuple(np.array([each.index(name) for name in shared], np.intp) for each in lists)
