"""The matching problem of a model whose kernel calls back, and its draws on processes."""

import pickle
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ibpy._base import Codes, FitError, Floats, Run, warn
from ibpy._engine.builds import core
from ibpy._engine.threads import packed, progress_bar, run_chunks
from ibpy._families.custom import kernels
from ibpy._families.custom.equation import Equation
from ibpy._inference.calibration import GROUP
from ibpy._methods.implicit import Draws
from ibpy._methods.problem import Problem

_POOL_SECONDS = 5.0
"""Work that repays starting processes, each of which imports NumPy, SciPy and pandas."""
_CHUNK_SECONDS = 0.25
_in_worker: dict[str, tuple["CallbackProblem", core.Matcher]] = {}


@dataclass(frozen=True, kw_only=True)
class CallbackProblem(Problem):
    """`rebuild` can be sent to another process, where it gives this same problem.

    `explain` raises the error of a callback at θ and a key. Vectorized callbacks get `batch` draws
    at a time.
    """

    equation: Equation
    explain: Callable[[list[float], int], object]
    rebuild: Callable[[], Problem]
    batch: int = 1
    least_averaged: int = 0
    calibrates: bool = False
    compiled: bool = False
    is_rough: bool = False
    holds_centre: bool = False
    threaded: bool = False

    def matcher(self, seed: int, averaged: int = 0) -> core.Matcher:
        self.equation.kernel.holds_centre = self.holds_centre
        try:
            with np.errstate(all="ignore"):
                return super().matcher(seed, max(averaged or self.averaged, self.least_averaged))
        except FitError as error:
            if not isinstance(error.__cause__, core.Degenerate):
                raise
            reason, index, centre = error.__cause__.args
        failure = self.equation.kernel.last_failure
        with np.errstate(all="ignore"):
            if failure is not None and (reason == "not finite" or self._is_near(failure, centre)):
                self.explain(*failure)
        if reason == "not finite":
            raise FitError(f"{self.equation.label} overflows near {self.equation.show(centre)}.")
        self.equation.refuse([index], centre)

    def _is_near(self, failure: tuple[list[float], int], centre: Floats) -> bool:
        return bool((np.abs(failure[0] - centre) <= np.asarray(self.scale)).all())

    def off_the_bounds(self) -> "CallbackProblem":
        """The problem for the draws, whose start and scales are taken away from any bound.

        On one, a simulator may be singular, like a stationary series at a unit root, or have no
        variance, like a count at a rate of zero. A search on the mean of such counts could end
        there, so `is_rough` problems keep the start that they have.
        """
        start = np.asarray(self.start)
        inward = self.equation.inward(start, np.asarray(self.scale))
        held = self.is_rough or bool((inward != start).any())
        return replace(self, start=inward, holds_centre=held)

    def draw(self, run: Run) -> Draws:
        if not self.compiled:
            hint = "Numba" if self.batch > 1 else "vectorized=True or Numba"
            run = replace(run, faster=(hint,))
        return Problem.draw(self.off_the_bounds(), run)

    def solve(self, matcher: core.Matcher, run: Run) -> tuple[Floats, Codes]:
        if self.compiled:
            return super().solve(matcher, run)
        theta = np.empty((run.n_resamples, self.kernel.n_params))
        status = np.empty(run.n_resamples, np.uint8)
        if run.workers == 1:

            def task(first: int, stop: int) -> None:
                self.fill(matcher, first, theta[first:stop], status[first:stop])

            run_chunks(
                task, run.n_resamples, 1, run.progress, multiple=self.batch, forecast=run.forecast
            )
        else:
            self._share(matcher, run, theta, status)
        return theta, status

    def _share(self, matcher: core.Matcher, run: Run, theta: Floats, status: Codes) -> None:
        """Draw on this thread, and move to processes if what is left proves long enough."""
        total, done, started, may_move = run.n_resamples, 0, time.perf_counter(), True
        with progress_bar(total, run.progress, "draw", run.forecast) as show:
            while done < total:
                elapsed = time.perf_counter() - started
                size = max(1, min(4 * done, int(_CHUNK_SECONDS * done / max(elapsed, 1e-9))))
                size = -(-size // self.batch) * self.batch
                measured = done > 0 and elapsed > _POOL_SECONDS / 50
                if may_move and measured and elapsed * (total - done) / done > _POOL_SECONDS:
                    if sent := _pack(self.rebuild):
                        share = -(-(total - done) // (run.workers * self.batch))
                        size = min(size, share * self.batch)
                        for first, rows, codes in _on_processes(
                            sent, run, matcher.groups, done, size
                        ):
                            done = first + len(rows)
                            theta[first:done], status[first:done] = rows, codes
                            show(done)
                        return
                    may_move = False
                self.fill(matcher, done, theta[done : done + size], status[done : done + size])
                done = min(done + size, total)
                show(done)

    def fill(self, matcher: core.Matcher, first: int, theta: Floats, status: Codes) -> None:
        """The draws from number `first` on, on this thread."""
        with np.errstate(all="ignore"):  # trial points may overflow
            if not isinstance(self.kernel, kernels.BatchKernel):
                matcher.solve(first, theta, status)
                return
            for start in range(0, len(status), self.batch):
                rows = slice(start, start + self.batch)
                self.kernel.solve(matcher, first + start, theta[rows], status[rows])


def _pack(rebuild: Callable[[], Problem]) -> bytes:
    try:
        return packed(rebuild)
    except Exception as error:
        warn(
            f"The draws run on one core: the model cannot be sent to another process ({error}). "
            "Pass workers=1 to say that this is expected."
        )
        return b""


def _on_processes(sent: bytes, run: Run, groups: int, first: int, size: int) -> Any:
    from joblib import Parallel, delayed

    token, total = uuid.uuid4().hex, run.n_resamples
    return Parallel(n_jobs=run.workers, backend="loky", return_as="generator", batch_size=1)(
        delayed(_work)(token, sent, run.seed, groups, start, min(size, total - start))
        for start in range(first, total, size)
    )


def _work(
    token: str, sent: bytes, seed: int, groups: int, first: int, count: int
) -> tuple[int, Floats, Codes]:
    if token not in _in_worker:
        _in_worker.clear()
        problem = pickle.loads(sent)().off_the_bounds()
        matcher = problem.matcher(seed)
        with np.errstate(all="ignore"):
            _in_worker[token] = problem, matcher.second_level(groups, GROUP) if groups else matcher
    problem, matcher = _in_worker[token]
    theta, status = np.empty((count, len(matcher.centre))), np.empty(count, np.uint8)
    problem.fill(matcher, first, theta, status)
    return first, theta, status
