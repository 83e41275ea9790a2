"""Open a checkpoint as a study, with no model and no computing."""

from pathlib import Path
from typing import Any

import numpy as np

from ibpy._base import InputError, warn
from ibpy._studies.coverage.checkpoint import MANIFEST, Checkpoint, attempts_in
from ibpy._studies.coverage.study import CoverageStudy
from ibpy._studies.plans import Fit


class SavedPlan:
    """What a checkpoint says of its plan."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        study = checkpoint.study
        self.title = checkpoint.title
        self.quantities = tuple(study["quantities"])
        self.truth = np.array(study["truth"], float)
        self.methods = {
            label: None if how == "function" else _fit(**how) for label, how in study["methods"]
        }

    def response(self, dataset: int) -> Any:
        raise InputError(
            "A checkpoint holds neither the model nor its data sets. For those, repeat the call "
            "of coverage with this checkpoint."
        )


def _fit(
    method: str, estimator: str | None, n_resamples: int, calibrate: bool | None = None
) -> Fit:
    return Fit(method, estimator, n_resamples, calibrate)


def load_study(path: Path) -> CoverageStudy:
    """The latest study in a folder, or the very one whose manifest is at `path`."""
    exact = path.name == MANIFEST and path.is_file()
    attempts = [Checkpoint(path.parent)] if exact else attempts_in(path)[0]
    held = [(each, records) for each in attempts if len((records := each.read()[0]).dataset)]
    if not held:
        raise InputError(f"The folder {path} holds no finished data set of a coverage study.")
    latest, records = held[-1]
    largest, most = max(held, key=lambda pair: len(pair[1].dataset))
    if len(most.dataset) > len(records.dataset):
        warn(
            f"This is the latest study in {path}, with {len(records.dataset):,} data sets. An "
            f"earlier release computed {len(most.dataset):,}: for those, load "
            f"{largest.folder / MANIFEST}."
        )
    return CoverageStudy(SavedPlan(latest), records)
