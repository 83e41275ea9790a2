"""One file per way to get an interval. Each works for every model."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ibpy._options import Run
from ibpy._results.outcome import Outcome
from ibpy.methods._implicit import implicit

if TYPE_CHECKING:
    from ibpy.models._base import Model

METHODS: dict[str, Callable[["Model[Any]", str, Run], Outcome]] = {
    "implicit": implicit,
}
