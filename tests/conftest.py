"""Settings that all tests share."""

import os

import pytest
from hypothesis import settings

import ibpy

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def r():
    """Evaluates R code, with the package's functions."""
    search = os.environ.get("LD_LIBRARY_PATH", "")
    try:
        ibpy.rbridge.expose()
    except ibpy.MissingDependencyError as error:
        if os.environ.get("IBPY_REQUIRE_R") == "1":
            raise
        pytest.skip(str(error))
    from rpy2 import robjects

    # rpy2 puts the system's libraries first, which would change the Python of child processes.
    os.environ["LD_LIBRARY_PATH"] = search
    return robjects.r
