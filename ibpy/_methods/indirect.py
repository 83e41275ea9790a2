"""Indirect inference: the parameters whose simulated data match the initial estimate on average."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from ibpy._base import FitError, Floats, IbpyError, Run, warn
from ibpy._base.valid import check_draw_cells
from ibpy._engine.builds import core
from ibpy._engine.threads import run_chunks
from ibpy._inference import FAILED, UNMATCHED, Points, stacked
from ibpy._methods.compiled_mle import refit_in_core
from ibpy._methods.consistent import Consistent, Influence, Replicates, influence_at, replicates_of
from ibpy._methods.problem import Problem
from ibpy._methods.tangents import Tangents

SIMULATIONS = 100
_TOLERANCE = 0.01
"""In standard errors, of which the simulations themselves add a tenth."""
_INFLUENCE_SIMULATIONS = 4000
_SHARED_NOISE = 2**62
"""An index that no replicate has."""
_DATA_STREAM = 15_485_863


@dataclass(frozen=True)
class Solution:
    """The estimate `theta` for one problem, with the noise of `key`."""

    problem: Problem
    key: int
    theta: Floats
    status: int

    @classmethod
    def of(cls, problem: Problem, key: int) -> "Solution":
        """Solve `problem`."""
        matcher = problem.matcher(key, SIMULATIONS)
        return cls(problem, key, matcher.centre, matcher.centre_status)

    def point(self) -> Points:
        """The estimate, as the model's parameters."""
        return self.problem.to_points(self.theta[None])

    def errors(self, count: int) -> Floats:
        """The linear approximation of the estimator's error on `count` simulated data sets."""
        # A matcher's scales are those of its start, so this one starts at the estimate.
        matcher = replace(self.problem, start=self.theta).matcher(self.key, SIMULATIONS)
        with np.errstate(all="ignore"):
            errors = core.linear_errors(matcher, self.key, count)
        errors = errors[np.isfinite(errors).all(axis=1)]
        if len(errors) < 0.9 * count:
            raise FitError("The initial estimator is not finite on data simulated from the fit.")
        centred: Floats = errors - errors.mean(axis=0)
        return centred

    def tangents(self) -> Tangents:
        """The sandwich covariance, with the share that the simulations add."""
        problem, count = self.problem, max(SIMULATIONS, 10 * len(self.theta))
        errors = self.errors(count)
        spread = np.linalg.qr(errors, mode="r") * np.sqrt((1 + 1 / SIMULATIONS) / (len(errors) - 1))
        bounds = problem.lower, problem.upper
        return Tangents.at(problem.to_points, self.theta[None], spread[None], *bounds)


class Matched(Protocol):
    """What indirect inference needs of a model with its data."""

    def problem(self, estimator: str) -> Problem: ...
    def simulate(self, params: Floats, rng: np.random.Generator) -> Any: ...
    def with_response(self, y: Any) -> "Matched": ...


class IndirectInference(Consistent):
    """Each replicate refits the initial estimator, and then corrects it."""

    has_information = False

    def __init__(self, model: Matched, estimator: str) -> None:
        self.name = estimator
        self._model, self._problem = model, model.problem(estimator)
        self._solutions: dict[int, Solution] = {}
        for message in self._problem.warnings:
            warn(message)
        self.notes = (
            *self._problem.warnings,
            f"The estimates are the {estimator} estimator, made consistent by indirect inference "
            f"with {SIMULATIONS} simulations.",
        )

    def estimate(self, seed: int) -> Points:
        return self._solution(seed).point()

    def initial(self, seed: int) -> Mapping[str, float]:
        return self._problem.initial

    def tangents(self, seed: int) -> Tangents:
        return self._solution(seed).tangents()

    def influence(self, seed: int) -> Influence:
        problem, solution = self._problem, self._solution(seed)
        terms = solution.errors(_INFLUENCE_SIMULATIONS)
        counts = np.full(len(terms), 1 / len(terms))
        bounds = problem.lower, problem.upper
        return influence_at(problem.to_points, solution.theta, terms, counts, *bounds)

    def replicate(self, run: Run, with_tangents: bool) -> Replicates:
        problem = self._problem
        if not problem.threaded:
            run = replace(run, workers=1)  # Python callbacks share a generator, and R's a thread
        with np.errstate(all="ignore"):  # a user's functions may overflow at trial points
            if problem.refitter is None:
                return self._replicate_in_python(run, with_tangents)
            refit = partial(refit_in_core, partial(self.refitter, run.seed))
            shape = problem.kernel.n_params, problem.lower, problem.upper
            return replicates_of(refit, problem.to_points, *shape, run, with_tangents)

    def refitter(self, seed: int) -> core.IndirectRefitter:
        """A new one. Its noise is independent of the estimate's."""
        compiled, problem = self._problem.refitter, self._problem
        assert compiled is not None
        if compiled is not core.StatisticRefitter:
            problem = self._model.problem(self.name)  # for a kernel that it may change
        theta, key = self._solution(seed).theta, core.draw_key(seed, _SHARED_NOISE)
        return compiled(_coarse(problem, theta).matcher(key), theta, key, SIMULATIONS)

    def _replicate_in_python(self, run: Run, with_tangents: bool) -> Replicates:
        """Each replicate is a model of its own, and averages over noise of its own."""
        model, solution = self._model, self._solution(run.seed)
        point = solution.point()
        if with_tangents:
            check_draw_cells(run.n_resamples, 4 * len(point.names) ** 2)
        truth = point.values[0] if point.near is None else point.near[-1, 0]
        # A problem's coordinates may be relative to its own initial estimate, as its start is.
        shift = np.subtract(solution.theta, self._problem.start)
        status = np.full(run.n_resamples, FAILED, np.uint8)
        points: list[Points | None] = [None] * run.n_resamples
        tangents: list[Tangents | None] = [None] * run.n_resamples

        def refit(i: int, response: Any) -> None:
            problem = model.with_response(response).problem(self.name)
            start = np.add(problem.start, shift)
            found = Solution.of(_coarse(problem, start), core.draw_key(run.seed, i))
            if found.status == UNMATCHED:
                return
            points[i], status[i] = found.point(), found.status
            if with_tangents:
                try:
                    tangents[i] = found.tangents()
                except FitError:  # it stays in, since the other methods keep it too
                    tangents[i] = solution.tangents()

        def task(first: int, stop: int) -> None:
            for i in range(first, stop):
                rng = np.random.default_rng([run.seed, _DATA_STREAM, i])
                response = model.simulate(truth.copy(), rng)
                try:
                    refit(i, response)
                except IbpyError:
                    continue

        run_chunks(task, run.n_resamples, run.workers, run.progress, forecast=run.forecast)
        found = stacked([Points(point.names, point.values[:0]), *filter(None, points)])
        joined = Tangents.joined(list(filter(None, tangents))) if any(tangents) else None
        return Replicates(found, status, None if joined is None else lambda: joined)

    def _solution(self, seed: int) -> Solution:
        if seed not in self._solutions:
            solution = Solution.of(self._problem, seed)
            if solution.status == UNMATCHED:
                raise FitError(
                    "Indirect inference has no estimate: no parameters reproduce the initial "
                    f"estimate on average. {self._problem.advice}"
                )
            self._solutions[seed] = solution
        return self._solutions[seed]


def _coarse(problem: Problem, start: Floats) -> Problem:
    """`problem` from `start`, with a tolerance that is enough for a replicate."""
    return replace(problem, start=start, tolerance=max(problem.tolerance, _TOLERANCE))
