from typing import Any

from numpy.typing import ArrayLike

from ibpy._base import Codes, Floats
from ibpy._engine import _core

MOST_EDGES: int

def student_cdf(c: Floats, eta: float) -> tuple[Floats, Floats]: ...
def beyond(quantity: str, gaps: Floats, constants: Floats) -> Floats: ...
def row_scores(code: int, eta: float, low: Floats, high: Floats) -> Floats: ...

class Recorder:
    def __init__(self, n: int, binned: bool = ..., versions: int = ...) -> None: ...
    def add_edge(self, at: Floats, jumps: Floats, steepness: float) -> None: ...
    def round(self, origins: Floats, gains: ArrayLike, logged: bool) -> None: ...
    def stop(self, at_risk: ArrayLike, withdrawn: ArrayLike, curves: Any) -> None: ...

class RegressionKernel(_core.Kernel):
    def __init__(
        self,
        location: _core.Columns,
        scale: _core.Columns | bool,
        recorder: Recorder,
        law: int,
        working: tuple[float, float, float],
        eta: float | None,
        sign: float = ...,
        anchors: int = ...,
        shared: bool = ...,
    ) -> None: ...
    def observed(self, residuals: Floats) -> Floats: ...

class RegressionLikelihood(_core.Likelihood):
    def __init__(
        self,
        basis: _core.Basis,
        scale: _core.Basis | bool,
        code: int,
        eta: float | None,
        low: Floats,
        high: Floats,
    ) -> None: ...

class RegressionRefitter(_core.LikelihoodRefitter):
    def __init__(
        self,
        sample: RegressionLikelihood,
        normal: RegressionLikelihood | None,
        start: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
    ) -> None: ...
    def refit_samples(
        self, low: Floats, high: Floats, theta: Floats, status: Codes, spreads: Floats | None
    ) -> None: ...
