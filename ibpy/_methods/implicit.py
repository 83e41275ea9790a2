"""The implicit bootstrap: percentiles of the parameters that reproduce the initial estimate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ibpy._base import Codes, Run, warn
from ibpy._inference import UNMATCHED, Calibrated, OrderStatistics, Outcome, Points
from ibpy._inference.calibration import GROUP


@dataclass(frozen=True)
class Draws:
    """A model's implicit draws. `advice` says what to try if many are unmatched.

    `second` holds the draws of the second level, as `Calibrated` takes them, and their status.
    """

    points: Points
    status: Codes
    initial: Mapping[str, float]
    notes: tuple[str, ...] = ()
    advice: str = "Check that the model can produce data like these, with fit.check()."
    second: tuple[Points, Codes] | None = None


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
    if draws.second is not None:
        rule = Calibrated(draws.points, draws.second[0])
        notes += _second_level_notes(draws.second[1])
    return Outcome("implicit", estimator, rule, draws.status, draws.initial, notes, run.seed)


def _second_level_notes(status: Codes) -> tuple[str, ...]:
    """A note if some second-level draws have no root, and a warning if they can move a limit."""
    lost, total = np.count_nonzero(status >= UNMATCHED), len(status) * (GROUP - 1) // GROUP
    # Were all of them on the wrong side of the truth, each per cent would shift a limit by 0.035
    # standard errors.
    if not lost:
        return ()
    message = (
        f"{lost} of the {total} draws that calibrate the limits found no fit to their simulated "
        "data. They are kept at their nearest point."
    )
    if lost > 0.05 * total:
        message += " That is enough to move a limit: see how much with calibrate=False."
        warn(message)
    return (message,)
