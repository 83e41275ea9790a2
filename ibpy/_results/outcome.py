"""What a method hands to a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ibpy._results.rule import Rule
from ibpy._types import Codes

MATCHED, BOUNDARY, UNMATCHED, FAILED = range(4)
STATUS_NAMES = ("matched", "boundary", "unmatched", "failed")
"""By code. Only a bootstrap replicate can be "failed": its estimator found no solution."""


@dataclass(frozen=True)
class Outcome:
    """The numbers of one fit.

    `estimator` names what was matched or bootstrapped, `initial` is its value on the data, and
    `notes` are sentences for the foot of the summary.
    """

    method: str
    estimator: str
    rule: Rule
    status: Codes
    initial: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    seed: int = 0
