"""The second level: read the limits at the ranks where a known truth really falls.

Data sets are simulated at one point, the truth, and a few draws are taken for each. If the draws
were right, the truth's rank among them would be uniform, and its normal score standard normal.
Where that score has mean `shift` and deviation `spread`, the limit for the score z is the draw at
the share Φ(shift + spread · z).

The noises come in groups, within which each serves as the data for every other. Where the method is
exact, that orders the group, so the ranks are a permutation: the shift is 0 and the spread is 1.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from ibpy._base import Floats, InputError, warn
from ibpy._inference.points import Points, Transform
from ibpy._inference.rule import OrderStatistics, Rule, mapped_draws, order_statistic

GROUP = 6
"""Noises in a group. Saved results depend on it."""
_BATCHES = 10
_MOST_UNKNOWN = 0.25
"""The share of ties with the truth beyond which a quantity is on an edge, and left as it is."""


def groups_for(n_resamples: int) -> int:
    """The second level's size. Its Monte Carlo error stays near that of the draws."""
    return _BATCHES * max(3, round(n_resamples / 600))


class Calibrated(OrderStatistics):
    """`pool` has a square of GROUP × GROUP rows for each group.

    Row (a, b) is the draw with noise b for the data of noise a, so the diagonal holds the truth.
    """

    def __init__(self, draws: Points, pool: Points) -> None:
        self.draws, self.pool = draws, pool

    def estimate(self) -> Floats:
        shift, n = self.moves[0], len(self.ordered)
        place = np.clip((n + 1) * ndtr(shift) - 1, 0, n - 1)
        columns = np.arange(len(shift))
        low, high = (self.ordered[f(place).astype(int), columns] for f in (np.floor, np.ceil))
        share = place % 1
        with np.errstate(invalid="ignore"):
            between = (1 - share) * low + share * high
        return np.asarray(np.where(low == high, low, between))

    def limit(self, tail: float, upper: bool) -> Floats:
        return order_statistic(self.ordered, self._share(tail, upper, self.moves), upper)

    def tails(self, null: Floats) -> tuple[Floats, Floats]:
        shift, spread = self.moves
        less, greater = (
            np.where(
                self._half_rank == 0,
                shares,
                ndtr((ndtri(shares - self._half_rank) - sign * shift) / spread),
            )
            for sign, shares in zip((-1, 1), super().tails(null), strict=True)
        )
        return less, greater

    def limit_error(self, tail: float, upper: bool) -> Floats:
        n, batches = len(self.ordered), self._batches
        share = self._share(tail, upper, self.moves)
        # The jackknife over batches of groups gives the second level's part.
        others = _moves((batches.sum(axis=1, keepdims=True) - batches) / (_BATCHES - 1))
        variance = (_BATCHES - 1) * self._share(tail, upper, others).var(axis=0)
        spread = np.maximum(np.sqrt(share * (1 - share) / n + variance), 1 / (n + 1))
        low = np.clip(share - spread, 1 / (n + 1), n / (n + 1))
        ends = low, np.minimum(low + 2 * spread, n / (n + 1))
        outer, inner = (order_statistic(self.ordered, each, upper) for each in ends)
        with np.errstate(invalid="ignore"):
            return np.where(outer == inner, 0.0, np.abs(outer - inner) / 2)

    def derive(self, transform: Transform) -> Rule:
        draws = mapped_draws(self.draws, transform)
        try:
            pool = self.pool.map(transform)
        except (InputError, ValueError, IndexError) as error:
            warn(
                "These limits are not calibrated, since the function works on the draws but not on "
                f"the {len(self.pool.values)} rows of the second level ({error})."
            )
            return OrderStatistics(draws)
        return Calibrated(draws, pool)

    def noise_rows(self) -> tuple[Any, Any]:
        """For each row of `pool`, the number of the noise behind its data and behind its draw."""
        rows = np.arange(len(self.pool.values))
        data = rows // GROUP
        return data, data - data % GROUP + rows % GROUP

    @cached_property
    def moves(self) -> Floats:
        """The shift and the spread of each quantity."""
        return _moves(self._batches.mean(axis=1))

    @cached_property
    def _half_rank(self) -> Floats:
        """A moved rank is never whole, and this rounds it to the nearest in place of outwards."""
        moved = (self.moves[0] != 0) | (self.moves[1] != 1)
        return np.asarray(moved * 0.5 / (len(self.ordered) + 1))

    def _share(self, tail: float, upper: bool, moves: Floats) -> Floats:
        shift, spread = moves
        share = ndtr((-shift if upper else shift) + spread * ndtri(tail)) + self._half_rank
        return np.where(self._half_rank == 0, tail, share)

    @cached_property
    def _batches(self) -> Floats:
        """By batch and quantity: how often a draw is below the truth, and two draws straddle it."""
        values = self.pool.values.reshape(-1, GROUP, GROUP, len(self.pool.names))
        truth = values[:, range(GROUP), range(GROUP)][:, :, None]
        below, above = values < truth, values > truth
        # A tie or a NaN tells nothing, so it is taken to mirror its partner, as an exact draw does.
        unknown, mirrored = ~(below | above), below.swapaxes(1, 2)
        later = np.tri(GROUP, k=-1, dtype=bool)[..., None]
        on_edge = unknown.mean(axis=(0, 1, 2)) > 1 / GROUP + _MOST_UNKNOWN * (1 - 1 / GROUP)
        guessed = np.where(unknown.swapaxes(1, 2), later, ~mirrored)
        counts = np.where(on_edge, later, np.where(unknown, guessed, below)).sum(axis=2)
        counts, others = counts.reshape(_BATCHES, -1, counts.shape[-1]), GROUP - 1
        straddling = 2 * (counts * (others - counts)).mean(axis=1) / (others * (others - 1))
        return np.array([counts.mean(axis=1) / others, straddling])


def _moves(shares: Floats) -> Floats:
    """The mean and deviation of a normal score that gives these two shares.

    With h = shift/√(1 + spread²) and a = 1/√(1 + 2·spread²), they are Φ(h) and Owen's 4·T(h, a).
    """
    below, straddling = shares
    h, a = ndtri(below.clip(0.002, 0.998)), np.full(below.shape, 3**-0.5)
    for _ in range(5):
        slope = 2 / np.pi * np.exp(-0.5 * h * h * (1 + a * a)) / (1 + a * a)
        a = np.clip(a - (4 * owens_t(h, a) - straddling) / slope, 0.33, 0.82)
    spread = np.sqrt((1 / (a * a) - 1) / 2)
    exact = (np.abs(below - 0.5) < 1e-9) & (np.abs(straddling - 1 / 3) < 1e-9)
    return np.array([np.where(exact, 0, h * np.hypot(1, spread)), np.where(exact, 1, spread)])
