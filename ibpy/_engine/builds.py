"""Choose the build of the compiled core for this processor."""

import importlib
import os
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ibpy._base import MissingDependencyError
from ibpy._base.valid import choice

_BUILDS = {"baseline": "_core", "avx2": "_core_avx2", "avx512": "_core_avx512"}
_PACKAGE = "ibpy._engine."


def _available() -> list[str]:
    """The builds that exist and that the processor can run, the widest last."""
    try:
        baseline = importlib.import_module(_PACKAGE + _BUILDS["baseline"])
    except ImportError as error:
        raise MissingDependencyError(
            f"ibpy's compiled core is not built for this Python in {os.path.dirname(__file__)}. "
            "In a checkout, run `pip install -e .` or `make test`. If you ran `pip install .`, "
            "start Python in another folder, where the checkout does not hide the installed copy."
        ) from error
    widest = baseline.lanes()[1]
    wider = [name for name, lanes in (("avx2", 4), ("avx512", 8)) if lanes <= widest]
    return ["baseline", *(name for name in wider if find_spec(_PACKAGE + _BUILDS[name]))]


AVAILABLE = _available()
INSTRUCTION_SET = choice(os.environ.get("IBPY_SIMD") or AVAILABLE[-1], "IBPY_SIMD", AVAILABLE)

if TYPE_CHECKING:
    from ibpy._engine import _core as core
else:
    core = importlib.import_module(_PACKAGE + _BUILDS[INSTRUCTION_SET])


def compiled(name: str) -> Any:
    """A class or function of the core. A family's kernels.py finds its own through this."""
    return getattr(core, name)
