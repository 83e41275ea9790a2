"""The cases in which the implicit bootstrap is exact."""

import ibpy
from benchmarks.accuracy.design import Design

TITLE = "Exact cases"
_SAMPLE = [1.2, 1.5, 2.0, 2.4, 3.1, 3.3, 4.0, 4.8, 6.5, 9.0]
_SAME = {"uncalibrated": None}
DESIGNS = [
    Design("Uniform, n = 10", lambda: (ibpy.Uniform(_SAMPLE), [1.0]), None, _SAME),
    Design("Pareto, n = 10", lambda: (ibpy.Pareto(_SAMPLE), [1.0, 2.0]), None, _SAME),
]
