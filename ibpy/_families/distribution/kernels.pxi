# The compiled parts of a SciPy family.

include "spline.pxi"
include "statistics.pxi"
