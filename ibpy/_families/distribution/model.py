"""Any continuous distribution of `scipy.stats`."""

import copy
import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from ibpy._api.model import Model
from ibpy._api.result import Result
from ibpy._base import FitError, Floats, InputError, Run
from ibpy._engine.builds import core
from ibpy._families.distribution.coordinates import Coordinates, find_axes
from ibpy._families.distribution.family import Family
from ibpy._families.distribution.statistic import OrderSums
from ibpy._inference import BOUNDARY, MATCHED
from ibpy._methods.callbacks import CallbackProblem
from ibpy._methods.equation import Equation
from ibpy._methods.implicit import Draws
from ibpy._methods.problem import Problem
from ibpy._spec.spec import Spec
from ibpy._tables.sample import as_sample, refuse

_ADVICE = "Fix the parameters that you know, such as fixed={'loc': 0}, or try another distribution."


class DistributionSpec(Spec):
    kind = "distribution"
    estimators = ("quantiles",)

    def __init__(self, y: Any, dist: Any, fixed: Mapping[str, float] | None = None) -> None:
        self._family = family = Family(dist, fixed)
        self.names, self.title = family.names, f"Distribution ({family.name})"
        signed = {n for n, (a, b) in zip(family.shapes, family.domains, strict=True) if a < 0 < b}
        self.untested = tuple(n for n in family.names if n not in {*signed, "loc"})
        self.set_response(y)
        self._axes = find_axes(family)

    def set_response(self, y: Any) -> None:
        """Check `y`, and hold a copy."""
        self.y, self.dropped = as_sample(y, minimum=len(self.names) + 1)
        refuse(np.abs(self.y) > 1e300, self.y, "y must be rescaled to within ±1e300")
        self._family.check_support(self.y)
        if np.ptp(self.y) == 0:
            raise InputError("y is constant, which no continuous distribution produces.")

    def with_response(self, y: Any) -> "DistributionSpec":
        model = copy.copy(self)
        model.set_response(y)
        return model

    def record(self) -> None:
        return None

    def simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        given = dict(zip(self.names, params.tolist(), strict=True))
        with np.errstate(all="ignore"):
            y: Floats = self._family.dist.ppf(rng.random(self.nobs), **given, **self._family.fixed)
        if not np.isfinite(y).all():
            raise InputError(f"{self._family.name} is not defined, or overflows, at {given}.")
        return y

    def problem(self, estimator: str) -> Problem:
        coordinates = Coordinates(self._family, self._axes, self.y)
        with np.errstate(all="ignore"):
            sums = OrderSums(coordinates, self.y)
            initial = coordinates.points(sums.estimate[None]).values[0].tolist()
        p, lower, upper = len(self.names), coordinates.lower, coordinates.upper
        kernel = core.CallbackKernel(sums.simulated, sums.simulated, p, p)
        equation = _Unnamed(kernel, sums.target, lower, upper, self.names, self._family.name)
        scale = np.minimum(sums.errors, 1.0)
        equation.keep_inside(scale)
        return CallbackProblem(
            kernel,
            sums.target,
            sums.estimate,
            lower,
            upper,
            to_points=coordinates.points,
            initial=dict(zip(self.names, initial, strict=True)),
            advice=_ADVICE,
            scale=scale,
            paired=False,
            equation=equation,
            explain=sums.simulated,
            rebuild=functools.partial(self.problem, estimator),
        )

    def draw(self, estimator: str, run: Run) -> Draws:
        draws = super().draw(estimator, run)
        values, status = draws.points.values.copy(), draws.status.copy()
        # Where loc is an end of the support, it cannot lie inside the data.
        for side, sign in (0, 1), (1, -1):
            if "loc" in self.names and not self._family.ends[:, side].any():
                loc, edge = values[:, self.names.index("loc")], sign * np.min(sign * self.y)
                past = sign * loc > sign * edge
                loc[past] = edge
                status[past & (status == MATCHED)] = BOUNDARY
        return replace(draws, points=replace(draws.points, values=values), status=status)

    def facts(self) -> dict[str, str]:
        fixed = ", ".join(f"{name}={value:g}" for name, value in self._family.fixed.items())
        return super().facts() | ({"Fixed": fixed} if fixed else {})


class _Unnamed(Equation):
    """An equation in coordinates that would mean nothing in a message."""

    def show(self, point: Floats) -> str:
        return "the initial estimate"

    def refuse(self, which: list[int], point: Floats, together: bool = False) -> NoReturn:
        raise FitError(
            f"These data do not identify {self.names[which[0]]!r} of {self.label} apart from its "
            f"other parameters. {_ADVICE}"
        )


class Distribution(Model[Result], spec=DistributionSpec, result=Result):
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

    def __init__(self, dist: Any, y: Any, *, fixed: Mapping[str, float] | None = None) -> None:
        self._spec = DistributionSpec(y, dist, fixed)
