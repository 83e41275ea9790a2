"""One file per way to get an interval. Each works for every model."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from ibpy._options import Run
from ibpy._results.outcome import Outcome
from ibpy.methods._asymptotic import asymptotic
from ibpy.methods._bca import bca
from ibpy.methods._implicit import implicit
from ibpy.methods._percentile import percentile
from ibpy.methods._studentized import studentized

if TYPE_CHECKING:
    from ibpy.models._base import Model

METHODS: dict[str, Callable[["Model[Any]", str, Run], Outcome]] = {
    "implicit": implicit,
    "percentile": percentile,
    "studentized": studentized,
    "bca": bca,
    "asymptotic": asymptotic,
}


def method_of(label: str, options: Mapping[str, Any]) -> Any:
    """The method that `options` give, or else the one that `label` names, or else "implicit"."""
    return options.get("method", label if label in METHODS else "implicit")
