"""Asymptotic intervals: the estimate, give or take a normal quantile of standard errors."""

import numpy as np
from scipy.special import ndtr, ndtri

from ibpy._base import Floats, InputError, warn
from ibpy._inference import Outcome, Points, Transform
from ibpy._methods.rival import Fitting, Proportion, Rival, listed, require_defined
from ibpy._methods.tangents import Tangents


class Pivotal(Rival):
    """Limits from the distribution of (estimate - truth) / standard error: by default, normal.

    An infinite estimate or standard error gives the whole line, which is the limit of the interval
    on the way there. Limits are not cut to the parameter space.
    """

    def __init__(self, point: Points, draws: Points, errors: Floats) -> None:
        super().__init__(point, draws)
        require_defined(point.names, errors[None], "next to the estimate")
        self.errors = np.where(np.isinf(point.values[0]), np.inf, errors)
        self.unbounded = np.isinf(self.errors)

    def limit(self, tail: float, upper: bool) -> Floats:
        with np.errstate(invalid="ignore"):
            reach = np.where(self.errors == 0, 0.0, self.errors * self._quantile(tail, not upper))
            open_end = np.inf if upper else -np.inf
            return np.where(self.unbounded, open_end, self.point.values[0] - reach)

    def tails(self, null: Floats) -> tuple[Floats, Floats]:
        gap = pivot(self.point.values[0], null, self.errors)
        less, greater = self._shares(gap)
        vacuous = self.unbounded | ((self.errors == 0) & (gap == 0))
        return np.where(vacuous, 1.0, less), np.where(vacuous, 1.0, greater)

    def standard_errors(self) -> Floats:
        return self.errors.copy()

    def notes(self) -> tuple[str, ...]:
        """A note on the intervals that are the whole line."""
        if not self.unbounded.any():
            return ()
        return (
            f"The standard error of {listed(self.point.names, self.unbounded)} is infinite, so "
            'the interval is the whole line. method="implicit" can still give a limit.',
        )

    def _quantile(self, tail: float, upper: bool) -> Floats | float:
        """The pivot's quantile with `tail` beyond it."""
        return float(ndtri(tail)) * (-1 if upper else 1)

    def _shares(self, gap: Floats) -> tuple[Floats, Floats]:
        """The chance that the pivot is at most `gap`, and at least."""
        return ndtr(gap), ndtr(-gap)


class Wald(Pivotal):
    """Standard errors from an information matrix, by the delta method."""

    def __init__(self, point: Points, tangents: Tangents, draws: Points | None = None) -> None:
        none = Points(point.names, np.empty((0, len(point.names))))
        super().__init__(point, draws or none, tangents.errors()[0])
        self.tangents = tangents

    def derive(self, transform: Transform) -> Rival:
        derived = super().derive(transform)
        flat = derived.standard_errors() == 0
        if len(derived.usable):
            flat &= (derived.usable != derived.point.values).any(axis=0)
        if flat.any():
            warn(
                f"{listed(derived.point.names, flat)} does not change next to the estimate, so the "
                "delta method gives an interval of no width. Unless it is a constant, use "
                'method="implicit" or "percentile".'
            )
        return derived

    def covariance(self) -> Floats:
        movements = np.where(self.unbounded, np.nan, self.tangents.movements()[0])
        with np.errstate(over="ignore", invalid="ignore"):
            covariance: Floats = movements.T @ movements
        covariance[self.unbounded, self.unbounded] = np.inf
        return covariance

    def _derived(self, point: Points, draws: Points, transform: Transform) -> Rival:
        return Wald(point, self.tangents.map(transform))

    def _widened(self, point: Points, draws: Points, added: Proportion) -> Rival:
        return Wald(point, self._beside(added))

    def _beside(self, added: Proportion) -> Tangents:
        share = added.estimate
        return self.tangents.beside(added.name, share, self.point, added.error(share))


class BootstrapWald(Pivotal):
    """Standard errors from the spread of the replicates."""

    def __init__(self, point: Points, draws: Points) -> None:
        self.draws = draws
        if len(self.usable) < 2:
            raise InputError("A covariance from the bootstrap needs n_resamples of 2 or more.")
        super().__init__(point, draws, Rival.standard_errors(self))

    def limit_error(self, tail: float, upper: bool) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            squares = np.square((self.usable - self.usable.mean(axis=0)) / self.errors)
            error = abs(ndtri(tail)) * self.errors * np.sqrt(squares.var(axis=0) / len(squares)) / 2
        return np.where(self.unbounded | (self.errors == 0), 0.0, error)


def pivot(estimate: Floats, truth: Floats, errors: Floats) -> Floats:
    """(estimate - truth) / errors, and 0 where they are equal or the error is infinite.

    On the way to an infinite estimate, its standard error grows faster than it does.
    """
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        zero = (estimate == truth) | np.isinf(errors) | np.isinf(estimate)
        return np.where(zero, 0.0, (estimate - truth) / errors)


def asymptotic(fitting: Fitting) -> Outcome:
    """Use the information matrix or, without one, the covariance of a parametric bootstrap."""
    rule: Pivotal
    if fitting.consistent.has_information:
        rule = Wald(fitting.point, fitting.consistent.wald_tangents(fitting.run.seed))
        return fitting.outcome(rule, rule.notes())
    rule = BootstrapWald(fitting.point, fitting.replicate()[0])
    return fitting.outcome(rule, ("The covariance is that of the replicates.", *rule.notes()))
