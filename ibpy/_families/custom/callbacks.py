"""Call a user's functions, and turn whatever goes wrong into an error that names them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._families.custom import compiled
from ibpy._families.custom.data import has_nan, same_shape, shape_of
from ibpy._families.custom.vectorized import OF_THE_MACHINE, Rows

_BOUNDS = " If these values are impossible, exclude them with bounds=."
_OF_THE_CODE = LookupError, TypeError, NameError, AttributeError


class UndefinedError(InputError):
    """A callback raised or gave NaN. At a trial point, the solver steps back from this."""


class Callbacks:
    """The simulator, the estimator and the score of a `Custom`.

    `functions` take one data set. If those given are vectorized, `rows` runs them on batches.
    """

    def __init__(
        self, names: tuple[str, ...], simulate: Any, estimate: Any, score: Any, vectorized: bool
    ) -> None:
        if estimate is None and score is None:
            raise InputError("Custom needs estimate=, score= or both.")
        self.names = names
        self.given = {"simulate": simulate, "estimate": estimate, "score": score}
        for role, function in self.given.items():
            absent = function is None and role != "simulate"
            if not (absent or callable(function) or compiled.is_low_level(function)):
                raise InputError(f"{role} must be a function, not {function!r}.")
        self.rows = Rows(names, self.given) if vectorized else None
        self.functions = {
            role: self.rows.twin(role) if self.rows else compiled.python_twin(role, function, names)
            for role, function in self.given.items()
            if function is not None
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return Callbacks, (self.names, *self.given.values(), self.rows is not None)

    def label(self, role: str) -> str:
        """The role, and the function's own name if that says more."""
        name = getattr(self.given[role], "__name__", role)
        return f"{role} ({name})" if name != role and name.isidentifier() else role

    def show(self, values: Sequence[float]) -> str:
        """The parameters by name."""
        return ", ".join(f"{n}={v:.6g}" for n, v in zip(self.names, values, strict=True))

    def simulated(self, values: list[float], rng: np.random.Generator, y: Any) -> Any:
        """One data set like `y`."""
        try:
            data = self.functions["simulate"](values, rng, y)
        except OF_THE_MACHINE:
            raise
        except Exception as error:
            place = f"at {self.show(values)}"
            hint = "" if isinstance(error, _OF_THE_CODE) else _BOUNDS
            raise self._raised("simulate", error, place, hint) from error
        alike = type(data) is type(y) is np.ndarray and data.shape == y.shape
        if not (alike or same_shape(data, y)):
            found = "None" if data is None else f"data of shape {shape_of(data)}"
            raise InputError(
                f"{self.label('simulate')} returned {found} at {self.show(values)}, but y has "
                f"shape {shape_of(y)}. The length and shape must not change."
            )
        if has_nan(data) and not has_nan(y):
            raise UndefinedError(
                f"{self.label('simulate')} returned NaN at {self.show(values)}.{_BOUNDS}"
            )
        return data

    def statistics(
        self, role: str, arguments: tuple[Any, ...], place: Callable[[], str], count: int = 0
    ) -> tuple[list[float], Any]:
        """The finite numbers from `role`, `count` of them unless that is 0, and its raw value."""
        try:
            returned = self.functions[role](*arguments)
        except OF_THE_MACHINE:
            raise
        except Exception as error:
            raise self._raised(role, error, place()) from error
        values = _numbers(returned)
        if not values:
            raise InputError(
                f"{self.label(role)} must return a number or a vector of real numbers, but "
                f"returned {returned!r:.80} {place()}."
            )
        if count and len(values) != count:
            raise InputError(
                f"{self.label(role)} returned {count} values on y, but {len(values)} {place()}. "
                "Its length must not change."
            )
        if not math.isfinite(sum(values)):
            kind = "NaN" if any(map(math.isnan, values)) else "an infinite value"
            raise UndefinedError(f"{self.label(role)} returned {kind} {place()}.")
        return values, returned

    def _raised(self, role: str, error: Exception, place: str, hint: str = "") -> UndefinedError:
        text = f"{type(error).__name__} {place}: {str(error).rstrip('.')}."
        return UndefinedError(f"{self.label(role)} raised {text}{hint}")


def _numbers(returned: Any) -> list[float] | None:
    if isinstance(returned, float):
        return [returned]
    try:
        if type(returned) is not np.ndarray:
            if isinstance(returned, Mapping):
                returned = list(returned.values())
            try:
                returned = np.asarray(returned)
            except ValueError:  # numbers and vectors side by side
                returned = np.concatenate([np.ravel(part) for part in returned])
        if returned.dtype.kind not in "fiub":
            return None
    except (TypeError, ValueError):
        return None
    values: list[float] = returned.ravel().tolist()
    return values


class NamedVector(np.ndarray[Any, Any]):
    """An estimate that a score can index by position or by the name of a parameter."""

    names: tuple[str, ...] = ()

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if key not in self.names:
                raise KeyError(key)
            key = self.names.index(key)
        return self.view(np.ndarray)[key]

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        plain = (x.view(np.ndarray) if isinstance(x, NamedVector) else x for x in inputs)
        return getattr(ufunc, method)(*plain, **options)


def as_estimate(callbacks: Callbacks, values: Sequence[float] | Floats, returned: Any) -> Any:
    """The second argument of the score, from what the estimator returned, if there is one."""
    plain = compiled.is_compiled(callbacks.given["score"])
    if isinstance(returned, Mapping | pd.Series) and not plain:
        return dict(returned) if isinstance(returned, Mapping) else returned.copy()
    vector = np.array(values, dtype=float)
    if returned is None and not plain:
        named = vector.view(NamedVector)
        named.names = callbacks.names
        vector = named
    elif isinstance(returned, np.ndarray) and returned.ndim > 1 and not plain:
        vector = vector.reshape(returned.shape)
    if not plain:
        vector.flags.writeable = False
    return vector
