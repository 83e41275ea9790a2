"""The share of the observations above a threshold, as one more parameter of a fit.

The count of exceedances is binomial, and independent of their sizes.
"""

from dataclasses import replace

import numpy as np

from ibpy._results.outcome import Outcome
from ibpy._results.points import Points
from ibpy._results.rule import OrderStatistics
from ibpy.methods._rival import Rival

_STREAM = 0x7A11
"""Apart from the streams of the fit's own noise."""


def with_rate(outcome: Outcome, count: int, total: int) -> Outcome:
    """`outcome` with a last column for the rate, estimated by `count` out of `total`."""
    if isinstance(outcome.rule, Rival):
        rule = outcome.rule.with_proportion("rate", count, total, outcome.seed)
        return replace(outcome, rule=rule)
    rng = np.random.default_rng([outcome.seed, _STREAM])
    # The rates that reproduce the count from `total` uniforms lie between their order statistics
    # count and count + 1. A point at an arcsine-distributed place between them has this law.
    draws = outcome.rule.draws
    rates = rng.beta(count + 0.5, total - count + 0.5, len(draws.values))
    joint = Points.along((*draws.names, "rate"), np.column_stack([draws.values, rates]))
    return replace(outcome, rule=OrderStatistics(joint))
