"""Functions of the parameters that a study covers too."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._inference import Points, user_transform

Function: TypeAlias = Callable[[pd.DataFrame], Any]
Targets: TypeAlias = Function | Mapping[str, Function] | None


@dataclass(frozen=True)
class TargetTransform:
    """The user's function as a transform, with its true values.

    A frame costs more than a small fit. So a function that gives the same answer on a dict of
    arrays (`plain`) gets that.
    """

    function: Callable[[Any], Any]
    inputs: tuple[str, ...]
    truth: Points
    plain: bool = False

    def __call__(self, values: Floats) -> tuple[tuple[str, ...], Floats]:
        if self.plain:
            with suppress(Exception):  # The frame's route then says what is wrong.
                return self.truth.names, self.on_arrays(values)
        return user_transform(self.function, self.inputs)(values)

    @property
    def exact_at_infinity(self) -> bool:
        """Whether the function says that it needs no limit taken."""
        return bool(getattr(self.function, "exact_at_infinity", False))

    def on_arrays(self, values: Floats) -> Floats:
        returned = self.function(dict(zip(self.inputs, values.T.copy(), strict=True)))
        if isinstance(returned, dict):
            columns = [returned[name] for name in self.truth.names]
        else:
            columns = [returned]
        stacked = np.array(columns).astype(float, casting="safe", copy=False)
        return stacked.reshape(len(self.truth.names), len(values)).T


def target_transform(
    targets: Targets, names: tuple[str, ...], params: Floats
) -> TargetTransform | None:
    """Check `targets`, and evaluate them at the true parameters."""
    function = _one_function(targets)
    if function is None:
        return None
    truth = Points.along(names, params[None]).map(user_transform(function, names))
    for name, value in zip(truth.names, truth.values[0], strict=True):
        if np.isnan(value):
            raise InputError(f"The target {name!r} is NaN at the true parameters.")
    transform = TargetTransform(function, names, truth)
    probe = params * (1 + 0.01 * np.sin(np.arange(7 * len(params)))).reshape(7, -1)
    with suppress(Exception), np.errstate(all="ignore"):
        plain = np.array_equal(transform.on_arrays(probe), transform(probe)[1], equal_nan=True)
        return replace(transform, plain=plain)
    return transform


def _one_function(targets: Targets) -> Function | None:
    if targets is None or callable(targets):
        return targets
    if isinstance(targets, Mapping) and all(map(callable, targets.values())):
        functions = dict(targets)
        return (lambda p: {name: f(p) for name, f in functions.items()}) if functions else None
    raise InputError(
        f"targets must be a function as for derive, or a dict of them by name, not {targets!r}."
    )
