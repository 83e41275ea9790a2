from ibpy._base import Floats
from ibpy._engine import _core

class BetaKernel(_core.Kernel):
    def __init__(
        self, mean: _core.Basis, precision: _core.Basis, rows: Floats, table: Floats
    ) -> None: ...
