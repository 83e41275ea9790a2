"""Maximum likelihood estimators whose replicates are computed in the core."""

from abc import abstractmethod

import numpy as np

from ibpy._engine import core
from ibpy._options import Run
from ibpy._parallel import run_chunks
from ibpy._types import Codes, Floats
from ibpy.methods._consistent import MaximumLikelihood


class CompiledMLE(MaximumLikelihood):
    """Each thread refits with a `core.Refitter` of its own."""

    @abstractmethod
    def refitter(self) -> core.Refitter:
        """A new one, which simulates from `theta`."""

    def refit(self, run: Run, theta: Floats, status: Codes, spreads: Floats | None) -> None:
        idle: list[core.Refitter] = []

        def task(first: int, stop: int) -> None:
            try:
                refitter = idle.pop()
            except IndexError:
                refitter = self.refitter()
            part = None if spreads is None else spreads[first:stop]
            refitter.replicate(run.seed, first, theta[first:stop], status[first:stop], part)
            idle.append(refitter)

        run_chunks(task, run.n_resamples, run.workers, run.progress)


def score_terms(scores: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """An MLE's influence: each score over the information that the scores themselves imply."""
    information = (scores.T * counts) @ scores
    return scores @ np.linalg.pinv(information, hermitian=True), counts
