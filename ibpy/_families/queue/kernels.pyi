from ibpy._base import Floats
from ibpy._engine import _core

QUEUE_KNOTS: int

class QueueKernel(_core.Kernel):
    def observe(self, times: Floats) -> tuple[float, float, float]: ...

class QueueEdgesKernel(QueueKernel):
    steady: bool
    def __init__(self, n: int, origin: float, tables: Floats) -> None: ...

class QueueFrechetKernel(QueueKernel):
    def __init__(self, n: int, location: float, scale: float, shape: float) -> None: ...

class FrechetLikelihood(_core.Likelihood):
    def __init__(self, excesses: Floats) -> None: ...
    @property
    def scale(self) -> float: ...

class FrechetQueueRefitter(_core.IndirectRefitter):
    def __init__(
        self, matcher: _core.Matcher, truth: Floats, key: int, count: int, highest: float
    ) -> None: ...
