"""Any continuous distribution of `scipy.stats`."""

import copy
import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from ibpy._engine import core
from ibpy._errors import FitError, InputError
from ibpy._options import Run
from ibpy._results.outcome import BOUNDARY, MATCHED
from ibpy._results.result import Result
from ibpy._tables.sample import as_sample, refuse
from ibpy._types import Floats
from ibpy.methods._implicit import Draws
from ibpy.models._custom_problem import CallbackProblem
from ibpy.models._custom_search import Equation
from ibpy.models._distribution_coordinates import Coordinates, find_axes
from ibpy.models._distribution_family import Family
from ibpy.models._distribution_statistic import OrderSums
from ibpy.models._matching import MatchedModel, Problem

_ADVICE = "Fix the parameters that you know, such as fixed={'loc': 0}, or try another distribution."


class Distribution(MatchedModel[Result]):
    """Independent observations from a continuous `scipy.stats` distribution.

    The parameters have SciPy's names: the shapes, then ``loc`` and ``scale``. The estimator,
    ``"quantiles"``, is an efficient weighted sum of the order statistics.

    Parameters
    ----------
    dist : scipy.stats.rv_continuous or str
        The family, such as ``scipy.stats.gamma`` or ``"gamma"``.
    y : array_like
        The observations. Missing values are dropped.
    fixed : dict, optional
        Known parameters. As in SciPy, ``loc`` is estimated unless it is fixed, so the usual
        gamma, Weibull and lognormal need ``{"loc": 0}``.

    Examples
    --------
    >>> import ibpy
    >>> y = [1.9, 0.7, 3.4, 2.2, 1.1, 5.0, 2.6]
    >>> model = ibpy.Distribution("weibull_min", y, fixed={"loc": 0})
    >>> model.fit(n_resamples=199, rng=1).params.round().to_dict()
    {'c': 2.0, 'scale': 3.0}
    """

    _estimators = ("quantiles",)
    _result_type = Result
    _threaded = False

    def __init__(self, dist: Any, y: Any, *, fixed: Mapping[str, float] | None = None) -> None:
        self._family = family = Family(dist, fixed)
        self._names = family.names
        signed = {n for n, (a, b) in zip(family.shapes, family.domains, strict=True) if a < 0 < b}
        self._untested = tuple(n for n in family.names if n not in {*signed, "loc"})
        self._set_response(y)
        self._axes = find_axes(family)

    def _set_response(self, y: Any) -> None:
        self._y, self._dropped = as_sample(y, minimum=len(self._names) + 1)
        refuse(np.abs(self._y) > 1e300, self._y, "y must be rescaled to within ±1e300")
        self._family.check_support(self._y)
        if np.ptp(self._y) == 0:
            raise InputError("y is constant, which no continuous distribution produces.")

    def with_response(self, y: Any) -> "Distribution":
        model = copy.copy(self)
        model._set_response(y)
        return model

    def _simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        given = dict(zip(self._names, params.tolist(), strict=True))
        with np.errstate(all="ignore"):
            y: Floats = self._family.dist.ppf(rng.random(self.nobs), **given, **self._family.fixed)
        if not np.isfinite(y).all():
            raise InputError(f"{self._family.name} is not defined, or overflows, at {given}.")
        return y

    def _problem(self, estimator: str) -> Problem:
        coordinates = Coordinates(self._family, self._axes, self._y)
        with np.errstate(all="ignore"):
            sums = OrderSums(coordinates, self._y)
            initial = coordinates.points(sums.estimate[None]).values[0].tolist()
        p, lower, upper = len(self._names), coordinates.lower, coordinates.upper
        kernel = core.CallbackKernel(sums.simulated, sums.simulated, p, p)
        equation = _Unnamed(kernel, sums.target, lower, upper, self._names, self._family.name)
        scale = np.minimum(sums.errors, 1.0)
        equation.keep_inside(scale)
        return CallbackProblem(
            kernel,
            sums.target,
            sums.estimate,
            lower,
            upper,
            to_points=coordinates.points,
            initial=dict(zip(self._names, initial, strict=True)),
            advice=_ADVICE,
            scale=scale,
            paired=False,
            equation=equation,
            explain=sums.simulated,
            rebuild=functools.partial(self._problem, estimator),
        )

    def _draw(self, estimator: str, run: Run) -> Draws:
        draws = super()._draw(estimator, run)
        values, status = draws.points.values.copy(), draws.status.copy()
        # Where loc is an end of the support, it cannot lie inside the data.
        for side, sign in (0, 1), (1, -1):
            if "loc" in self._names and not self._family.ends[:, side].any():
                loc, edge = values[:, self._names.index("loc")], sign * np.min(sign * self._y)
                past = sign * loc > sign * edge
                loc[past] = edge
                status[past & (status == MATCHED)] = BOUNDARY
        return replace(draws, points=replace(draws.points, values=values), status=status)

    def _title(self) -> str:
        return f"Distribution ({self._family.name})"

    def _facts(self) -> dict[str, str]:
        fixed = ", ".join(f"{name}={value:g}" for name, value in self._family.fixed.items())
        return super()._facts() | ({"Fixed": fixed} if fixed else {})


class _Unnamed(Equation):
    """An equation in coordinates that would mean nothing in a message."""

    def show(self, point: Floats) -> str:
        return "the initial estimate"

    def refuse(self, which: list[int], point: Floats, together: bool = False) -> NoReturn:
        raise FitError(
            f"These data do not identify {self.names[which[0]]!r} of {self.label} apart from its "
            f"other parameters. {_ADVICE}"
        )
