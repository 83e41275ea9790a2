from numpy.typing import ArrayLike

from ibpy._base import Floats
from ibpy._engine import _core

def student_cdf(c: Floats, eta: float) -> tuple[Floats, Floats]: ...
def beyond(quantity: str, gaps: Floats, constants: Floats) -> Floats: ...

class RegressionKernel(_core.Kernel):
    def __init__(
        self,
        basis: _core.Basis,
        left: Floats | None,
        right: Floats | None,
        h: float,
        eta: float | None,
        fades: bool,
        shared: bool = ...,
    ) -> None: ...
    def observed(self, residuals: Floats) -> Floats: ...

class RegressionLikelihood(_core.Likelihood):
    def __init__(self, basis: _core.Basis, y: Floats, side: Floats, eta: float | None) -> None: ...

class RegressionRefitter(_core.LikelihoodRefitter):
    def __init__(
        self,
        basis: _core.Basis,
        y: Floats,
        left: Floats,
        right: Floats,
        eta: float | None,
        start: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        to_normal: bool,
    ) -> None: ...
    def response(self, seed: int, index: int) -> Floats: ...

def regression_row_terms(residuals: Floats, side: Floats, eta: float) -> tuple[Floats, Floats]: ...
