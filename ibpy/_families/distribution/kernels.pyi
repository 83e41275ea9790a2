from collections.abc import Callable

from ibpy._base import Floats
from ibpy._engine import _core

class ShapeSpline:
    def __init__(
        self,
        build: Callable[[Floats, Floats], tuple[int, float] | Floats | None],
        low: Floats,
        high: Floats,
        order: int,
    ) -> None: ...
    def at(self, points: Floats, columns: int) -> Floats: ...

class SplineQuantiles:
    def __init__(
        self,
        spline: ShapeSpline,
        exact: Callable[[Floats, Floats], Floats],
        reach: float,
        has_centre: bool,
        has_size: bool,
        tilt: float | None,
        heavy: bool,
    ) -> None: ...
    def at(self, theta: Floats, z: Floats) -> Floats: ...

class SampleKernel(_core.Kernel):
    def normal_scores(self, key: int) -> Floats: ...

class OrderKernel(SampleKernel):
    def __init__(self, quantiles: SplineQuantiles, gaps: Floats, weights: Floats) -> None: ...

class CoarseKernel(SampleKernel):
    def __init__(
        self,
        quantiles: SplineQuantiles,
        n: int,
        knots: Floats,
        values: Floats,
        stepped: bool,
        limits: Floats,
    ) -> None: ...
    def of(self, sample: Floats) -> Floats: ...
