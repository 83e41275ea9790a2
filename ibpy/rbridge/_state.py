"""A result as the plain list that R keeps, and back. Saved files depend on this layout."""

import warnings
from typing import Any, cast

import numpy as np

from ibpy._errors import IbpyWarning
from ibpy._results.outcome import Outcome
from ibpy._results.points import Points
from ibpy._results.result import Result
from ibpy._results.rule import OrderStatistics, Rule
from ibpy._results.summary import _METHODS
from ibpy._types import Floats
from ibpy.methods._asymptotic import BootstrapWald, Wald
from ibpy.methods._bca import BCa
from ibpy.methods._consistent import Influence
from ibpy.methods._percentile import Percentile
from ibpy.methods._studentized import Studentized
from ibpy.methods._tangents import Tangents
from ibpy.rbridge._models import build_model
from ibpy.rbridge._wire import as_list

FORMAT = 1
_RULES: dict[str, tuple[type[Rule], tuple[str, ...]]] = {
    "order_statistics": (OrderStatistics, ()),
    "percentile": (Percentile, ("point",)),
    "wald": (Wald, ("point", "tangents")),
    "bootstrap_wald": (BootstrapWald, ("point",)),
    "studentized": (Studentized, ("point", "tangents", "replicated")),
    "bca": (BCa, ("point", "influence")),
}
"""By their saved names: the class, and the arguments that it takes besides ``draws``."""


def state_of(result: Result) -> dict[str, Any]:
    """Everything but the model."""
    outcome, rule = result._outcome, result._rule
    kind = next(kind for kind, (cls, _) in _RULES.items() if type(rule) is cls)
    parts = {name: _saved(getattr(rule, name)) for name in _RULES[kind][1]}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", IbpyWarning)
        limits = result.conf_int().to_numpy()
    return {
        "format": FORMAT,
        "coefficients": result.params,
        "limits": limits,
        "draws": rule.draws.values,
        "status": outcome.status,
        "initial": result.initial,
        "method": result.method,
        "estimator": result.estimator,
        "nobs": result.nobs,
        "rule": {"kind": kind, "near": rule.draws.near, "parts": parts},
        "about": {
            "title": result.model._title(),
            "heading": f"{result.model._title()}: {_METHODS.get(result.method, result.method)}",
            "facts": result.model._facts(),
            "notes": outcome.notes,
            "limit_notes": list(dict.fromkeys(str(each.message) for each in caught)),
            "untested": result._untested,
            "derived": result._derived,
            "seed": str(outcome.seed),
        },
    }


def result_of(state: dict[str, Any]) -> Result:
    """The result that `state_of` described, with its model if R sent one."""
    about, saved = state["about"], state["rule"]
    names = tuple(as_list(state["names"]))
    draws = _restored({"values": state["draws"], "near": saved["near"]}, names)
    parts = {name: _restored(part, names) for name, part in (saved["parts"] or {}).items()}
    outcome = Outcome(
        method=state["method"],
        estimator=state["estimator"],
        rule=cast(Any, _RULES[saved["kind"]][0])(draws=draws, **parts),
        status=np.array(state["status"], np.uint8, ndmin=1),
        initial=state["initial"] or {},
        notes=tuple(as_list(about["notes"])),
        seed=int(about["seed"]),
    )
    if "model" not in state:
        return Result(cast(Any, _Description(state["nobs"], about)), outcome, about["derived"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IbpyWarning)  # The fit has given those about its data.
        model = build_model(state["model"])
    result: Result = model._result_type(model, outcome)
    return result


def _saved(part: Points | Tangents | Influence) -> dict[str, Any]:
    if isinstance(part, Points):
        return {"values": part.values, "near": part.near}
    if isinstance(part, Tangents):
        return {"probes": _saved(part.probes), "weights": part.weights}
    return {"tangents": _saved(part.tangents), "counts": part.counts}


def _restored(part: dict[str, Any], names: tuple[str, ...]) -> Any:
    if "values" in part:
        near = None if part["near"] is None else _floats(part["near"])
        return Points(names, _floats(part["values"]), near)
    if "probes" in part:
        return Tangents(_restored(part["probes"], names), _floats(part["weights"]))
    return Influence(_restored(part["tangents"], names), _floats(part["counts"]))


def _floats(values: Any) -> Floats:
    """In row order, as they were made, so that sums round in the same way."""
    return np.ascontiguousarray(values, float)


class _Description:
    """Stands in for a model where only its words are needed."""

    def __init__(self, nobs: int, about: dict[str, Any]) -> None:
        self.nobs, self._about, self._untested = nobs, about, as_list(about["untested"])

    def _title(self) -> Any:
        return self._about["title"]

    def _facts(self) -> Any:
        return self._about["facts"]
