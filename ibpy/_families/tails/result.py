"""Results of the Lomax and generalized Pareto models: tail probabilities and high quantiles."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from scipy.special import expit, logit

from ibpy._api.result import Result
from ibpy._base import Floats, valid, warn
from ibpy._families.tails.law import excess_at, hazard_of
from ibpy._families.tails.plots import plot_return_levels, plot_tail, tail_numbers
from ibpy._families.tails.spec import TailSpec
from ibpy._inference import Calibrated, OrderStatistics, Outcome, widened
from ibpy._methods.rival import Rival
from ibpy._tables.sample import labels_for, numbers_asked, refuse

_RATE_STREAM = 0x7A11
_MANY_PEAKS = 12
"""From this many a year, per_year is more likely a calendar's count than one of peaks."""


class TailResult(Result):
    """A fitted tail. `Lomax.fit` makes these.

    Examples
    --------
    >>> import ibpy
    >>> fit = ibpy.Lomax([0.1, 0.4, 0.2, 7.5, 1.3, 0.6, 22.0]).fit(rng=1)
    >>> list(fit.quantile([0.5, 0.9]).conf_int().index)
    ['quantile(0.5)', 'quantile(0.9)']
    """

    _spec: TailSpec
    _plots: ClassVar = {"tail": plot_tail, "return_level": plot_return_levels}
    _bands: ClassVar = dict.fromkeys(("tail", "return_level"), tail_numbers)

    def survival(self, y: Any) -> Result:
        """The probability that an observation exceeds `y`, with its interval.

        Above a threshold it is a share of all observations, and its interval includes the
        uncertainty of the exceedance rate.

        Parameters
        ----------
        y : float or array_like
            Values at or above the threshold, which is 0 for the Lomax.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.Lomax([0.1, 0.4, 0.2, 7.5, 1.3, 0.6, 22.0]).fit(rng=1)
        >>> fit.survival(6).params.round(1).to_dict()
        {'survival(6)': 0.2}
        """
        values, threshold = numbers_asked(y, "y"), self._spec.threshold
        refuse(
            values < threshold, values, f"y must be {threshold:g} or more, where the tail starts"
        )

        def survival(scale: Floats, shape: Floats, rate: Floats | float) -> Floats:
            return rate * np.exp(-hazard_of(values - threshold, scale, shape))

        return self._answer(survival, "survival", values)

    def quantile(self, p: Any) -> Result:
        """The value that a share `p` of all observations stays below, with its interval.

        Parameters
        ----------
        p : float or array_like
            Probabilities, at least the share of the data below the threshold. With 1, the upper
            end point, which is infinite unless the shape is negative.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.Lomax([0.1, 0.4, 0.2, 7.5, 1.3, 0.6, 22.0]).fit(rng=1)
        >>> fit.quantile(0.5).params.round().to_dict()
        {'quantile(0.5)': 1.0}
        """
        values = numbers_asked(p, "p")
        refuse((values < 0) | (values > 1), values, "p must lie between 0 and 1")
        below = 1 - self._rate
        self._refuse_below_threshold(values, below, f"p must be at least {below:.6g}")
        with np.errstate(divide="ignore"):
            return self._levels(-np.log1p(-values), "quantile", values)

    @property
    def _rate(self) -> float:
        return len(self._spec.excesses) / self.nobs

    def _refuse_below_threshold(self, values: Floats, least: float, rule: str) -> None:
        reason = f"for the answer to reach the threshold {self._spec.threshold:g}"
        refuse(values < least * (1 - 1e-12), values, f"{rule} {reason}")

    def _levels(
        self, hazards: Floats, name: str, arguments: Floats, notes: tuple[str, ...] = ()
    ) -> Result:
        """The levels that an observation exceeds with probability exp(-hazards)."""
        threshold, rate = self._spec.threshold, self._rate
        # The end point is at least the largest observation, unless that may be an outlier.
        is_end = np.isinf(hazards) & (self.estimator == "mle")
        least = np.where(is_end, self._spec.y.max(), -np.inf)

        def level(scale: Floats, shape: Floats, rate: Floats | float) -> Floats:
            return np.maximum(threshold + excess_at(hazards + np.log(rate), scale, shape), least)

        if hazards.min() + np.log(rate) < 3 * np.sqrt((1 - rate) / len(self._spec.excesses)):
            notes += (
                f"A limit below the threshold {threshold:g} continues the tail's formula there, "
                "where it was not fitted. A lower threshold avoids that.",
            )
        return self._answer(level, name, arguments, notes)

    def _answer(
        self,
        formula: Callable[[Floats, Floats, Floats | float], Floats],
        name: str,
        arguments: Floats,
        notes: tuple[str, ...] = (),
    ) -> Result:
        """The result for a function of columns of the scale, the shape and the exceedance rate."""
        model, outcome = self._spec, self._outcome
        valid.check_draw_cells(len(self._outcome.status), len(arguments))
        labels, count = labels_for(name, arguments), len(model.excesses)
        known = count == model.nobs

        def transform(values: Floats) -> tuple[tuple[str, ...], Floats]:
            scale, shape = model.scale_and_shape(values)
            return labels, formula(scale[:, None], shape[:, None], 1.0 if known else values[:, 2:])

        if not known:
            outcome = _with_rate(outcome, count, model.nobs)
        return self._beside(outcome.derive(transform, notes, tested=False))


