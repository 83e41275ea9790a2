"""Errors, type aliases and the checks of options: what every layer uses."""

from ibpy._base.errors import (
    FitError,
    IbpyError,
    IbpyWarning,
    InputError,
    MissingDependencyError,
    suggestion,
    warn,
)
from ibpy._base.run import Run, flag, generator, seed_from, worker_count
from ibpy._base.types import Codes, Floats, Params, Seed
