"""The compiled core: the matching solver, and each family's kernels.

It is built once for each instruction set, and builds.py chooses among the builds.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree
from libc.math cimport INFINITY, NAN, fabs, isfinite, sqrt  # no-cython-lint
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

import numpy as np

include "vector.pxi"
include "memory.pxi"
include "matrix.pxi"
include "design.pxi"
include "single.pxi"

include "kernel.pxi"
include "metric.pxi"
include "pins.pxi"
include "steps.pxi"
include "solver.pxi"
include "pair.pxi"
include "team.pxi"
include "matcher.pxi"
include "probit.pxi"
include "likelihood.pxi"
include "replicates.pxi"
include "indirect.pxi"

include "../_families/regression/kernels.pxi"
include "../_families/tails/kernels.pxi"
include "../_families/queue/kernels.pxi"
include "../_families/custom/kernels.pxi"
include "../_families/distribution/kernels.pxi"
include "../_families/groups/kernels.pxi"
include "../_families/beta/kernels.pxi"


def lanes():
    """The doubles in a vector of this build, and the most that the processor can run."""
    return LANES, widest_lanes()
