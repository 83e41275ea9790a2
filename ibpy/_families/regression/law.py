"""The distribution of ``clip(mu + sigma · t, left, right)``, for many draws and rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibpy._base import Floats
from ibpy._families.regression.form import Form
from ibpy._families.regression.student_tail import StudentTail

_BLOCK = 65_536
"""Draws × rows in one step, so that its arrays stay in the cache."""


@dataclass(frozen=True)
class Parameters:
    """A row per draw. `location` and `log_scale` are coefficients of all the designs side by side.

    Where the scale is constant, `sigma` holds it and `log_scale` is None.
    """

    form: Form
    location: Floats
    log_scale: Floats | None
    sigma: Floats
    eta: Floats

    @classmethod
    def split(cls, values: Floats, form: Form) -> "Parameters":
        """From the columns of the draws."""
        (p, q), count = form.sizes, len(values)
        delta = values[:, p : p + q] if form.scale else np.empty((count, 0))
        offset = np.ones((count, int(form.offset is not None)))
        location = np.hstack([values[:, :p], np.zeros_like(delta), offset])
        log_scale = np.hstack([np.zeros((count, p)), delta, 0 * offset]) if form.scale else None
        sigma = values[:, p, None] if q and not form.scale else np.ones((count, 1))
        return cls(form, location, log_scale, sigma, form.eta(values))

    @cached_property
    def tail(self) -> StudentTail:
        """The distribution of t errors."""
        return StudentTail(self.eta)

    def at(self, matrix: Floats) -> tuple[Floats, Floats]:
        """The location and the scale, by draw and row. The scale may be one column."""
        sigma = self.sigma if self.log_scale is None else np.exp(self.log_scale @ matrix.T)
        return self.location @ matrix.T, sigma

    def blocks(self, n_rows: int) -> Iterator[tuple[slice, slice, "Parameters"]]:
        """Cover draws × rows in blocks. Gives the draws, the rows, and those draws' parameters."""
        width = min(n_rows, _BLOCK // 8)
        height = min(_BLOCK // width, 2048)
        for first in range(0, len(self.eta), height):
            draws = slice(first, first + height)
            log_scale = None if self.log_scale is None else self.log_scale[draws]
            part = Parameters(
                self.form, self.location[draws], log_scale, self.sigma[draws], self.eta[draws]
            )
            for start in range(0, n_rows, width):
                yield draws, slice(start, start + width), part


class CensoredLaw:
    """Each quantity has a row per draw and a column per row of data, as `mu` does.

    Where df ≤ 1 and a limit is absent, a mean is its finite part. Differences of those are right;
    `with_infinite_means` restores the rest.
    """

    def __init__(
        self, mu: Floats, sigma: Floats, left: Floats, right: Floats, parameters: Parameters
    ) -> None:
        self._mu, self._sigma, self._parameters = mu, sigma, parameters
        self._left, self._right = left, right

    @cached_property
    def _gaps(self) -> list[tuple[int, Floats]]:
        """How many scales mu lies inside each limit in use, with 1 for left and -1 for right."""
        gaps = []
        if np.isfinite(self._left).any():
            gaps.append((1, (self._mu - self._left) / self._sigma))
        if np.isfinite(self._right).any():
            gaps.append((-1, (self._right - self._mu) / self._sigma))
        return gaps

    def latent_mean(self) -> Floats:
        """The centre of the response before censoring."""
        return self._mu

    def observed_mean(self) -> Floats:
        """The mean of the response as recorded."""
        return self.clipped(self._mu) + self._sigma * self._left_less_right("excess")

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
        return self.clipped(self._mu + self._sigma * moment / mass)

    def slope(self, kind: str) -> Floats:
        """The derivative in mu of the latent mean, observed mean or probability of censoring."""
        if kind == "latent_mean":
            return np.ones_like(self._mu)
        if kind == "observed_mean":
            return 1 - self._censored
        return -self._left_less_right("density") / self._sigma

    def clipped(self, latent: Floats) -> Floats:
        """`latent`, censored."""
        return np.minimum(np.maximum(latent, self._left), self._right)

    def with_infinite_means(self, mean: Floats) -> Floats:
        """`mean`, infinite where df ≤ 1 and exactly one tail is open."""
        heavy = self._parameters.eta >= 1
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
