"""The percentile parametric bootstrap: percentiles of the replicates."""

from ibpy._inference import (
    OrderStatistics,
    Outcome,
)
from ibpy._methods.rival import Fitting, Rival


class Percentile(Rival, OrderStatistics):
    """Limits are the replicates at rank (B+1)p."""


def percentile(fitting: Fitting) -> Outcome:
    """Refit the consistent estimator to data simulated from its estimate."""
    return fitting.outcome(Percentile(fitting.point, fitting.replicate()[0]))
