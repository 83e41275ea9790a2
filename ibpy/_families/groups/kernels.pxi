# The compiled parts of mixed models and meta-analysis.

from libc.math cimport asinh, exp, log

include "blocks.pxi"
include "reml.pxi"
include "score.pxi"
include "censored.pxi"
