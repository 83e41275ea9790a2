"""Fit a model by any method, and find the parameters that stand for a fit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ibpy._base import Floats, InputError, Run, flag, valid
from ibpy._inference import Outcome, Points
from ibpy._methods.asymptotic import asymptotic
from ibpy._methods.bca import bca
from ibpy._methods.implicit import implicit
from ibpy._methods.percentile import percentile
from ibpy._methods.rival import Fitting, Rival
from ibpy._methods.studentized import studentized
from ibpy._spec.spec import Spec

_RIVALS = {
    "percentile": percentile,
    "studentized": studentized,
    "bca": bca,
    "asymptotic": asymptotic,
}
METHODS = ("implicit", *_RIVALS)


def fit_spec(spec: Spec, method: object, estimator: object, run: Run) -> Outcome:
    """The outcome of `Model.fit`."""
    name = checked_estimator(spec, method, estimator)
    checked_calibrate(method, run.calibrate)
    valid.check_draw_cells(run.n_resamples, len(spec.names))
    if method == "implicit":
        outcome = implicit(spec.draw(name, run), name, run)
    else:
        outcome = _RIVALS[str(method)](Fitting(str(method), spec, spec.consistent(name), run))
    outcome = replace(outcome, untested=spec.untested, calibrate=run.calibrate)
    return replace(outcome, screen=_Screen(spec, outcome))


@dataclass
class _Screen:
    """Runs a model's screen once, when a summary first needs it."""

    spec: Spec
    outcome: Outcome

    def __call__(self) -> tuple[str, ...]:
        return self._notes

    @cached_property
    def _notes(self) -> tuple[str, ...]:
        try:
            with np.errstate(all="ignore"):
                return self.spec.screen(fitted_values(self.spec, self.outcome), self.outcome)
        except InputError as error:
            return (f"The fit could not be screened for misfit: {error}",)


def checked_calibrate(method: object, calibrate: object) -> bool | None:
    """The option, once it is known to go with `method`."""
    checked = flag(calibrate, "calibrate")
    if checked and method != "implicit":
        raise InputError(f'calibrate=True belongs to method="implicit", not {method!r}.')
    return checked


def checked_estimator(spec: Spec, method: object, estimator: object) -> str:
    """The estimator's name, once it is known to go with `method`."""
    choices = spec.estimators
    if valid.choice(method, "method", METHODS) != "implicit":
        choices += spec.consistent_estimators
    return choices[0] if estimator is None else valid.choice(estimator, "estimator", choices)


def finite_values(points: Points) -> Floats:
    """The points, with each infinite one moved to a point far along its path."""
    values = points.values.copy()
    if points.near is not None:
        values[np.isinf(values).any(axis=1)] = points.near[0]
    return values


def fitted_values(spec: Spec, outcome: Outcome) -> Floats:
    """The estimates or, if the model cannot simulate from them, the most central draw.

    The Lomax at b = q = ∞ needs the ratio that only a draw's path holds, and medians taken one
    parameter at a time may break a constraint that every draw keeps.
    """
    rule = outcome.rule
    estimate: Floats = finite_values(rule.point)[0] if isinstance(rule, Rival) else rule.estimate()
    try:
        spec.simulate(valid.by_name(estimate, spec.names, "params"), np.random.default_rng(0))
    except InputError:
        draws = finite_values(outcome.rule.draws)
        draws = draws[~np.isnan(draws).any(axis=1)]
        if not len(draws):
            raise
        ranks = draws.argsort(axis=0).argsort(axis=0) - (len(draws) - 1) / 2
        central: Floats = draws[np.square(ranks).sum(axis=1).argmin()]
        return central
    return estimate
