"""The distribution of ``clip(mu + sigma · error, left, right)``, for many draws and rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ibpy._results.student_tail import StudentTail
from ibpy._types import Floats

_BLOCK = 24_576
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
        return StudentTail(self.df)

    def blocks(self, n_rows: int) -> Iterator[tuple[slice, slice, "Parameters"]]:
        """Cover draws × rows in blocks. Gives the draws, the rows, and those draws' parameters."""
        width = min(n_rows, _BLOCK // 8)
        height = min(_BLOCK // width, 2048)
        for first in range(0, len(self.df), height):
            draws = slice(first, first + height)
            part = Parameters(self.beta[draws], self.sigma[draws], self.df[draws])
            for start in range(0, n_rows, width):
                yield draws, slice(start, start + width), part


class _Limit:
    """The error's tail beyond one limit, on the side away from mu. Rows with no limit give 0."""

    def __init__(self, gap: Floats, limit: Floats, parameters: Parameters) -> None:
        self.passed = gap < 0
        """Where mu itself is censored."""
        self.absent = np.isinf(limit)
        self.t = np.minimum(np.abs(gap) / parameters.sigma, 1e100)
        self.tail = parameters.tail
        self.log_kernel = self.tail.log_kernel(self.t)
        self.log_kernel[:, self.absent] = -np.inf
        self.ratio = self.tail.ratio(self.t)

    @cached_property
    def height(self) -> Floats:
        return self.tail.peak * np.exp(self.log_kernel)

    @cached_property
    def censored(self) -> Floats:
        beyond = self.height * self.ratio
        return np.where(self.passed, 1 - beyond, beyond)

    def density(self) -> Floats:
        return self.height / (1 + self.tail.eta * self.t * self.t)

    def excess(self) -> Floats:
        """``E[max(error - t, 0)]``, less an infinite constant where df ≤ 1."""
        return self.height * (1 / (1 - self.tail.eta) - self.t * self.ratio)


class CensoredLaw:
    """Each quantity has a row per draw and a column per row of data, as `mu` does.

    Where df ≤ 1 and a limit is absent, a mean is its finite part. Differences of those are right;
    `with_infinite_means` restores the rest.
    """

    def __init__(self, mu: Floats, left: Floats, right: Floats, parameters: Parameters) -> None:
        self._mu, self._left, self._right, self._parameters = mu, left, right, parameters

    @cached_property
    def _limits(self) -> list[tuple[int, _Limit]]:
        """The limits that some row has, with 1 for left and -1 for right."""
        return [
            (sign, _Limit(sign * (self._mu - limit), limit, self._parameters))
            for sign, limit in ((1, self._left), (-1, self._right))
            if np.isfinite(limit).any()
        ]

    def latent_mean(self) -> Floats:
        """The centre of the response before censoring."""
        return self._mu

    def observed_mean(self) -> Floats:
        """The mean of the response as recorded."""
        mean = self.clipped(self._mu)
        for sign, limit in self._limits:
            mean += sign * self._parameters.sigma * limit.excess()
        return mean

    def censoring_probability(self) -> Floats:
        """The probability of lying at either limit."""
        return np.minimum(self._total(limit.censored for _, limit in self._limits), 1.0)

    def mean_if_uncensored(self) -> Floats:
        """The mean of the responses between the limits."""
        limits = self._limits
        outside = self._total(limit.passed for _, limit in limits) > 0
        # Far outside the limits, the mass between them and its moment both underflow.
        shift = self._total(np.where(limit.passed, limit.log_kernel, 0) for _, limit in limits)
        tail = self._parameters.tail
        mass, moment = np.where(outside, 0.0, 1.0), np.zeros_like(self._mu)
        for sign, limit in limits:
            height = tail.peak * np.exp(limit.log_kernel - shift)
            mass += np.where(limit.passed, height, -height) * limit.ratio
            moment += sign * height / (1 - tail.eta)
        return self.clipped(self._mu + self._parameters.sigma * moment / mass)

    def slope(self, kind: str) -> Floats:
        """The derivative in mu of the latent mean, observed mean or probability of censoring."""
        if kind == "latent_mean":
            return np.ones_like(self._mu)
        if kind == "observed_mean":
            return 1 - self.censoring_probability()
        densities = self._total(-sign * limit.density() for sign, limit in self._limits)
        return densities / self._parameters.sigma

    def clipped(self, latent: Floats) -> Floats:
        """`latent`, censored."""
        return np.minimum(np.maximum(latent, self._left), self._right)

    def with_infinite_means(self, mean: Floats) -> Floats:
        """`mean`, infinite where df ≤ 1 and exactly one tail is open."""
        heavy = self._parameters.df <= 1
        mean[np.ix_(heavy, np.isinf(self._right) & np.isfinite(self._left))] = np.inf
        mean[np.ix_(heavy, np.isinf(self._left) & np.isfinite(self._right))] = -np.inf
        return mean

    def _total(self, terms: Any) -> Floats:
        total: Floats = sum(terms, np.zeros_like(self._mu))
        return total
