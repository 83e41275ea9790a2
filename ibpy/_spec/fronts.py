"""What lies behind a public model or result, for the layers below `Model` and `Result`."""

from typing import TypeVar

from ibpy._base import InputError
from ibpy._inference import Outcome
from ibpy._spec.spec import Spec

F = TypeVar("F", bound="ModelFront")


class ModelFront:
    """The base of `Model`."""

    _spec: Spec


class ResultFront:
    """The base of `Result`."""

    _spec: Spec
    _outcome: Outcome


def spec_of(front: ModelFront | ResultFront) -> Spec:
    """The model behind a public model or result."""
    return front._spec


def outcome_of(front: ResultFront) -> Outcome:
    """The numbers behind a public result."""
    return front._outcome


def front_of(cls: type[F], spec: Spec) -> F:
    """A public model of this class for `spec`."""
    model = object.__new__(cls)
    model._spec = spec
    return model


def require_model(model: object) -> Spec:
    """`spec_of` a user's argument."""
    if not isinstance(model, ModelFront):
        hint = " For a result, use its check_coverage() or its model."
        found = type(model).__name__ + "." + hint * isinstance(model, ResultFront)
        raise InputError(f"model must be an ibpy model, not {found}")
    return model._spec
