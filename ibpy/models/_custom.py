"""Any model that the user can simulate."""

import copy
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ibpy import _options
from ibpy._errors import InputError, suggestion, warn
from ibpy._results.result import Result
from ibpy._types import Floats
from ibpy.methods._implicit import Draws
from ibpy.models._custom_callbacks import Callbacks
from ibpy.models._custom_data import as_data, count_observations
from ibpy.models._custom_setup import custom_problem
from ibpy.models._matching import MatchedModel, Problem


class Custom(MatchedModel[Result]):
    """A model given by a simulator and an initial estimator, which may be biased or inconsistent.

    Callbacks compiled with ``numba.njit``, or given as `scipy.LowLevelCallable`, run on threads
    without the GIL.

    Parameters
    ----------
    y : any
        The data, in the form that `simulate` returns: a number, an array, a frame or any object.
    simulate : callable
        ``simulate(params, rng)`` returns data like `y`. `params` is indexed by name. All its
        randomness must come from `rng`, a NumPy generator that replays the same noise at every
        value of the parameters.
    start : dict
        The names of the parameters, and a rough value for each.
    estimate : callable, optional
        ``estimate(y)`` returns a vector of statistics, at least one for each parameter.
    score : callable, optional
        ``score(y, estimate)`` returns a vector that is zero at ``estimate(y)``. With it, nothing
        is refitted. Given alone, it defines the estimate: its root, sought from `start`.
    bounds : dict, optional
        ``(low, high)`` by name, with None for no bound. A draw whose root lies past a bound
        stays on it.

    Examples
    --------
    >>> import ibpy
    >>> model = ibpy.Custom(
    ...     [0.8, 2.9, 1.7, 3.6, 2.2],
    ...     simulate=lambda params, rng: params["upper"] * rng.random(5),
    ...     estimate=max,
    ...     start={"upper": 1},
    ...     bounds={"upper": (0, None)},
    ... )
    >>> model.fit(n_resamples=999, rng=1).params.round().to_dict()
    {'upper': 4.0}
    """

    _estimators = ("custom",)
    _result_type = Result
    _threaded = False

    def __init__(
        self,
        y: Any,
        *,
        simulate: Callable[..., Any],
        start: Mapping[str, float],
        estimate: Callable[..., Any] | None = None,
        score: Callable[..., Any] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    ) -> None:
        self._names = _checked_names(start)
        self._start = np.array([_options.number(start[n], f"start[{n!r}]") for n in self._names])
        self._lower, self._upper = _checked_bounds({} if bounds is None else bounds, self._names)
        self._check_inside(self._start, "start")
        excludes_zero = (self._lower >= 0) | (self._upper <= 0)
        self._untested = tuple(n for n, out in zip(self._names, excludes_zero, strict=True) if out)
        self._callbacks = Callbacks(self._names, simulate, estimate, score)
        self._y = as_data(y)

    @property
    def nobs(self) -> int:
        """The length of `y`, or of its first part if it is a tuple or a dict."""
        return count_observations(self._y)

    def with_response(self, y: Any) -> "Custom":
        model = copy.copy(self)
        model._y = as_data(y)
        return model

    def _check_inside(self, values: Floats, what: str) -> None:
        for name, value, low, high in zip(
            self._names, values, self._lower, self._upper, strict=True
        ):
            if not (low <= value <= high and math.isfinite(value)):
                raise InputError(
                    f"{what} has {name}={value:g}, outside its bounds ({low:g}, {high:g})."
                )

    def _simulate(self, params: Floats, rng: np.random.Generator) -> Any:
        self._check_inside(params, "params")
        return self._callbacks.simulated(params.tolist(), rng, self._y)

    def _problem(self, estimator: str) -> Problem:
        return custom_problem(self._callbacks, self._y, self._start, self._lower, self._upper)

    def _draw(self, estimator: str, run: _options.Run) -> Draws:
        draws = super()._draw(estimator, run)
        notes = []
        for bounds in self._lower, self._upper:
            pinned = (draws.points.values == bounds).sum(axis=0)
            notes += [
                f"{pinned[j]} of {run.n_resamples} draws of {self._names[j]!r} are on its bound "
                f"{bounds[j]:g}, so its 95% interval is that one point. Within these bounds, the "
                "model rarely produces data like y."
                for j in np.flatnonzero(pinned + 1 > 0.975 * (run.n_resamples + 1) + 1e-9)
            ]
        for note in notes:
            warn(note)
        return replace(draws, notes=(*draws.notes, *notes))

    def _facts(self) -> dict[str, str]:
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
