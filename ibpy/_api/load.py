"""Open what ibpy has saved."""

import os
from pathlib import Path

from ibpy._base import InputError
from ibpy._studies.coverage.checkpoint import MANIFEST
from ibpy._studies.coverage.saved import load_study
from ibpy._studies.coverage.study import CoverageStudy


def load(path: "str | os.PathLike[str]") -> CoverageStudy:
    """Open the checkpoint of a coverage study, whichever release wrote it.

    Nothing is computed or written, and the model is not needed. The study may be unfinished, or
    still running.

    Parameters
    ----------
    path : path
        The folder that was given to `coverage` as ``checkpoint``. If the study was started again
        there by a later release, this opens the latest. For another, name its ``study.json``.

    Returns
    -------
    CoverageStudy
        With every data set that was saved. Only its ``response()`` does not work.

    Examples
    --------
    >>> import tempfile, ibpy
    >>> model = ibpy.Uniform([0.8, 2.9, 1.7])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = ibpy.coverage(model, [4], n_simulations=20, rng=1, checkpoint=folder)
    ...     ibpy.load(folder).n_simulations
    20
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load takes a path, not {type(path).__name__}.")
    place = Path(path).expanduser()
    if not place.exists():
        raise InputError(f"There is nothing to load: {place} does not exist.")
    if place.is_dir() or place.name == MANIFEST:
        return load_study(place)
    raise InputError(f"{place} is not something that load opens. Give a checkpoint's folder.")
