"""The implicit bootstrap: percentiles of the parameters that reproduce the initial estimate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ibpy._base import Codes, Run, warn
from ibpy._inference import UNMATCHED, OrderStatistics, Outcome, Points


@dataclass(frozen=True)
class Draws:
    """A model's implicit draws. `advice` says what to try if many are unmatched."""

    points: Points
    status: Codes
    initial: Mapping[str, float]
    notes: tuple[str, ...] = ()
    advice: str = "Check that the model can produce data like these, with fit.check()."


def implicit(draws: Draws, estimator: str, run: Run) -> Outcome:
    """Read the intervals from the draws."""
    notes = draws.notes
    unmatched = int(np.count_nonzero(draws.status == UNMATCHED))
    # They can move a 95% limit once they outnumber the Monte Carlo error of its rank.
    if unmatched > math.sqrt(run.n_resamples * 0.025 * 0.975):
        message = (
            f"{unmatched} of {run.n_resamples} draws are unmatched, enough to move a limit: no "
            f"parameters reproduced the initial estimate with their noise. {draws.advice}"
        )
        warn(message)
        notes += (message,)
    rule = OrderStatistics(draws.points)
    return Outcome("implicit", estimator, rule, draws.status, draws.initial, notes, run.seed)
