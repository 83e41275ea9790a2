"""The `methods` argument of compare and coverage: labels, each with the options of a fit."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

from ibpy._base import InputError, Run, valid
from ibpy._inference import Outcome
from ibpy._spec.fitting import METHODS, checked_calibrate, checked_estimator, fit_spec
from ibpy._spec.spec import Spec

Methods: TypeAlias = str | Iterable[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Fit:
    """A method that is one call of `Model.fit`."""

    method: str
    estimator: str | None
    n_resamples: int
    calibrate: bool | None

    def outcome(self, spec: Spec, seed: int, workers: int | None, progress: bool | None) -> Outcome:
        """Make that call."""
        run = Run.checked(self.n_resamples, seed, workers, progress, self.calibrate)
        return fit_spec(spec, self.method, self.estimator, run)


def planned(
    spec: Spec, methods: Methods, passes: Callable[[Any], bool], passing: str, **shared: Any
) -> dict[str, Any]:
    """By label, a checked `Fit` with `shared` as its defaults, or what `passes` as it is."""
    plans: dict[str, Any] = {}
    for label, how in _labelled(methods).items():
        if passes(how):
            plans[label] = how
            continue
        if not isinstance(how, Mapping):
            raise InputError(
                f"methods[{label!r}] must be a method's name, a dict of options for fit, or "
                f"{passing}, not {how!r}."
            )
        valid.names_among(how, f"An option of methods[{label!r}]", Fit.__annotations__)
        options = {**shared, **({} if how["method"] == "implicit" else {"calibrate": None}), **how}
        options["calibrate"] = checked_calibrate(options["method"], options["calibrate"])
        checked_estimator(spec, options["method"], options["estimator"])
        options["n_resamples"] = valid.whole(options["n_resamples"], "n_resamples")
        valid.check_draw_cells(options["n_resamples"], len(spec.names))
        plans[label] = Fit(**options)
    return plans


def with_estimator(spec: Spec, methods: Methods, estimator: str) -> Methods:
    """`methods`, with `estimator` for each one that accepts it and names none of its own."""
    completed = _labelled(methods)
    for how in completed.values():
        if isinstance(how, dict) and how.get("estimator") is None:
            with suppress(InputError):
                how["estimator"] = checked_estimator(spec, how["method"], estimator)
    return completed


def _labelled(methods: Methods) -> dict[str, Any]:
    """Names become options. Options with no method take the label's, or else "implicit"."""
    if not isinstance(methods, Mapping):
        methods = {name: name for name in valid.names_among(methods, "methods", METHODS)}
    if not methods:
        raise InputError("methods is empty.")
    labelled = {}
    for label, how in methods.items():
        how = {"method": how} if isinstance(how, str) else how
        own = label if label in METHODS else "implicit"
        labelled[str(label)] = {"method": own, **how} if isinstance(how, Mapping) else how
    return labelled
