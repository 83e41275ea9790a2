"""Block maxima beside evd::fgev."""

import pandas as pd

import ibpy
from benchmarks.sweep.entry import Entry, public

_WALD = "cbind(m$estimate, m$std.err)"


def maxima(name: str, package: str, item: str, column: str, unit: float = 1.0) -> Entry:
    """fgev's optimiser needs values of the order of 1, hence `unit`."""
    return Entry(
        name,
        lambda: pd.DataFrame({"y": public(package, item)[column] / unit}),
        lambda data: ibpy.GeneralizedExtremeValue(data["y"]),
        f"m <- evd::fgev(data$y); {_WALD}",
    )


ENTRIES = [
    maxima("Port Pirie's sea level", "texmex", "portpirie", "SeaLevel"),
    maxima("evir::nidd.annual", "evir", "nidd.annual", "dat", 100),
    Entry(
        "Port Pirie's sea level, with a trend",
        lambda: ibpy.datasets.sea_levels().eval("year = (year - 1955) / 100"),
        lambda data: ibpy.GeneralizedExtremeValue.from_formula("level ~ year", data),
        f"m <- evd::fgev(data$level, nsloc = data['year']); {_WALD}",
    ),
]
