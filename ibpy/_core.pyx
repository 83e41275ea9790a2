"""The compiled core: the matching solver, and a kernel for each model.

It is built once for each instruction set, and `ibpy._engine` chooses among the builds.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree
from libc.math cimport (
    INFINITY, M_PI, NAN, copysign, erfc, exp, fabs, isfinite, isnan, log, sqrt, tgamma
)
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

import numpy as np

include "_native/vector.pxi"
include "_native/memory.pxi"
include "_native/matrix.pxi"

include "_native/kernel.pxi"
include "_native/metric.pxi"
include "_native/pins.pxi"
include "_native/steps.pxi"
include "_native/solver.pxi"
include "_native/pair.pxi"
include "_native/team.pxi"
include "_native/matcher.pxi"
include "_native/likelihood.pxi"

include "_native/design.pxi"
include "_native/student.pxi"
include "_native/regression.pxi"
include "_native/regression_likelihood.pxi"
include "_native/beyond.pxi"
include "_native/tail_score.pxi"
include "_native/tail.pxi"
include "_native/tail_initial.pxi"
include "_native/queue.pxi"
include "_native/queue_edges.pxi"
include "_native/queue_frechet.pxi"
include "_native/callback.pxi"
include "_native/replicates.pxi"


def lanes():
    """The doubles in a vector of this build, and the most that the processor can run."""
    return LANES, widest_lanes()
