"""What a study computes, checked once before any work is sent out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ibpy._base import Floats, InputError, Params, valid
from ibpy._base.valid import names_among
from ibpy._inference import Points
from ibpy._spec.fronts import ModelFront, require_model, spec_of
from ibpy._studies.coverage.targets import Targets, TargetTransform, target_transform
from ibpy._studies.plans import Fit, Methods, planned

Fitter: TypeAlias = Fit | Callable[[Any, np.random.Generator], object]


@dataclass(frozen=True)
class Plan:
    """A study, apart from its size. `truth` has an entry for each of `quantities`."""

    model: ModelFront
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

    @property
    def title(self) -> str:
        """The model, in words."""
        return spec_of(self.model).title

    def response(self, dataset: int) -> Any:
        """A data set. It depends on the seed and its number alone."""
        return spec_of(self.model).simulate(self.params.copy(), self._generator(dataset, 0))

    def fit_generator(self, dataset: int) -> np.random.Generator:
        """Every method starts from this, so none depends on its label or on the others."""
        return self._generator(dataset, 1)

    def _generator(self, dataset: int, stream: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(dataset, stream)))


def make_plan(
    model: ModelFront,
    params: Params,
    methods: Methods,
    shared: dict[str, Any],
    targets: Targets,
    keep: str | Iterable[str] | None,
    seed: int,
) -> Plan:
    """Check the arguments of `coverage`, and find the true value of each quantity."""
    spec = require_model(model)
    names = spec.names
    values = valid.by_name(params, names, "params")
    function_too = "a function (model, rng) that returns a result"
    fitters = planned(spec, methods, callable, function_too, estimator=None, **shared)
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
