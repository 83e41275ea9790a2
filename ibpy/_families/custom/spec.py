"""A user's model: its parameters, their bounds, and its functions."""

import copy
import math
import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError, Run, flag, suggestion, valid, warn
from ibpy._families.custom.callbacks import Callbacks
from ibpy._families.custom.data import as_data, count_observations
from ibpy._families.custom.setup import custom_problem
from ibpy._families.custom.vectorized import SeededSimulator
from ibpy._methods.implicit import Draws
from ibpy._methods.problem import Problem
from ibpy._r.wire import as_column
from ibpy._spec.spec import Spec


class CustomSpec(Spec):
    kind, title = "custom", "Custom"
    serial = True
    estimators = ("custom",)

    def __init__(
        self,
        y: Any,
        simulate: Any,
        start: Any,
        estimate: Any,
        score: Any,
        bounds: Any,
        vectorized: bool = False,
    ) -> None:
        self.names = _checked_names(start)
        self._start = np.array([valid.number(start[n], f"start[{n!r}]") for n in self.names])
        self._lower, self._upper = _checked_bounds({} if bounds is None else bounds, self.names)
        self._check_inside(self._start, "start")
        excludes_zero = (self._lower >= 0) | (self._upper <= 0)
        self.untested = tuple(n for n, out in zip(self.names, excludes_zero, strict=True) if out)
        self._callbacks = Callbacks(
            self.names, simulate, estimate, score, bool(flag(vectorized, "vectorized"))
        )
        self.y = self._read(y)

    @property
    def nobs(self) -> int:
        return count_observations(self.y)

    def with_response(self, y: Any) -> "CustomSpec":
        model = copy.copy(self)
        model.y = self._read(y)
        return model

    def record(self) -> dict[str, Any]:
        ends = zip(self._lower.tolist(), self._upper.tolist(), strict=True)
        inputs = {
            "y": self.y,
            "start": dict(zip(self.names, self._start.tolist(), strict=True)),
            "bounds": dict(zip(self.names, ends, strict=True)),
            "vectorized": self._callbacks.rows is not None,
        }
        return {"python": {**inputs, **self._callbacks.given, "in_python": True}}

    @classmethod
    def of_record(cls, y: Any, **inputs: Any) -> "CustomSpec":
        """A simulator in R takes a seed."""
        if inputs.pop("in_python", False):
            return cls(y, **inputs)
        in_r = inputs.pop("simulate")

        def simulate(params: Any, rng: np.random.Generator) -> Any:
            # The same generator comes back at every θ of a draw, and so gives R the same seed.
            return as_column(in_r(dict(params), int(rng.integers(2**31 - 1))))

        def simulate_rows(params: Any, seeds: Any) -> Any:
            columns = {name: values.ravel() for name, values in params.items()}
            return in_r(columns, (seeds >> np.uint64(33)).astype(np.int64))

        def statistics(function: Any) -> Any:
            return function and (lambda *arguments: as_column(function(*arguments)))

        if inputs.get("vectorized"):
            return cls(y, SeededSimulator(simulate_rows), **inputs)
        inputs |= {role: statistics(inputs[role]) for role in ("estimate", "score")}
        return cls(y, simulate, **inputs)

    def _read(self, y: Any) -> Any:
        data = as_data(y)
        if self._callbacks.rows is None:
            return data
        if isinstance(data, Mapping | tuple) or np.asarray(data).dtype.kind not in "biuf":
            raise InputError("With vectorized=True, y must be a number or one array of numbers.")
        return np.array(data)

    def _check_inside(self, values: Floats, what: str) -> None:
        for name, value, low, high in zip(
            self.names, values, self._lower, self._upper, strict=True
        ):
            if not (low <= value <= high and math.isfinite(value)):
                raise InputError(
                    f"{what} has {name}={value:g}, outside its bounds ({low:g}, {high:g})."
                )

    def simulate(self, params: Floats, rng: np.random.Generator) -> Any:
        self._check_inside(params, "params")
        return self._callbacks.simulated(params.tolist(), rng, self.y)

    def problem(self, estimator: str) -> Problem:
        return custom_problem(self._callbacks, self.y, self._start, self._lower, self._upper)

    def draw(self, estimator: str, run: Run) -> Draws:
        draws = super().draw(estimator, run)
        notes = []
        for bounds in self._lower, self._upper:
            pinned = (draws.points.values == bounds).sum(axis=0)
            notes += [
                f"{pinned[j]} of {run.n_resamples} draws of {self.names[j]!r} are on its bound "
                f"{bounds[j]:g}, so its 95% interval is that one point. Within these bounds, the "
                "model rarely produces data like y."
                for j in np.flatnonzero(pinned + 1 > 0.975 * (run.n_resamples + 1) + 1e-9)
            ]
        for note in notes:
            warn(note)
        return replace(draws, notes=(*draws.notes, *notes))

    def facts(self) -> dict[str, str]:
        return {"Observations": str(self.nobs)}


def _checked_names(start: object) -> tuple[str, ...]:
    if not isinstance(start, Mapping | pd.Series) or not len(start):
        raise InputError(
            f"start must map the name of each parameter to a value, as in {{'mean': 0}}, not "
            f"{start!r}."
        )
    names = tuple(start.keys())
    if not all(isinstance(name, str) and name for name in names) or len(set(names)) < len(names):
        raise InputError(f"The names in start must be distinct strings, not {list(names)}.")
    return names


def _checked_bounds(bounds: object, names: tuple[str, ...]) -> tuple[Floats, Floats]:
    if not isinstance(bounds, Mapping):
        raise InputError(f"bounds must map names to (low, high), not {bounds!r}.")
    limits = np.tile([-math.inf, math.inf], (len(names), 1))
    for name, pair in bounds.items():
        if name not in names:
            raise InputError(f"bounds has the unknown name {name!r}.{suggestion(name, names)}")
        ends = list(pair) if np.iterable(pair) else []
        row = limits[names.index(name)]
        usable = len(ends) == 2 and all(e is None or isinstance(e, numbers.Real) for e in ends)
        if usable:
            row[:] = [free if end is None else end for end, free in zip(ends, row, strict=True)]
        if not (usable and row[0] < row[1]):
            raise InputError(f"bounds[{name!r}] must be (low, high) with low < high, not {pair!r}.")
    return limits[:, 0].copy(), limits[:, 1].copy()
