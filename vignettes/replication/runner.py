"""Choose studies by name, run them, and save their rows."""

from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import ibpy

from . import tables
from .catalogue import Study, studies, through_smncensreg


def chosen(
    patterns: list[str],
    n_simulations: int | None = None,
    n_resamples: int | None = None,
    smncensreg: bool = False,
) -> list[Study]:
    """The studies whose names match a shell pattern, or all of them, at the scale asked for."""
    every, found = studies(), {}
    for pattern in patterns or ["*"]:
        matches = {study.name: study for study in every if fnmatchcase(study.name, pattern)}
        if not matches:
            raise ibpy.InputError(f"No study matches {pattern!r}. --list names them.")
        found.update(matches)
    sized = list(found.values())
    if n_simulations is not None:
        sized = [replace(study, n_simulations=n_simulations) for study in sized]
    if n_resamples is not None:
        sized = [replace(study, n_resamples=n_resamples) for study in sized]
    return list(map(through_smncensreg, sized)) if smncensreg else sized


def run(study: Study, results: Path, checkpoints: Path | None, workers: int | None) -> None:
    """Run or resume a study, print it, and put its rows into its topic's table."""
    print(study.name, flush=True)
    finished = study.run(checkpoints, workers)
    tables.save(tables.tabulate(study, finished), study.setting.topic, results)
    print(finished, end="\n\n", flush=True)
