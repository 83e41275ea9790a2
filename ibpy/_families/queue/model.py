"""A single-server queue of which only the departures are seen."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ibpy._api.model import Model
from ibpy._api.result import Result
from ibpy._base import FitError, Floats, InputError, Run
from ibpy._families.queue import kernels
from ibpy._families.queue.edges import EdgesProblem, edges_kernel, likeliest_width
from ibpy._families.queue.times import FEWEST, NAME, rounding_note, sorted_times
from ibpy._inference import FAILED, Points
from ibpy._methods.implicit import Draws
from ibpy._methods.problem import Problem
from ibpy._spec.spec import Spec
from ibpy._tables.sample import as_sample

HIGHEST_SHAPE = 50.0
"""Of the Fréchet fit. Light-tailed times would send it to infinity, the Gumbel limit."""

_FEW_WAITED = 20
"""Below this many customers who waited, the bounds of the service times cover too little."""


class MG1QueueSpec(Spec):
    kind, title = "mg1", "M/G/1 queue"
    serial = True
    estimators = ("edges", "frechet")
    names = untested = ("service_min", "service_max", "arrival_rate")

    def __init__(self, interdeparture_times: Any) -> None:
        self.y, self.dropped = as_sample(interdeparture_times, minimum=FEWEST, name=NAME)
        ordered, self._step = sorted_times(self.y)
        self._unit = float((ordered / len(ordered)).sum())
        self._ordered = ordered / self._unit

    def simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        low, high, rate = params.tolist()
        if not (0 <= low <= high < math.inf and high > 0):
            raise InputError(
                "The service range needs 0 <= service_min <= service_max, with service_max finite "
                f"and above 0, not {low:g} and {high:g}."
            )
        if not rate > 0:
            raise InputError(f"arrival_rate must be above 0, not {rate:g}.")
        service = low + (high - low) * rng.random(self.nobs)
        arrivals = rng.standard_exponential(self.nobs).cumsum() / rate
        idle = np.maximum.accumulate(arrivals - (service.cumsum() - service))
        idle[1:] -= idle[:-1].copy()
        times: Floats = service + idle
        return times

    def problem(self, estimator: str) -> Problem:
        n, smallest = self.nobs, float(self._ordered[0])
        width = likeliest_width(self._ordered)
        kernel: kernels.QueueKernel
        if estimator == "edges":
            kernel = edges_kernel(n, smallest, width)
            target = kernel.observe(self._ordered)
            width = target[1]
            estimates = self._unit * smallest, self._unit * (smallest + width), 1 / self._unit
            initial = dict(zip(self.names, estimates, strict=True))
            advice, refitter = Draws.advice, None
        else:
            kernel, initial = self._fit_frechet()
            target = kernel.observe(self._ordered)
            advice = 'Try the default, estimator="edges".'
            refitter = partial(kernels.FrechetQueueRefitter, highest=HIGHEST_SHAPE)
        return (EdgesProblem if estimator == "edges" else Problem)(
            kernel,
            target,
            start=(smallest, width, max(1 - smallest - width / 2, (1 - smallest) / n)),
            lower=(0.0, 0.0, 0.0),
            upper=(math.inf, math.inf, math.inf),
            to_points=self._points,
            initial=initial,
            advice=advice,
            paired=estimator == "edges",
            tolerance=0.017,
            calibrates=False,
            refitter=refitter,
        )

    def _fit_frechet(self) -> tuple[kernels.QueueKernel, dict[str, float]]:
        """The kernel of the Fréchet score at the MLE, and that MLE in the user's unit."""
        smallest = float(self._ordered[0])
        excesses = self._ordered - smallest
        typical = math.log(excesses[self.nobs // 2] or 1 - smallest)
        likelihood = kernels.FrechetLikelihood(excesses)
        lower, upper = (typical - 12, -3.0), (typical + 12, math.log(HIGHEST_SHAPE))
        theta, status = likelihood.fit((typical, 0.9), lower, upper)
        if status == FAILED or theta[0] == lower[0]:
            raise FitError(
                "The Fréchet likelihood of these times has no maximum with its location below "
                'the smallest time. Use the default, estimator="edges".'
            )
        location, shape = smallest - math.exp(theta[0]), math.exp(theta[1])
        scale = likelihood.scale
        initial = {"location": self._unit * location, "scale": self._unit * scale, "shape": shape}
        return kernels.QueueFrechetKernel(self.nobs, location, scale, shape), initial

    def _points(self, theta: Floats) -> Points:
        """The parameters for rows of the solver's (a, w, v), which simulator.pxi defines."""
        low, width, idle = theta.T
        service = low + 0.5 * width
        values = np.empty_like(theta)
        values[:, 0] = self._unit * low
        values[:, 1] = self._unit * (low + width)
        with np.errstate(all="ignore"):
            rate = (idle + service / self.nobs) / (idle * (idle + service)) / self._unit
        values[:, 2] = np.where(idle > 0, rate, np.inf)
        return Points.along(self.names, values)

    def draw(self, estimator: str, run: Run) -> Draws:
        draws = super().draw(estimator, run)
        values = draws.points.values
        if np.count_nonzero(values[:, 2] == np.inf) > 0.025 * len(values):
            note = (
                "The server may never have been idle. Departures then say nothing of how fast "
                "customers arrive, so arrival_rate has no upper limit."
            )
            draws = replace(draws, notes=(*draws.notes, note))
        shortest, longest, rate = np.median(values, axis=0).tolist()
        waited = self.nobs * min(1.0, rate * (shortest + longest) / 2)
        if waited < _FEW_WAITED:
            note = (
                f"Only about {waited:.0f} customers waited, and they alone tell of the service "
                "times. When 5 to 10 wait, a 95% bound for a service time or for the load may "
                "cover only 87 to 92% of data sets."
            )
            draws = replace(draws, notes=(*draws.notes, note))
        if self._step:
            # A rounded gap is off by up to half a step, and a gap between rounded readings of a
            # clock by up to one.
            errors = run.generator(1).uniform(-self._step, self._step, (len(values), 2))
            values[:, :2] = np.sort(np.maximum(values[:, :2] + errors, 0))
            notes = (*draws.notes, rounding_note(self._step))
            draws = replace(draws, points=Points.along(self.names, values), notes=notes)
        return draws


class MG1Queue(Model[Result], spec=MG1QueueSpec, result=Result):
    """A queue with Poisson arrivals, one server and uniform service times, that starts empty.

    The parameters are ``service_min`` and ``service_max``, the range of the service times, and
    ``arrival_rate``. The default estimator, ``"edges"``, matches the smallest time, the place where
    the density of the times drops, and their mean. ``"frechet"`` matches the MLE of a Fréchet
    distribution, and gives longer intervals.

    Parameters
    ----------
    interdeparture_times : array_like
        At least 10 gaps between consecutive departures, in any unit. Missing values are dropped.

    Examples
    --------
    >>> import ibpy
    >>> gaps = [1.9, 0.5, 0.8, 0.4, 2.6, 0.7, 0.35, 1.2, 0.85, 0.6, 1.5, 0.45]
    >>> list(ibpy.MG1Queue(gaps).fit(n_resamples=199, rng=1).params.index)
    ['service_min', 'service_max', 'arrival_rate']
    """

    def __init__(self, interdeparture_times: Any) -> None:
        self._spec = MG1QueueSpec(interdeparture_times)
