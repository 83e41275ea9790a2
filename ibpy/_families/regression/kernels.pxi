# The compiled parts of the models of the form location + scale · error.

from libc.math cimport M_PI, erfc, exp, expf, log, tgamma

include "errors.pxi"
include "recording.pxi"
include "score.pxi"
include "student.pxi"
include "terms.pxi"
include "likelihood.pxi"
include "refit.pxi"
include "beyond.pxi"
