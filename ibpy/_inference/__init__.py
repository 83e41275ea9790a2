"""From draws to limits, tests and the summary: plain data, and no model."""

from ibpy._inference.calibration import Calibrated
from ibpy._inference.outcome import BOUNDARY, FAILED, MATCHED, STATUS_NAMES, UNMATCHED, Outcome
from ibpy._inference.points import (
    Points,
    Transform,
    columns_of,
    selected,
    stacked,
    user_transform,
    widened,
)
from ibpy._inference.rule import OrderStatistics, Rule, mapped_draws, order_statistic, tail_shares
