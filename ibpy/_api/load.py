"""Open what ibpy has saved."""

import os
from collections.abc import Mapping
from typing import Any

from ibpy._api.model import MODELS, Model
from ibpy._api.result import Result
from ibpy._base import IbpyWarning, InputError
from ibpy._base.caught import caught_warnings
from ibpy._spec.fronts import front_of, spec_of
from ibpy._spec.saving import as_damage, as_path, read_result
from ibpy._spec.state import Absent, outcome_from
from ibpy._studies.coverage.checkpoint import MANIFEST
from ibpy._studies.coverage.saved import load_study


def load(path: "str | os.PathLike[str]", functions: Mapping[str, Any] | None = None) -> Any:
    """Open a result that `Result.save` wrote, or the checkpoint of a coverage study.

    Whichever release wrote it, nothing is computed again, and no code in the file is run.

    Parameters
    ----------
    path : path
        The file of a result, or the folder that was given to `coverage` as ``checkpoint``. If that
        study was started again there by a later release, this opens the latest. For another, name
        its ``study.json``.
    functions : dict, optional
        Your own functions by name: those that a formula calls, or ``simulate``, ``estimate`` and
        ``score`` of a `Custom`. Limits and tests work without them. What needs one asks for it.

    Returns
    -------
    Result or CoverageStudy
        A study may be unfinished, or still running. Only its ``response()`` does not work.

    Examples
    --------
    >>> import tempfile, ibpy
    >>> model = ibpy.Uniform([0.8, 2.9, 1.7])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = ibpy.coverage(model, [4], n_simulations=20, rng=1, checkpoint=folder)
    ...     ibpy.load(folder).n_simulations
    20
    """
    place = as_path(path, "load")
    if not place.exists():
        raise InputError(f"There is nothing to load: {place} does not exist.")
    if place.is_dir() or place.name == MANIFEST:
        return load_study(place)
    if not isinstance(functions, Mapping | None):
        raise InputError("functions must be a dict by name, as in functions={'f': f}.")
    with as_damage(place), caught_warnings(IbpyWarning):  # The fit has warned about its data.
        state, missing = read_result(place, functions or {})
        if not missing:
            saved = state["model"]
            return result_of_state(state, model_of(saved["kind"], saved["inputs"]))
        listed = ", ".join(f"{name!r}: ..." for name in dict.fromkeys(missing))
        reason = (
            "This needs parts of the model that a file does not hold. Load it with "
            f"ibpy.load(path, functions={{{listed}}})."
        )
        return result_of_state(state, None, reason)


def model_of(kind: str, inputs: Mapping[str, Any]) -> Model[Any]:
    """The model for the inputs of its `Spec.record`."""
    front, spec, _ = MODELS[kind]
    return front_of(front, spec.of_record(**inputs))


def result_of_state(
    state: dict[str, Any], model: Model[Any] | None, reason: str = "This result holds no model."
) -> Result:
    """With no model, what needs one gets the error `reason`."""
    outcome = outcome_from(state)
    if model is None:
        return Result(front_of(Model, Absent(state, outcome, reason)), outcome)
    result: Result = (Result if outcome.derived else MODELS[spec_of(model).kind][2])(model, outcome)
    return result
