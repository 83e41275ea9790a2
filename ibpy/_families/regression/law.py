"""The distribution of ``clip(mu + sigma · error, left, right)``, for many draws and rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibpy._base import Floats
from ibpy._families.regression.student_tail import StudentTail

_BLOCK = 65_536
"""Draws × rows in one step, so that its arrays stay in the cache."""


@dataclass(frozen=True)
class Parameters:
    """A row per draw."""

    beta: Floats
    sigma: Floats
    df: Floats

    @classmethod
    def split(cls, values: Floats, fixed_df: float | None) -> "Parameters":
        """From the columns of a regression's draws."""
        if fixed_df is None:
            return cls(values[:, :-2], values[:, -2, None], values[:, -1])
        return cls(values[:, :-1], values[:, -1, None], np.full(len(values), fixed_df))

    @cached_property
    def tail(self) -> StudentTail:
        """The distribution of the errors."""
        return StudentTail(self.sigma, self.df)

    def blocks(self, n_rows: int) -> Iterator[tuple[slice, slice, "Parameters"]]:
        """Cover draws × rows in blocks. Gives the draws, the rows, and those draws' parameters."""
        width = min(n_rows, _BLOCK // 8)
        height = min(_BLOCK // width, 2048)
        for first in range(0, len(self.df), height):
            draws = slice(first, first + height)
            part = Parameters(self.beta[draws], self.sigma[draws], self.df[draws])
            for start in range(0, n_rows, width):
                yield draws, slice(start, start + width), part


class CensoredLaw:
    """Each quantity has a row per draw and a column per row of data, as `mu` does.

    Where df ≤ 1 and a limit is absent, a mean is its finite part. Differences of those are right;
    `with_infinite_means` restores the rest.
    """

    def __init__(self, mu: Floats, left: Floats, right: Floats, parameters: Parameters) -> None:
        self._mu, self._left, self._right, self._parameters = mu, left, right, parameters

    @cached_property
    def _gaps(self) -> list[tuple[int, Floats]]:
        """How far mu lies inside each limit that some row has, with 1 for left and -1 for right."""
        gaps = []
        if np.isfinite(self._left).any():
            gaps.append((1, self._mu - self._left))
        if np.isfinite(self._right).any():
            gaps.append((-1, self._right - self._mu))
        return gaps

    def latent_mean(self) -> Floats:
        """The centre of the response before censoring."""
        return self._mu

    def observed_mean(self) -> Floats:
        """The mean of the response as recorded."""
        return self.clipped(self._mu) + self._left_less_right("excess")

    def censoring_probability(self) -> Floats:
        """The probability of lying at either limit."""
        return self._censored

    def mean_if_uncensored(self) -> Floats:
        """The mean of the responses between the limits."""
        tail = self._parameters.tail
        log_kernels = [tail.beyond("log_kernel", gap) for _, gap in self._gaps]
        # Far outside the limits, the mass between them and its moment both underflow.
        shift, mass = np.zeros_like(self._mu), np.ones_like(self._mu)
        for (_, gap), log_kernel in zip(self._gaps, log_kernels, strict=True):
            shift = np.where(gap < 0, log_kernel, shift)
            mass *= gap >= 0
        moment = np.zeros_like(self._mu)
        for (sign, gap), log_kernel in zip(self._gaps, log_kernels, strict=True):
            height = tail.peak * np.exp(log_kernel - shift)
            mass += np.where(gap < 0, height, -height) * tail.beyond("ratio", gap)
            moment += sign * height / (1 - tail.eta)
        return self.clipped(self._mu + self._parameters.sigma * moment / mass)

    def slope(self, kind: str) -> Floats:
        """The derivative in mu of the latent mean, observed mean or probability of censoring."""
        if kind == "latent_mean":
            return np.ones_like(self._mu)
        if kind == "observed_mean":
            return 1 - self._censored
        return -self._left_less_right("density")

    def clipped(self, latent: Floats) -> Floats:
        """`latent`, censored."""
        return np.minimum(np.maximum(latent, self._left), self._right)

    def with_infinite_means(self, mean: Floats) -> Floats:
        """`mean`, infinite where df ≤ 1 and exactly one tail is open."""
        heavy = self._parameters.df <= 1
        mean[np.ix_(heavy, np.isinf(self._right) & np.isfinite(self._left))] = np.inf
        mean[np.ix_(heavy, np.isinf(self._left) & np.isfinite(self._right))] = -np.inf
        return mean

    @cached_property
    def _censored(self) -> Floats:
        total = np.zeros_like(self._mu)
        for _, gap in self._gaps:
            total += self._parameters.tail.beyond("censored", gap)
        return np.minimum(total, 1.0, out=total)

    def _left_less_right(self, quantity: str) -> Floats:
        total = np.zeros_like(self._mu)
        for sign, gap in self._gaps:
            combine = np.add if sign > 0 else np.subtract
            combine(total, self._parameters.tail.beyond(quantity, gap), out=total)
        return total
