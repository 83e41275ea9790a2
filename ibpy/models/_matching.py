"""Models whose draws come from the compiled solver."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ibpy._engine import core
from ibpy._errors import FitError
from ibpy._options import Run
from ibpy._parallel import run_chunks
from ibpy._results.points import Points
from ibpy._types import Codes, Floats
from ibpy.methods._implicit import Draws
from ibpy.models._base import Model, R


@dataclass(frozen=True)
class Problem:
    """The equation ``kernel score(θ, noise) = target``, in the solver's coordinates θ.

    `to_points` turns rows of θ into the model's parameters. `initial`, `notes` and `advice` are
    those of `Draws`, and the fields after them those of the core's `Matcher`.
    """

    kernel: core.Kernel
    target: ArrayLike
    start: ArrayLike
    lower: ArrayLike
    upper: ArrayLike
    to_points: Callable[[Floats], Points]
    initial: Mapping[str, float]
    notes: tuple[str, ...] = ()
    advice: str = Draws.advice
    scale: ArrayLike | None = None
    paired: bool = True
    tolerance: float = 1e-3
    sampled: int = 32
    averaged: int = 24

    def matcher(self, seed: int, averaged: int = 0) -> core.Matcher:
        """The set-up of the draws. Its centre is the indirect inference estimate of θ.

        That averages over the problem's own number of noises, unless `averaged` is given.
        """
        scale = np.ones(self.kernel.n_params) if self.scale is None else self.scale
        bounds = self.start, self.lower, self.upper, scale
        options = self.paired, self.tolerance, averaged or self.averaged, self.sampled
        try:
            return core.Matcher(self.kernel, self.target, *bounds, seed, *options)
        except core.Degenerate as error:
            raise FitError(
                "Data simulated near the initial estimate do not identify the parameters: the "
                f"sample is too small, or far from anything the model produces. {self.advice}"
            ) from error

    def solve(self, run: Run) -> tuple[Floats, Codes]:
        """A row of θ and a status for each draw."""
        matcher = self.matcher(run.seed)
        theta = np.empty((run.n_resamples, self.kernel.n_params))
        status = np.empty(run.n_resamples, np.uint8)

        def task(first: int, stop: int) -> None:
            matcher.solve(first, theta[first:stop], status[first:stop])

        def cancel() -> None:
            self.kernel.cancelled = True

        run_chunks(task, run.n_resamples, run.workers, run.progress, cancel, self.kernel.team_size)
        return theta, status

    def draw(self, run: Run) -> Draws:
        """The draws of the implicit bootstrap."""
        theta, status = self.solve(run)
        return Draws(self.to_points(theta), status, self.initial, self.notes, self.advice)


class MatchedModel(Model[R]):
    """A model that states its matching equation and leaves the rest to the solver."""

    @abstractmethod
    def _problem(self, estimator: str) -> Problem:
        """Fit the initial estimator, and state the equation that matches it."""

    def _draw(self, estimator: str, run: Run) -> Draws:
        return self._problem(estimator).draw(run)
