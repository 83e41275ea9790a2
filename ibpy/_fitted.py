"""The parameters that stand for a fit when data are simulated from it."""

import numpy as np

from ibpy._errors import InputError
from ibpy._results.points import Points
from ibpy._results.result import Result
from ibpy._types import Floats


def finite_values(points: Points) -> Floats:
    """The points, with each infinite one moved to a point far along its path."""
    values = points.values.copy()
    if points.near is not None:
        values[np.isinf(values).any(axis=1)] = points.near[0]
    return values


def fitted_values(result: Result) -> Floats:
    """The estimates or, if the model cannot simulate from them, the most central draw.

    The Lomax at b = q = ∞ needs the ratio that only a draw's path holds, and medians taken one
    parameter at a time may break a constraint that every draw keeps.
    """
    point = getattr(result._rule, "point", None)
    estimate: Floats = result._rule.estimate() if point is None else finite_values(point)[0]
    try:
        result.model.simulate(estimate, 0)
    except InputError:
        draws = finite_values(result._rule.draws)
        draws = draws[~np.isnan(draws).any(axis=1)]
        if not len(draws):
            raise
        ranks = draws.argsort(axis=0).argsort(axis=0) - (len(draws) - 1) / 2
        central: Floats = draws[np.square(ranks).sum(axis=1).argmin()]
        return central
    return estimate
