"""One design of the scoreboard, and its coverage study."""

import warnings
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

import ibpy
from benchmarks.accuracy.questions import targets_of
from ibpy._studies.coverage.release import digest, release

DATA_SETS, DRAWS, REPLICATES = 4000, 399, 59
METHODS: dict[str, Any] = {
    "default": "implicit",
    "uncalibrated": {"calibrate": False},
    "Wald": "asymptotic",
    "percentile": {"n_resamples": REPLICATES},
}
PLAIN: dict[str, Any] = {"uncalibrated": None, "calibrated": {"calibrate": True}}
"""Where the default is not calibrated, the other choice stands beside it."""


@dataclass(frozen=True)
class Design:
    """`make` gives a model and its true parameters, and `targets` its main derived quantities.

    `methods` are added to the usual ones, or replace them; None leaves one out. A true value named
    in `edges` lies on or near an edge, where a bound may cover more than its level.
    """

    name: str
    make: Callable[[], tuple[ibpy.Model[Any], Any]]
    targets: Callable[[Any], Any] | None = None
    methods: Mapping[str, Any] = field(default_factory=dict)
    edges: tuple[str, ...] = ()
    ask: Callable[[Any], list[Any]] | None = None
    """In place of `targets`: takes a fit, and returns results of its own methods."""
    rival: Callable[[Any, Any, int, int], pd.DataFrame] | None = None
    """Gives further rows, from the model, the truth, the seed and the number of data sets."""

    def measure(self, folder: Path, workers: int | None, total: int) -> pd.DataFrame:
        """A row per method and quantity, from the same `total` data sets."""
        model, truth = self.make()
        seed, parts = zlib.crc32(self.name.encode()), []
        for label, how in {**METHODS, **self.methods}.items():
            if how is None:
                continue
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ibpy.IbpyWarning)
                study = ibpy.coverage(
                    model,
                    truth,
                    methods={label: how},
                    n_simulations=total,
                    n_resamples=DRAWS,
                    targets=targets_of(model, truth, self.ask) if self.ask else self.targets,
                    rng=seed,
                    workers=workers,
                    # An earlier release's finished study would come back as it was saved.
                    checkpoint=folder / digest(release().encode()) / str(seed) / label,
                )
                parts.append(_rows(study))
        if self.rival:
            parts.append(self.rival(model, truth, seed, total))
        table = pd.concat(parts).assign(data_sets=total, design=self.name)
        return table.assign(edge=table["quantity"].isin(self.edges))


def _rows(study: ibpy.CoverageStudy) -> pd.DataFrame:
    """A data set with no fit gets an error and no interval, so it is counted apart."""
    table = study.table(failed="exclude")
    both, upper, lower = (table[i::3].reset_index(drop=True) for i in range(3))
    return pd.DataFrame(
        {
            "method": both["method"],
            "quantity": both["parameter"],
            "lower": (100 * lower["coverage"]).round(2),
            "upper": (100 * upper["coverage"]).round(2),
            "length": [float(f"{each:.4g}") for each in both["median_length"]],
            "failed": both["failed"],
        }
    )
