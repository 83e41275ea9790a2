"""The studentized parametric bootstrap: percentiles of each replicate's own t statistic."""

import numpy as np

from ibpy._base import Floats
from ibpy._base.valid import check_draw_cells
from ibpy._inference import Outcome, Points, Transform, order_statistic, tail_shares
from ibpy._methods.asymptotic import Wald, pivot
from ibpy._methods.rival import Fitting, Proportion, Rival, require_defined
from ibpy._methods.tangents import Tangents


class Studentized(Wald):
    """`replicated` holds the tangents of the replicates that did not fail."""

    def __init__(
        self, point: Points, tangents: Tangents, draws: Points, replicated: Tangents
    ) -> None:
        super().__init__(point, tangents, draws)
        self.replicated = replicated
        errors = replicated.errors()
        require_defined(point.names, errors, "next to a replicate")
        self.pivots = np.sort(pivot(self.usable, point.values, errors), axis=0)

    def _quantile(self, tail: float, upper: bool) -> Floats:
        return order_statistic(self.pivots, tail, upper)

    def _shares(self, gap: Floats) -> tuple[Floats, Floats]:
        above, below = tail_shares(self.pivots, gap)
        return below, above

    def _derived(self, point: Points, draws: Points, transform: Transform) -> Rival:
        probes = 2 * self.replicated.weights.shape[2]
        check_draw_cells(len(draws.values), 2 * probes * len(point.names))
        replicated = self.replicated.map(transform)
        return Studentized(point, self.tangents.map(transform), draws, replicated)

    def _widened(self, point: Points, draws: Points, added: Proportion) -> Rival:
        shares = added.replicates
        replicated = self.replicated.beside(
            added.name, shares, self.successes(), added.error(shares)
        )
        return Studentized(point, self._beside(added), draws, replicated)


def studentized(fitting: Fitting) -> Outcome:
    """Refit the consistent estimator, with its covariance, to data simulated from its estimate."""
    draws, replicates = fitting.replicate(with_tangents=True)
    assert replicates.tangents is not None
    tangents = fitting.consistent.tangents(fitting.run.seed)
    rule = Studentized(fitting.point, tangents, draws, replicates.tangents())
    return fitting.outcome(rule, rule.notes())
