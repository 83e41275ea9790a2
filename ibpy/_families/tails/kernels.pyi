from typing import Any

from numpy.typing import ArrayLike

from ibpy._base import Floats
from ibpy._engine import _core

class TailKernel(_core.Kernel):
    def __init__(
        self, n: int, shape: float, tuning: float, step: float = ..., offset: float = ...
    ) -> None: ...

class BoundedTailKernel(TailKernel): ...

def tail_initial(y: Floats, tuning: float, lowest: float) -> tuple[Any, Any, Any] | None: ...

class RobustTailRefitter(_core.IndirectRefitter):
    def __init__(
        self, matcher: _core.Matcher, truth: Floats, key: int, count: int, lowest: float
    ) -> None: ...

class TailRefitter(_core.LikelihoodRefitter):
    def __init__(self, y: Floats, start: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None: ...
    def response(self, seed: int, index: int) -> Floats: ...
