# The compiled parts of the queue.

from libc.math cimport exp, log

include "simulator.pxi"
include "edges.pxi"
include "frechet.pxi"
