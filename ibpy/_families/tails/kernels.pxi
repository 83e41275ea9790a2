# The compiled parts of the tail models.

from libc.math cimport copysign, exp, isnan, log

include "score.pxi"
include "matching.pxi"
include "mle.pxi"
include "initial.pxi"