class GeneralizedParetoResult(TailResult):
    """A fitted tail above a threshold. `GeneralizedPareto.fit` makes these.

    Examples
    --------
    >>> import ibpy
    >>> flows = [12, 48, 35, 20, 71, 39, 95, 33, 26, 54, 41, 62]
    >>> fit = ibpy.GeneralizedPareto(flows, threshold=30).fit(rng=1)
    >>> list(fit.return_level([10, 100]).conf_int().index)
    ['return_level(10)', 'return_level(100)']
    """

    def return_level(self, period: Any, per_year: float | None = None) -> Result:
        """The level that is exceeded once in `period` on average, with its interval.

        The interval includes the uncertainty of the exceedance rate.

        Parameters
        ----------
        period : float or array_like
            In observations or, with `per_year`, in years.
        per_year : float, optional
            The number of observations in a year, those below the threshold included: 365.25 for
            daily data. If `y` holds only the peaks, it is the number of peaks in a year.

        Examples
        --------
        >>> import ibpy
        >>> flows = [12, 48, 35, 20, 71, 39, 95, 33, 26, 54, 41, 62]
        >>> fit = ibpy.GeneralizedPareto(flows, threshold=30).fit(rng=1)
        >>> fit.return_level(2, per_year=4).params.round(-1).to_dict()
        {'return_level(2)': 70.0}
        """
        values = numbers_asked(period, "period")
        each = 1.0 if per_year is None else valid.positive(per_year, "per_year")
        shortest, unit = 1 / (self._rate * each), "observations" if per_year is None else "years"
        self._refuse_below_threshold(
            values, shortest, f"period must be at least {shortest:.6g} {unit}"
        )
        notes: tuple[str, ...] = ()
        if per_year is not None:
            notes = (
                f"With per_year={each:g}, the sample spans {self.nobs / each:.3g} years, and the "
                f"threshold is exceeded {self._rate * each:.3g} times a year.",
            )
        if self._rate > 0.9 and each >= _MANY_PEAKS:
            warn(
                f"Nearly every value of y lies above the threshold. {notes[0]} If y holds only the "
                "peaks, per_year must be the number of peaks in a year, or the levels are too high."
            )
        return self._levels(np.log(values) + np.log(each), "return_level", values, notes)


def _with_rate(outcome: Outcome, count: int, total: int) -> Outcome:
    """`outcome` with a last column for the rate, estimated by `count` out of `total`.

    The count of exceedances is binomial, and independent of their sizes.
    """
    if isinstance(outcome.rule, Rival):
        rule = outcome.rule.with_proportion("rate", count, total, outcome.seed)
        return replace(outcome, rule=rule)
    rng = np.random.default_rng([outcome.seed, _RATE_STREAM])
    # The rates that reproduce the count from `total` uniforms lie between their order statistics
    # count and count + 1. A point at an arcsine-distributed place between them has this law.
    draws = outcome.rule.draws
    rates = rng.beta(count + 0.5, total - count + 0.5, len(draws.values))
    joint = widened(draws, "rate", rates)
    if not isinstance(outcome.rule, Calibrated):
        return replace(outcome, rule=OrderStatistics(joint))
    data, noise = outcome.rule.noise_rows()
    errors = logit(rng.beta(count + 0.5, total - count + 0.5, data[-1] + 1))
    pool = widened(
        outcome.rule.pool, "rate", expit(logit(count / total) + errors[data] - errors[noise])
    )
    return replace(outcome, rule=Calibrated(joint, pool))
