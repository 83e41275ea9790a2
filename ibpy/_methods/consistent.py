"""What the rivals of the implicit bootstrap ask of a model: a consistent estimator."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ibpy._base import Codes, Floats, Run
from ibpy._base.valid import check_draw_cells
from ibpy._inference import FAILED, Points
from ibpy._methods.tangents import Tangents

_CHEAP_CELLS = 1_000_000
"""Up to this size, replicates keep their covariances unasked, for another method to use."""


@dataclass(frozen=True)
class Replicates:
    """The estimator on data simulated from the estimate.

    `status` covers every replicate, and `points` and `tangents` those that did not fail.
    """

    points: Points
    status: Codes
    tangents: Callable[[], Tangents] | None


@dataclass(frozen=True)
class Influence:
    """The estimator's linear approximation, a sum of independent terms of mean zero.

    The directions of `tangents` are values of a term, and `counts` how often each is expected.
    """

    tangents: Tangents
    counts: Floats


class Consistent(ABC):
    """A consistent estimator on one data set. Only a simulated estimator uses the seeds."""

    name: str
    notes: tuple[str, ...] = ()
    has_information = True
    """If not, the asymptotic covariance comes from the replicates."""

    @abstractmethod
    def estimate(self, seed: int) -> Points:
        """The estimate, as one row."""

    @abstractmethod
    def tangents(self, seed: int) -> Tangents:
        """The estimate's covariance, of the same kind as its replicates have."""

    @abstractmethod
    def influence(self, seed: int) -> Influence:
        """What the acceleration of BCa is computed from."""

    @abstractmethod
    def replicate(self, run: Run, with_tangents: bool) -> Replicates:
        """The parametric bootstrap. Replicate i depends on the seed and on i alone."""

    def wald_tangents(self, seed: int) -> Tangents:
        """The covariance for the asymptotic method."""
        return self.tangents(seed)

    def initial(self, seed: int) -> Mapping[str, float]:
        """The values for `Result.initial`."""
        point = self.estimate(seed)
        return dict(zip(point.names, point.values[0].tolist(), strict=True))


class MaximumLikelihood(Consistent):
    """An estimator in coordinates θ that stay finite at the edge of the parameter space.

    A spread is a square matrix whose rows' outer products add up to a covariance of θ.
    """

    name = "mle"
    theta: Floats
    spread: Floats
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf

    @abstractmethod
    def to_points(self, theta: Floats) -> Points:
        """The model's parameters for rows of θ."""

    @abstractmethod
    def terms(self, seed: int) -> tuple[Floats, Floats]:
        """Values of one observation's influence on θ, in rows, and their expected counts."""

    @abstractmethod
    def refit(self, run: Run, theta: Floats, status: Codes, spreads: Floats | None) -> None:
        """Fill in the replicates."""

    def estimate(self, seed: int) -> Points:
        return self.to_points(self.theta[None])

    def tangents(self, seed: int) -> Tangents:
        return self._tangents(self.theta[None], self.spread[None])

    def influence(self, seed: int) -> Influence:
        terms, counts = self.terms(seed)
        return influence_at(self.to_points, self.theta, terms, counts, self.lower, self.upper)

    def replicate(self, run: Run, with_tangents: bool) -> Replicates:
        kept = with_tangents or run.n_resamples * len(self.theta) ** 2 <= _CHEAP_CELLS
        bounds = self.lower, self.upper
        return replicates_of(self.refit, self.to_points, len(self.theta), *bounds, run, kept)

    def _tangents(self, theta: Floats, spreads: Floats) -> Tangents:
        return Tangents.at(self.to_points, theta, spreads, self.lower, self.upper)


def replicates_of(
    refit: Callable[[Run, Floats, Codes, Floats | None], None],
    to_points: Callable[[Floats], Points],
    k: int,
    lower: ArrayLike,
    upper: ArrayLike,
    run: Run,
    with_tangents: bool,
) -> Replicates:
    """The replicates that `refit` fills in, as `MaximumLikelihood.refit` does, in k coordinates."""
    count = run.n_resamples
    if with_tangents:
        check_draw_cells(count, 4 * k * k)
    theta, status = np.empty((count, k)), np.zeros(count, np.uint8)
    spreads = np.zeros((count, k, k)) if with_tangents else None
    refit(run, theta, status, spreads)
    good = status != FAILED
    points = to_points(theta[good])
    if spreads is None:
        return Replicates(points, status, None)
    return Replicates(
        points, status, lambda: Tangents.at(to_points, theta[good], spreads[good], lower, upper)
    )


def influence_at(
    to_points: Callable[[Floats], Points],
    theta: Floats,
    terms: Floats,
    counts: Floats,
    lower: ArrayLike,
    upper: ArrayLike,
) -> Influence:
    """The influence on the parameters, just inside any edge, where their slopes are finite."""
    size = np.sqrt(counts @ np.square(terms))
    margin = np.minimum(0.01 * size, np.subtract(upper, lower) / 4)
    inside = np.clip(theta, np.add(lower, margin), np.subtract(upper, margin))
    tangents = Tangents.at(to_points, inside[None], terms[None], lower, upper, size[None])
    return Influence(tangents, counts)
