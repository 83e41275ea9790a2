"""A result as the plain list that R keeps, and back. Saved files depend on this layout."""

from typing import Any

from ibpy._api.load import model_of, result_of_state
from ibpy._api.model import Model
from ibpy._api.result import Result
from ibpy._base import IbpyWarning
from ibpy._base.caught import caught_warnings
from ibpy._inference.summary import heading
from ibpy._r.wire import as_column
from ibpy._spec.fronts import outcome_of, spec_of
from ibpy._spec.state import plain_state

FORMAT = 2


def state_of(result: Result) -> dict[str, Any]:
    """Everything but the model, with what R prints when Python is not running."""
    outcome, spec = outcome_of(result), spec_of(result)
    with caught_warnings(IbpyWarning) as caught:
        limits = result.conf_int().to_numpy()
    state = plain_state(spec, outcome)
    state["about"]["heading"] = heading(spec.title, outcome)
    state["about"]["limit_notes"] = list(dict.fromkeys(caught))
    shown = {"coefficients": result.params, "limits": limits, "initial": result.initial}
    return {"format": FORMAT, **state, **shown}


def result_of(state: dict[str, Any]) -> Result:
    """The result that `state_of` described, with its model if R sent one."""
    with caught_warnings(IbpyWarning):  # The fit has given those about its data.
        model = build_model(state["model"]) if "model" in state else None
    return result_of_state(state, model)


def build_model(sent: dict[str, Any]) -> Model[Any]:
    """The model for the plain ``kind`` and ``inputs`` that R keeps."""
    return model_of(sent["kind"], {**sent["inputs"], "y": as_column(sent["inputs"]["y"])})
