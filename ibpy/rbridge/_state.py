"""A result as the plain list that R keeps, and back. Saved files depend on this layout."""

from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from ibpy._api.model import MODELS, Model
from ibpy._api.result import Result
from ibpy._base import Floats, IbpyWarning
from ibpy._base.caught import caught_warnings
from ibpy._inference import Calibrated, OrderStatistics, Outcome, Points, Rule
from ibpy._inference.summary import heading
from ibpy._methods.asymptotic import BootstrapWald, Wald
from ibpy._methods.bca import BCa
from ibpy._methods.consistent import Influence
from ibpy._methods.percentile import Percentile
from ibpy._methods.studentized import Studentized
from ibpy._methods.tangents import Tangents
from ibpy._r.wire import as_column, as_list
from ibpy._spec.fronts import front_of, outcome_of, spec_of
from ibpy._spec.spec import Spec

FORMAT = 2
_RULES: dict[str, tuple[type[Rule], tuple[str, ...]]] = {
    "order_statistics": (OrderStatistics, ()),
    "calibrated": (Calibrated, ("pool",)),
    "percentile": (Percentile, ("point",)),
    "wald": (Wald, ("point", "tangents")),
    "bootstrap_wald": (BootstrapWald, ("point",)),
    "studentized": (Studentized, ("point", "tangents", "replicated")),
    "bca": (BCa, ("point", "influence")),
}
"""By their saved names: the class, and the arguments that it takes besides ``draws``."""


def state_of(result: Result) -> dict[str, Any]:
    """Everything but the model."""
    outcome, spec = outcome_of(result), spec_of(result)
    rule = outcome.rule
    kind = next(kind for kind, (cls, _) in _RULES.items() if type(rule) is cls)
    parts = {name: _saved(getattr(rule, name)) for name in _RULES[kind][1]}
    with caught_warnings(IbpyWarning) as caught:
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
            "title": spec.title,
            "heading": heading(spec.title, outcome),
            "facts": spec.facts(),
            "notes": outcome.all_notes(),
            "limit_notes": list(dict.fromkeys(caught)),
            "untested": outcome.untested,
            "derived": outcome.derived,
            "calibrate": outcome.calibrate,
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
        untested=tuple(as_list(about["untested"])),
        derived=about["derived"],
        calibrate=about.get("calibrate", False),  # Format 1 had no second level.
    )
    if "model" not in state:
        return Result(front_of(Model, cast(Spec, _description(state["nobs"], about))), outcome)
    with caught_warnings(IbpyWarning):  # The fit has given those about its data.
        model = build_model(state["model"])
    result: Result = MODELS[spec_of(model).kind][2](model, outcome)
    return result


def build_model(sent: dict[str, Any]) -> Model[Any]:
    """The model for the plain ``kind`` and ``inputs`` that R keeps."""
    (front, spec, _), inputs = MODELS[sent["kind"]], dict(sent["inputs"])
    return front_of(front, spec.of_record(as_column(inputs.pop("y")), **inputs))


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


def _description(nobs: int, about: dict[str, Any]) -> SimpleNamespace:
    """Stands in for a model where only its words are needed."""
    return SimpleNamespace(nobs=nobs, title=about["title"], facts=lambda: about["facts"])
