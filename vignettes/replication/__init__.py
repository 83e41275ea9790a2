"""The studies behind the vignettes, and the tools that present their results.

Imports here are relative. A notebook knows this package as ``replication``, and the command line
as ``vignettes.replication``.
"""

import os

QUICK = "IBPY_QUICK_VIGNETTES"
"""The environment variable that is set in quick mode."""


def full_or_quick(full: int, quick: int) -> int:
    """The size of a study that a page runs itself."""
    return quick if os.environ.get(QUICK) else full
