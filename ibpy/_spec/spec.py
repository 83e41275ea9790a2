"""The one interface between a family of models and the shared code."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from ibpy._base import Floats, InputError, Run
from ibpy._inference import Outcome
from ibpy._methods.consistent import Consistent
from ibpy._methods.implicit import Draws
from ibpy._methods.indirect import IndirectInference
from ibpy._methods.problem import Problem
from ibpy._spec.evidence import Evidence, Simulations
from ibpy._spec.screen import simulated_screen
from ibpy._tables.new_rows import FittedRows

S = TypeVar("S", bound="Spec")


class Spec(ABC):
    """A model with its data. A family supplies a subclass, and shared code uses nothing else.

    It must set the attributes that have no value here, and define `simulate` and either `problem`
    or both `draw` and `consistent`. The other members suit a plain sample.
    """

    kind: ClassVar[str]  # the model's name in saved results and in R
    title: str
    names: tuple[str, ...]
    y: Any
    """The response, as `simulate` returns one and `with_response` takes one."""
    estimators: tuple[str, ...]  # the choices of estimator=, the default first
    consistent_estimators: tuple[str, ...] = ()  # further choices for the rival methods
    untested: tuple[str, ...] = ()  # parameters that cannot be zero, and so get no p-value
    dropped = 0
    serial = False  # whether the observations may depend on those before them
    central = "observed_mean"  # the kind of prediction that an effect plot draws

    @property
    def nobs(self) -> int:
        """The number of observations used."""
        return len(self.y)

    @abstractmethod
    def simulate(self, params: Floats, rng: np.random.Generator) -> Any:
        """One response. Parameters outside their range are an `InputError`."""

    def problem(self, estimator: str) -> Problem:
        """Fit the initial estimator, and state the equation that matches it."""
        raise NotImplementedError

    def draw(self, estimator: str, run: Run) -> Draws:
        """The draws of the implicit bootstrap."""
        return self.problem(estimator).draw(run)

    def consistent(self, estimator: str) -> Consistent:
        """The estimator of the other four methods. By default, `estimator` made consistent."""
        return IndirectInference(self, estimator)

    def facts(self) -> dict[str, str]:
        """Lines for the head of the summary."""
        return {"Rows": f"{self.nobs} used, {self.dropped} dropped"}

    def screen(self, params: Floats, outcome: Outcome) -> tuple[str, ...]:
        """Notes on gross misfit at the estimate `params`. They are found when first shown."""
        rng = np.random.default_rng([outcome.seed, 2])
        return simulated_screen(
            self.modelled(self.y), lambda n: map(self.modelled, self.responses(params, n, rng))
        )

    def responses(self, params: Floats, count: int, rng: np.random.Generator) -> Iterable[Any]:
        """Several results of `simulate`, for a family that makes them faster at once."""
        return (self.simulate(params.copy(), rng) for _ in range(count))

    def evidence(self, simulations: Simulations) -> Evidence | None:
        """What `check` compares. With None, that is general statistics of the `modelled` part."""
        return None

    def modelled(self, y: Any) -> Any:
        """The part of a response that the model describes."""
        return y

    def log_likelihood(self) -> float:
        """Its maximum."""
        raise InputError(f"{self.title} has no likelihood that ibpy knows.")

    def units(self) -> tuple[FittedRows, Floats]:
        """A regression's covariates and response, with a row for each unit."""
        raise InputError(f"This needs a model with covariates, and {self.title} has none.")

    def fitted(self, params: Floats) -> Floats:
        """The mean response of each of the `units`."""
        raise NotImplementedError

    def options(self) -> dict[str, Any]:
        """The constructor's arguments after the response."""
        return {}

    def with_response(self: S, y: Any) -> S:
        """The same model for another response."""
        return self.of_record(y, **self.options())

    def record(self) -> dict[str, Any]:
        """The arguments of `of_record`: ``inputs`` that R can hold, and ``python`` for others."""
        return {"inputs": {"y": self.y, **self.options()}}

    @classmethod
    def of_record(cls: type[S], y: Any, **inputs: Any) -> S:
        """The model for the data that R keeps, or that a file holds."""
        return cast(Callable[..., S], cls)(y, **inputs)
