"""Maximum likelihood estimators whose replicates are computed in the core."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from ibpy._base import Codes, Floats, Run
from ibpy._engine.builds import core
from ibpy._engine.threads import run_chunks
from ibpy._methods.consistent import MaximumLikelihood


class CompiledMLE(MaximumLikelihood):
    """An estimator with a `core.Refitter`."""

    @abstractmethod
    def refitter(self) -> core.Refitter:
        """A new one, which simulates from `theta`."""

    def refit(self, run: Run, theta: Floats, status: Codes, spreads: Floats | None) -> None:
        refit_in_core(self.refitter, run, theta, status, spreads)


def refit_in_core(
    new: Callable[[], core.Refitter], run: Run, theta: Floats, status: Codes, spreads: Floats | None
) -> None:
    """Fill in the replicates, with a `new` refitter for each thread."""
    made: list[core.Refitter] = []
    idle: list[core.Refitter] = []

    def task(first: int, stop: int) -> None:
        try:
            refitter = idle.pop()
        except IndexError:
            refitter = new()
            made.append(refitter)
        part = None if spreads is None else spreads[first:stop]
        refitter.replicate(run.seed, first, theta[first:stop], status[first:stop], part)
        idle.append(refitter)

    def cancel() -> None:
        for refitter in made:
            refitter.cancel()

    run_chunks(task, run.n_resamples, run.workers, run.progress, cancel, forecast=run.forecast)


def score_terms(scores: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """An MLE's influence: each score over the information that the scores themselves imply."""
    information = (scores.T * counts) @ scores
    return scores @ np.linalg.pinv(information, hermitian=True), counts
