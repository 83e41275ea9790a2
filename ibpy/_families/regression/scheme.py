"""How a latent response is recorded: within limits, in bins, rounded, or until a unit is removed.

All values are on the model's scale. What is known of a row is a range from `low` to `high`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ibpy._base import Floats


@dataclass(frozen=True, eq=False)
class Stops:
    """A test that stops each cell at its r-th failure. `cells` lists the rows of each."""

    cells: list[Any]
    failures: list[int]

    def limits(self, latent: Floats) -> Floats:
        """The time at which each unit's cell stops."""
        right = np.empty_like(latent)
        for rows, count in zip(self.cells, self.failures, strict=True):
            right[..., rows] = np.partition(latent[..., rows], count - 1)[..., [count - 1]]
        return right


@dataclass(frozen=True, eq=False)
class Removal:
    """Random censoring. A unit is still under observation after `times[k]` with `staying[k]`."""

    times: Floats
    staying: Floats

    @classmethod
    def of(cls, times: Floats, censored: Any) -> "Removal":
        """The reverse Kaplan-Meier estimate. At a tie, failures come first."""
        distinct, counts = np.unique(times[censored], return_counts=True)
        later = len(times) - np.sort(times).searchsorted(distinct, "right")
        return cls(distinct, np.cumprod(later / (later + counts), dtype=float))

    def limits(self, uniforms: Floats, least: Any = -np.inf) -> Floats:
        """A censoring time for each uniform, given that it is `least` or later."""
        reached = np.r_[1.0, self.staying][self.times.searchsorted(least)]
        places = (-self.staying).searchsorted(reached * (uniforms - 1))
        return np.asarray(np.append(self.times, np.inf)[places])


@dataclass(frozen=True, eq=False)
class Scheme:
    """A row at or below `left`, or above `right`, is censored. `edges` are those of the bins.

    `step` is the resolution, in the response's own units, which are exponentials if `logged`.
    """

    left: Floats
    right: Floats
    edges: Floats | None = None
    step: float = 0.0
    logged: bool = False
    stops: Stops | None = None
    removal: Removal | None = None

    @property
    def is_plain(self) -> bool:
        """Whether fixed limits are all that there is."""
        return not (self.step or self.stops or self.removal) and self.edges is None

    def right_limits(self, latent: Floats, rng: np.random.Generator) -> Floats:
        """The right limits of a latent sample, or of each row of samples."""
        if self.removal:
            return self.removal.limits(rng.random(latent.shape))
        return self.stops.limits(latent) if self.stops else self.right

    def record(self, latent: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """What is known of each latent value."""
        right = self.right_limits(latent, rng)
        return self.ranges(latent, latent <= self.left, latent > right, right)

    def ranges(
        self, values: Floats, below: Any, beyond: Any, right: Floats
    ) -> tuple[Floats, Floats]:
        """The ranges of values, of which some are censored `below` or `beyond`."""
        low = high = values
        if self.edges is not None:
            ends, at = np.r_[-np.inf, self.edges, np.inf], self.edges.searchsorted(values, "right")
            low, high = ends[at], ends[at + 1]
        elif self.step:
            low, high = (self._of_steps(self.steps(values) + half) for half in (-0.5, 0.5))
        low = np.where(below, -np.inf, np.where(beyond, right, low))
        return low, np.where(below, self.left, np.where(beyond, np.inf, high))

    def steps(self, values: Floats) -> Floats:
        """The whole number of steps nearest to each value."""
        with np.errstate(over="ignore"):
            return np.round((np.exp(values) if self.logged else values) / self.step)

    def _of_steps(self, steps: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(steps * self.step, 0)) if self.logged else steps * self.step
