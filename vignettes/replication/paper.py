"""The figures that the paper prints, in its text and its Table 1. Coverages are in per cent."""

import math
from typing import Any

from .tables import covered, standard_error

N_SIMULATIONS = 10_000

UPPER_BOUNDS = {
    (100, "10%"): {"naive": 93.9, "percentile": 90.5, "asymptotic": 88.8},
    (200, "10%"): {"naive": 94.1, "percentile": 92.8, "asymptotic": 92.1},
}
"""Section 4.1: the 95% upper bound for β₁, by n and the share of censored rows."""

TABLE_1_COVERAGE = {
    "20%": {"naive": 94.44, "percentile": 93.84, "asymptotic": 93.61},
    "10%": {"naive": 94.23, "percentile": 93.94, "asymptotic": 93.63},
    "5%": {"naive": 94.47, "percentile": 93.75, "asymptotic": 93.59},
}
TABLE_1_LENGTH = {
    "20%": {"naive": 0.5866, "percentile": 0.5347, "asymptotic": 0.5292},
    "10%": {"naive": 0.5309, "percentile": 0.5077, "asymptotic": 0.5025},
    "5%": {"naive": 0.5191, "percentile": 0.5023, "asymptotic": 0.4975},
}
"""The two-sided 95% interval for β₁ at n = 400, by the share of censored rows."""

LOMAX_SPEED_RATIO = 1200
"""Section 4.2: the robust percentile bootstrap's time over the robust implicit bootstrap's."""

QUEUE_SECONDS = {
    250: {"frechet": 2.56, "percentile": 3.68 * 3600, "estimate": 12.33},
    500: {"frechet": 4.50, "percentile": 6.75 * 3600},
}
"""Section 4.3: the median time of 1,000 draws, or of one indirect inference estimate, by n."""


def difference(row: Any, column: str, printed: float) -> tuple[float, float]:
    """Our coverage less the paper's, and its standard error from both studies."""
    ours, error = covered(row, column)
    return ours - printed, math.hypot(error, standard_error(printed, N_SIMULATIONS))
