"""The matching equation of one fit, and its draws from the compiled solver."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ibpy._base import Codes, FitError, Floats, Run, warn
from ibpy._engine.builds import core
from ibpy._engine.threads import run_chunks
from ibpy._inference import BOUNDARY, MATCHED, Points
from ibpy._inference.calibration import GROUP, groups_for
from ibpy._methods.implicit import Draws

_NEAR_EDGE = 0.2
"""With more draws held on an edge, the second level mistakes that for a shift, and does harm."""
_UNCALIBRATED = (
    "The limits are not calibrated, since the estimate lies near the edge of the parameter space."
)


@dataclass(frozen=True)
class Problem:
    """The equation ``kernel score(θ, noise) = target``, in the solver's coordinates θ.

    `to_points` turns rows of θ into the model's parameters. `initial`, `notes` and `advice` are
    those of `Draws`, and the next fields those of the core's `Matcher`. `warnings` are given with
    any result. `refitter`, if there is one, makes the replicates of indirect inference in the core,
    and `threaded` says that those may run off the calling thread. `calibrates` is the default of
    ``fit(calibrate=)``. `floor` is the edge of the parameter space where `lower` lets the solver
    pass it: such a draw is put back on that edge, with its other parameters as they were found.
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
    warnings: tuple[str, ...] = ()
    refitter: Callable[[core.Matcher, Floats, int, int], core.IndirectRefitter] | None = None
    threaded: bool = True
    calibrates: bool = True
    floor: Floats | None = None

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

    def solve(self, matcher: core.Matcher, run: Run) -> tuple[Floats, Codes]:
        """A row of θ and a status for each draw."""
        theta = np.empty((run.n_resamples, self.kernel.n_params))
        status = np.empty(run.n_resamples, np.uint8)

        def task(first: int, stop: int) -> None:
            matcher.solve(first, theta[first:stop], status[first:stop])

        def cancel() -> None:
            self.kernel.cancelled = True

        run_chunks(
            task,
            run.n_resamples,
            run.workers,
            run.progress,
            cancel,
            self.kernel.team_size,
            forecast=run.forecast,
        )
        return theta, status

    def draw(self, run: Run) -> Draws:
        """The draws of the implicit bootstrap."""
        for message in self.warnings:
            warn(message)
        matcher, groups = self.matcher(run.seed), groups_for(run.n_resamples)
        calibrates = self.calibrates if run.calibrate is None else run.calibrate
        if calibrates:
            stretch = 1 + groups * GROUP * (GROUP - 1) / run.n_resamples
            run = replace(run, stretch=stretch, faster=(*run.faster, "calibrate=False"))
        theta, status = self.solve(matcher, run)
        if self.floor is not None:
            status[(theta < self.floor).any(axis=1) & (status == MATCHED)] = BOUNDARY
        points = self.to_points(self._inside(theta))
        draws = Draws(points, status, self.initial, self.notes, self.advice)
        if not calibrates:
            return draws
        if self.floor is None and np.mean(status == BOUNDARY) > _NEAR_EDGE:
            return replace(draws, notes=(*self.notes, _UNCALIBRATED))
        with np.errstate(all="ignore"):  # a user's functions may overflow
            inner = matcher.second_level(groups, GROUP, self._inside(matcher.centre))
        theta, codes = self.solve(inner, replace(run, n_resamples=groups * GROUP**2, stretch=0))
        return replace(draws, second=(self.to_points(self._inside(theta)), codes))

    def _inside(self, theta: Floats) -> Floats:
        return theta if self.floor is None else np.maximum(theta, self.floor, out=theta)
