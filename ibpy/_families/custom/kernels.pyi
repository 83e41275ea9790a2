from typing import Any

from ibpy._base import Floats
from ibpy._engine import _core

MAX_STATISTICS: int

def has_nan(array: Any) -> bool: ...
def capsule_addresses(capsule: Any) -> tuple[int, int]: ...

class CompiledKernel(_core.CallbackKernel):
    def set_cost(self, nanoseconds: float) -> None: ...

class FusedKernel(CompiledKernel):
    def bind(self, cfunc: Any, estimate: Floats, sizes: Floats) -> None: ...

class LowLevelKernel(CompiledKernel):
    def bind(
        self, simulate: tuple[int, int], statistic: tuple[int, int], estimate: Floats | None, n: int
    ) -> None: ...
