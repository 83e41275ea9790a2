"""The percentile parametric bootstrap: percentiles of the replicates."""

from typing import TYPE_CHECKING, Any

from ibpy._options import Run
from ibpy._results.outcome import Outcome
from ibpy._results.points import Points, Transform
from ibpy._results.rule import order_statistic, tail_shares
from ibpy._types import Floats
from ibpy.methods._rival import Fitting, Proportion, Rival

if TYPE_CHECKING:
    from ibpy.models._base import Model


class Percentile(Rival):
    """Limits are the replicates at rank (B+1)p."""

    def limit(self, tail: float, upper: bool) -> Floats:
        return order_statistic(self.ordered, tail, upper)

    def tails(self, null: Floats) -> tuple[Floats, Floats]:
        return tail_shares(self.usable, null)

    def _derived(self, point: Points, draws: Points, transform: Transform) -> Rival:
        return Percentile(point, draws)

    def _widened(self, point: Points, draws: Points, added: Proportion) -> Rival:
        return Percentile(point, draws)


def percentile(model: "Model[Any]", estimator: str, run: Run) -> Outcome:
    """Refit the consistent estimator to data simulated from its estimate."""
    fitting = Fitting("percentile", model, estimator, run)
    return fitting.outcome(Percentile(fitting.point, fitting.replicate()[0]))
