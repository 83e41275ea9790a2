"""The numbers of a fit as plain data, and back. Saved results depend on this layout."""

from typing import Any, NoReturn, cast

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._inference import Calibrated, OrderStatistics, Outcome, Points, Rule
from ibpy._methods.asymptotic import BootstrapWald, Wald
from ibpy._methods.bca import BCa
from ibpy._methods.consistent import Influence
from ibpy._methods.percentile import Percentile
from ibpy._methods.studentized import Studentized
from ibpy._methods.tangents import Tangents
from ibpy._r.wire import as_list
from ibpy._spec.spec import Spec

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


def plain_state(spec: Spec, outcome: Outcome) -> dict[str, Any]:
    """Everything but the model and the names of the quantities."""
    rule = outcome.rule
    kind = next(kind for kind, (cls, _) in _RULES.items() if type(rule) is cls)
    parts = {name: _saved(getattr(rule, name)) for name in _RULES[kind][1]}
    return {
        "draws": rule.draws.values,
        "status": outcome.status,
        "initial": dict(outcome.initial),
        "method": outcome.method,
        "estimator": outcome.estimator,
        "nobs": spec.nobs,
        "rule": {"kind": kind, "near": rule.draws.near, "parts": parts},
        "about": {
            "title": spec.title,
            "facts": spec.facts(),
            "notes": outcome.all_notes(),
            "untested": outcome.untested,
            "derived": outcome.derived,
            "calibrate": outcome.calibrate,
            "seed": str(outcome.seed),
        },
    }


def outcome_from(state: dict[str, Any]) -> Outcome:
    """The inverse, once `state` has the ``names``."""
    about, saved = state["about"], state["rule"]
    names = tuple(as_list(state["names"]))
    draws = _restored({"values": state["draws"], "near": saved["near"]}, names)
    parts = {name: _restored(part, names) for name, part in (saved["parts"] or {}).items()}
    return Outcome(
        method=state["method"],
        estimator=state["estimator"],
        rule=cast(Any, _RULES[saved["kind"]][0])(draws=draws, **parts),
        status=np.array(state["status"], np.uint8, ndmin=1),
        initial=state["initial"] or {},
        notes=tuple(as_list(about["notes"])),
        seed=int(about["seed"]),
        untested=tuple(as_list(about["untested"])),
        derived=about["derived"],
        calibrate=about.get("calibrate", False),  # R's format 1 had no second level.
        index=state.get("index"),
    )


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


class Absent(Spec):
    """Stands for a model that was not kept with its result. `reason` says so to what needs it."""

    estimators = ("",)

    def __init__(self, state: dict[str, Any], outcome: Outcome, reason: str) -> None:
        self.title, self.names = state["about"]["title"], outcome.names
        self.untested, self.state, self.reason = outcome.untested, state, reason

    @property
    def nobs(self) -> int:
        return int(self.state["nobs"])

    def facts(self) -> dict[str, str]:
        return dict(self.state["about"]["facts"])

    def refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(self.reason)

    simulate = draw = consistent = evidence = with_response = record = refuse
    log_likelihood = units = refuse
    y = property(refuse)
