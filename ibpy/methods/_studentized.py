"""The studentized parametric bootstrap: percentiles of each replicate's own t statistic."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ibpy._options import Run, check_draw_cells
from ibpy._results.outcome import Outcome
from ibpy._results.points import Points, Transform
from ibpy._results.rule import order_statistic, tail_shares
from ibpy._types import Floats
from ibpy.methods._asymptotic import Wald, pivot
from ibpy.methods._rival import Fitting, Proportion, Rival, require_defined
from ibpy.methods._tangents import Tangents

if TYPE_CHECKING:
    from ibpy.models._base import Model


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


def studentized(model: "Model[Any]", estimator: str, run: Run) -> Outcome:
    """Refit the consistent estimator, with its covariance, to data simulated from its estimate."""
    fitting = Fitting("studentized", model, estimator, run)
    draws, replicates = fitting.replicate(with_tangents=True)
    assert replicates.tangents is not None
    tangents = fitting.consistent.tangents(run.seed)
    rule = Studentized(fitting.point, tangents, draws, replicates.tangents())
    return fitting.outcome(rule, rule.notes())
