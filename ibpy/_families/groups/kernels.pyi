from typing import Any

from numpy.typing import ArrayLike

from ibpy._base import Floats
from ibpy._engine import _core

class GroupsBlocks:
    def __init__(
        self,
        components: Floats,
        columns: Floats,
        sizes: Any,
        widths: Any,
        spare: float,
        scaled: bool,
    ) -> None: ...

class GroupsLikelihood(_core.Likelihood):
    def __init__(self, blocks: GroupsBlocks, y: Floats, rest: float, restricted: bool) -> None: ...
    @property
    def sigma(self) -> float: ...
    def height(self, theta: ArrayLike) -> float: ...
    def peak(self, start: ArrayLike) -> Floats | None: ...
    def settle(self, theta: ArrayLike) -> tuple[Floats, Floats, Floats, Floats, Floats]: ...

class GroupsRefitter(_core.Refitter):
    def __init__(self, truth: GroupsLikelihood, start: Floats) -> None: ...

class GroupsKernel(_core.Kernel):
    def __init__(
        self,
        fit: GroupsLikelihood,
        origin: Floats,
        stretch: Floats,
        gather: Floats,
        floors: ArrayLike,
        parents: ArrayLike,
        order: ArrayLike,
    ) -> None: ...
    def observed(self) -> Floats: ...
    def parameters(self, theta: Floats) -> Floats: ...
    def statistics(self, seed: int, count: int) -> Floats: ...

class GroupsCensoredKernel(GroupsKernel):
    def censor(self, basis: Any, left: Floats, right: Floats) -> None: ...
    def pretend(self, theta: Floats, key: int, target: Floats) -> None: ...
    def shares(self, theta: Floats, seed: int) -> Floats: ...
