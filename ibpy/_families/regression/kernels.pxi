# The compiled parts of censored regression.

from libc.math cimport M_PI, erfc, exp, log, tgamma

include "student.pxi"
include "score.pxi"
include "mle.pxi"
include "refit.pxi"
include "beyond.pxi"
