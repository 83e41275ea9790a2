"""The numbers of a fit, and what can be read from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Codes, Floats, valid
from ibpy._inference.points import Transform
from ibpy._inference.rule import Rule

MATCHED, BOUNDARY, UNMATCHED, FAILED = range(4)
STATUS_NAMES = ("matched", "boundary", "unmatched", "failed")
"""By code. Only a bootstrap replicate can be "failed": its estimator found no solution."""


@dataclass(frozen=True)
class Outcome:
    """The numbers of one fit.

    `estimator` names what was matched or bootstrapped, `initial` is its value on the data, and
    `notes` are sentences for the foot of the summary. `untested` quantities cannot be zero, or have
    no natural null there, and get no p-value. `derived` ones are not the model's own parameters.
    """

    method: str
    estimator: str
    rule: Rule
    status: Codes
    initial: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    seed: int = 0
    untested: tuple[str, ...] = ()
    derived: bool = False
    calibrate: bool | None = None  # as the fit was asked
    screen: Callable[[], tuple[str, ...]] = tuple  # gives further notes, on misfit
    index: Any = None  # that of the rows, for predictions

    @property
    def names(self) -> tuple[str, ...]:
        """Of the quantities."""
        return self.rule.draws.names

    def all_notes(self) -> tuple[str, ...]:
        """The screen's findings, and then `notes`."""
        return self.screen() + self.notes

    def limits(self, alpha: float = 0.05, alternative: str = "two-sided") -> Floats:
        """A row per quantity: the lower and the upper limit."""
        return self._sides(self.rule.limit, alpha, alternative, np.inf)

    def limit_errors(self, alpha: float, alternative: str) -> Floats:
        """The Monte Carlo standard errors of `limits`."""
        return np.abs(self._sides(self.rule.limit_error, alpha, alternative, 0.0))

    def pvalues(self, null: Floats, alternative: str) -> Floats:
        """Against a value for each quantity."""
        valid.choice(alternative, "alternative", valid.ALTERNATIVES)
        less, greater = self.rule.tails(null)
        both = np.minimum(1.0, 2 * np.minimum(less, greater))
        chosen: Floats = {"two-sided": both, "less": less, "greater": greater}[alternative]
        return chosen

    def tidy(self, alpha: float, alternative: str) -> pd.DataFrame:
        """The table of `Result.tidy`."""
        lower, upper = self.limits(alpha, alternative).T
        columns = {"estimate": self.rule.estimate(), "std_error": self.rule.standard_errors()}
        pvalues = self.pvalues(np.zeros(len(lower)), alternative)
        pvalues = np.where(np.isin(self.names, self.untested), np.nan, pvalues)
        columns |= {"lower": lower, "upper": upper, "p_value": pvalues}
        return pd.DataFrame({"term": list(self.names), **columns})

    def derive(
        self, transform: Transform, notes: tuple[str, ...] = (), tested: bool = True
    ) -> "Outcome":
        """The outcome for `transform` of these quantities, with further `notes`."""
        return self.with_rule(self.rule.derive(transform), notes, tested)

    def with_rule(self, rule: Rule, notes: tuple[str, ...] = (), tested: bool = True) -> "Outcome":
        """The outcome for other quantities of the same fit."""
        untested = () if tested else rule.draws.names
        notes = self.notes + notes
        return replace(self, rule=rule, notes=notes, untested=untested, derived=True, index=None)

    def _sides(
        self, side: Callable[[float, bool], Floats], alpha: float, alternative: str, beyond: float
    ) -> Floats:
        tail = valid.error_rate(alpha)
        if valid.choice(alternative, "alternative", valid.ALTERNATIVES) == "two-sided":
            tail /= 2
        table = np.empty((len(self.names), 2))
        table[:, 0] = -beyond if alternative == "less" else side(tail, False)
        table[:, 1] = beyond if alternative == "greater" else side(tail, True)
        return table
