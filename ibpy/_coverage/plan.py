"""What a study computes, checked once before any work is sent out."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ibpy import _options
from ibpy._coverage.targets import Targets, TargetTransform, target_transform
from ibpy._errors import InputError
from ibpy._names import names_among
from ibpy._results.points import Points
from ibpy._results.result import Result
from ibpy._types import Floats, Params
from ibpy.methods import METHODS, method_of
from ibpy.models._base import Model

Fitter: TypeAlias = Callable[[Any, np.random.Generator], Result]
Methods: TypeAlias = str | Iterable[str] | Mapping[str, str | Mapping[str, Any] | Fitter]


@dataclass(frozen=True)
class Fit:
    """A method that is one call of `Model.fit`."""

    method: str
    estimator: str | None
    n_resamples: int

    def __call__(self, model: Model[Any], rng: np.random.Generator) -> Result:
        result: Result = model.fit(**vars(self), rng=rng, workers=1, progress=False)
        return result


@dataclass(frozen=True)
class Plan:
    """A study, apart from its size. `truth` has an entry for each of `quantities`."""

    model: Model[Any]
    params: Floats
    methods: dict[str, Fitter]
    kept: tuple[str, ...]
    derived: tuple[str, ...]
    targets: TargetTransform | None
    truth: Floats
    seed: int

    @property
    def quantities(self) -> tuple[str, ...]:
        """The kept parameters, then the targets."""
        return self.kept + self.derived

    def response(self, dataset: int) -> Any:
        """A data set. It depends on the seed and its number alone."""
        return self.model._simulate(self.params.copy(), self._generator(dataset, 0))

    def fit_generator(self, dataset: int) -> np.random.Generator:
        """Every method starts from this, so none depends on its label or on the others."""
        return self._generator(dataset, 1)

    def _generator(self, dataset: int, stream: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(dataset, stream)))


def make_plan(
    model: Model[Any],
    params: Params,
    methods: Methods,
    n_resamples: int,
    targets: Targets,
    keep: str | Iterable[str] | None,
    seed: int,
) -> Plan:
    """Check the arguments of `coverage`, and find the true value of each quantity."""
    if not isinstance(model, Model):
        hint = " For a result, use its check_coverage()." if isinstance(model, Result) else ""
        raise InputError(f"model must be an ibpy model, not {type(model).__name__}.{hint}")
    names = model.param_names
    values = _options.by_name(params, names, "params")
    fitters = _fitters(model, methods, _options.whole(n_resamples, "n_resamples"))
    function = target_transform(targets, names, values)
    derived = Points((), np.empty((1, 0))) if function is None else function.truth
    chosen = names if keep is None else names_among(keep, "keep", names + derived.names)
    kept = tuple(name for name in chosen if name not in derived.names)
    if not kept + derived.names:
        raise InputError("keep is empty and there are no targets, so there is nothing to cover.")
    truth = np.concatenate([values[[names.index(name) for name in kept]], derived.values[0]])
    plan = Plan(model, values, fitters, kept, derived.names, function, truth, seed)
    plan.response(0)  # Parameters out of range are an error now, not a failure of every fit.
    return plan


def with_estimator(model: Model[Any], methods: Methods, estimator: str) -> Methods:
    """`methods`, with `estimator` for each one that accepts it and names none of its own."""
    completed = dict(_labelled(methods))
    for label, how in completed.items():
        options = {"method": how} if isinstance(how, str) else how
        if isinstance(options, Mapping) and options.get("estimator") is None:
            with suppress(InputError):
                accepted = model._checked_estimator(method_of(label, options), estimator)
                completed[label] = {**options, "estimator": accepted}
    return completed


def _labelled(methods: Methods) -> Mapping[str, str | Mapping[str, Any] | Fitter]:
    if not isinstance(methods, Mapping):
        methods = {name: name for name in names_among(methods, "methods", METHODS)}
    if not methods:
        raise InputError("methods is empty.")
    return methods


def _fitters(model: Model[Any], methods: Methods, n_resamples: int) -> dict[str, Fitter]:
    labelled = _labelled(methods)
    return {str(label): _fitter(model, label, how, n_resamples) for label, how in labelled.items()}


def _fitter(model: Model[Any], label: str, how: object, n_resamples: int) -> Fitter:
    if callable(how):
        return how
    options = {"method": how} if isinstance(how, str) else how
    if not isinstance(options, Mapping):
        raise InputError(
            f"methods[{label!r}] must be a method's name, a dict of options for fit, or a "
            f"function (model, rng) that returns a result, not {how!r}."
        )
    names_among(options, f"An option of methods[{label!r}]", ("method", "estimator", "n_resamples"))
    method, estimator = method_of(label, options), options.get("estimator")
    fit = Fit(
        _options.choice(method, "method", METHODS),
        None if estimator is None else model._checked_estimator(method, estimator),
        _options.whole(options.get("n_resamples", n_resamples), "n_resamples"),
    )
    _options.check_draw_cells(fit.n_resamples, len(model.param_names))
    return fit
