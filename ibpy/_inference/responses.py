"""Prediction intervals: one new response for each draw."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._inference.calibration import Calibrated
from ibpy._inference.outcome import Outcome
from ibpy._inference.points import Points
from ibpy._inference.rule import OrderStatistics

_STREAM = 7919


def new_responses(
    fit: Outcome,
    names: tuple[str, ...],
    respond: Callable[[Floats, int, Floats], Floats],
    n_uniforms: int,
    notes: tuple[str, ...] = (),
) -> Outcome:
    """``respond(draws, j, uniforms)`` simulates the response `names[j]` once at each draw.

    It gets `n_uniforms` numbers for each draw, which are independent between the responses.
    """
    if fit.method != "implicit":
        raise InputError(f'Prediction intervals need method="implicit", not {fit.method!r}.')
    rule = fit.rule

    def simulated(points: Points, noise: Any, *stream: int) -> Points:
        values = np.empty((len(names), len(noise)))
        for j, column in enumerate(values):
            rng = np.random.default_rng([fit.seed, _STREAM, j, *stream])
            column[:] = respond(points.values, j, rng.random((noise[-1] + 1, n_uniforms))[noise])
        return Points.along(names, values.T)

    draws = simulated(rule.draws, np.arange(len(rule.draws.values)))
    if isinstance(rule, Calibrated):
        rule = Calibrated(draws, simulated(rule.pool, rule.noise_rows()[1], 1))
    else:
        rule = OrderStatistics(draws)
    return fit.with_rule(rule, notes, tested=False)
