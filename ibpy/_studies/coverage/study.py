"""The result of a coverage study."""

import html
import math
from collections.abc import Iterable, Mapping
from statistics import NormalDist
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError, valid, warn
from ibpy._inference import BOUNDARY, FAILED, UNMATCHED
from ibpy._plots.coverage import plot_coverage, plot_lengths
from ibpy._plots.numbers import chosen
from ibpy._studies.coverage.records import LOWER, TAILS, UPPER, Records
from ibpy._studies.plans import Fit

_SIDES = {"two-sided": [LOWER, UPPER], "less": [UPPER], "greater": [LOWER]}
_ROUNDING = 1e-9


class Planned(Protocol):
    """What a study's result needs of its plan."""

    @property
    def title(self) -> str: ...
    @property
    def methods(self) -> Mapping[str, object]: ...
    @property
    def quantities(self) -> tuple[str, ...]: ...
    @property
    def truth(self) -> Floats: ...
    def response(self, dataset: int) -> Any: ...


class CoverageStudy:
    """How often each method's intervals covered the truth. `ibpy.coverage` makes these.

    Examples
    --------
    >>> import ibpy
    >>> model = ibpy.Pareto([1.2, 1.9, 1.1, 3.6, 2.2])
    >>> study = ibpy.coverage(model, [1, 2], n_simulations=50, rng=1, workers=1)
    >>> study.truth.to_dict()
    {'minimum': 1.0, 'shape': 2.0}
    >>> list(study.table(alpha=0.1))
    ['method', 'parameter', 'alternative', 'coverage', 'mc_error', 'median_length', 'failed']
    """

    def __init__(self, plan: Planned, records: Records) -> None:
        self._plan, self._records = plan, records
        self._methods, self._names = tuple(plan.methods), plan.quantities
        # With too few draws for a tail, the limit is the most extreme draw. It can miss although
        # no p-value is that small, and the study must report the intervals that users get.
        limits, truth = records.limits, plan.truth[:, None]
        missed = np.stack([limits[..., LOWER, :] > truth, limits[..., UPPER, :] < truth], axis=-2)
        self._pvalues = np.minimum(records.pvalues, np.where(missed, TAILS, 1.0).min(axis=-1))

    @property
    def n_simulations(self) -> int:
        """The number of data sets."""
        return len(self._records.dataset)

    @property
    def truth(self) -> "pd.Series[float]":
        """The true value of each parameter and target."""
        return pd.Series(self._plan.truth, index=list(self._names), name="truth", copy=True)

    def table(self, alpha: float = 0.05, *, failed: str = "miss") -> pd.DataFrame:
        """Coverage, with a row per method, parameter and alternative.

        The columns are ``method``, ``parameter``, ``alternative``, ``coverage`` (a share), its
        ``mc_error``, ``median_length`` (infinite for a one-sided interval; see `lengths`) and
        ``failed``, the number of data sets that gave no interval.

        Parameters
        ----------
        alpha : float
            The nominal chance of a miss. Coverage is exact at any value.
        failed : {"miss", "exclude"}
            Whether a failed fit counts as a miss, or is left out of the coverage. If every fit
            failed, the coverage is NaN.
        """
        alpha = valid.error_rate(alpha)
        self._warn_of_few_draws(alpha / 2)
        shares, errors = zip(*(self._coverage(alpha, side, failed) for side in _SIDES), strict=True)
        lengths = np.full((len(self._methods), len(self._names), len(_SIDES)), np.inf)
        lengths[..., 0] = _reduced(np.median, self._lengths(alpha))
        failures = self._records.failed.sum(axis=0)
        lengths[failures == self.n_simulations] = np.nan
        return self._frame(
            {"method": self._methods, "parameter": self._names, "alternative": tuple(_SIDES)},
            coverage=np.stack(shares, axis=-1),
            mc_error=np.stack(errors, axis=-1),
            median_length=lengths,
            failed=np.repeat(failures, len(_SIDES)),
        )

    def curve(
        self,
        alternative: str = "less",
        levels: Iterable[float] | None = None,
        *,
        failed: str = "miss",
    ) -> pd.DataFrame:
        """What `plot` draws: ``method, parameter, level, coverage, mc_error``."""
        valid.choice(alternative, "alternative", _SIDES)
        nominal = _levels(levels, alternative)
        pairs = np.array([self._coverage(1 - level, alternative, failed) for level in nominal])
        shares, errors = np.moveaxis(pairs, 0, -1)
        keys = {"method": self._methods, "parameter": self._names, "level": nominal}
        return self._frame(keys, coverage=shares, mc_error=errors)

    def lengths(self, alpha: float = 0.05) -> pd.DataFrame:
        """The two-sided intervals' ``median_length``, ``mean_length`` and share ``infinite``.

        They are exact for `alpha` 0.01, 0.02, 0.05, 0.1, 0.2 and 0.5, interpolated between those,
        and NaN outside them. Failed fits have no length.
        """
        lengths = self._lengths(valid.error_rate(alpha))
        return self._frame(
            {"method": self._methods, "parameter": self._names},
            median_length=_reduced(np.median, lengths),
            mean_length=_reduced(np.mean, lengths),
            infinite=_reduced(lambda column: np.isinf(column).mean(), lengths),
        )

    def intervals(self, alpha: float = 0.05) -> pd.DataFrame:
        """A row per ``dataset``, ``method`` and ``parameter``, NaN where the fit failed.

        It holds the ``estimate``, the two-sided ``lower`` and ``upper`` limits (exact where
        `lengths` is), and the truth's one-sided p-values ``p_less`` and ``p_greater``.
        """
        limits = self._limits(valid.error_rate(alpha) / 2)
        return self._frame(
            {
                "dataset": self._records.dataset,
                "method": self._methods,
                "parameter": self._names,
            },
            estimate=self._records.estimate,
            lower=limits[..., LOWER],
            upper=limits[..., UPPER],
            p_less=self._records.pvalues[..., UPPER],
            p_greater=self._records.pvalues[..., LOWER],
        )

    def diagnostics(self) -> pd.DataFrame:
        """A row per ``method``.

        ``failed`` and ``warned`` count data sets. ``boundary``, ``unmatched`` and
        ``failed_draws`` are shares of all draws. ``seconds`` is the mean processor time of a fit.
        """
        records = self._records
        counts = records.status.sum(axis=0)
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        warned = np.zeros(records.seconds.shape, bool)
        for message in records.messages:
            row = records.dataset.searchsorted(message.dataset)
            warned[row, message.method] |= message.kind == "warning"
        return self._frame(
            {"method": self._methods},
            failed=records.failed.any(axis=2).sum(axis=0),
            warned=warned.sum(axis=0),
            boundary=shares[:, BOUNDARY],
            unmatched=shares[:, UNMATCHED],
            failed_draws=shares[:, FAILED],
            seconds=records.seconds.mean(axis=0),
        )

    def messages(self) -> pd.DataFrame:
        """Each ``dataset``, ``method``, ``kind`` ("failure" or "warning") and ``message``."""
        rows = [(i, self._methods[m], kind, text) for i, m, kind, text in self._records.messages]
        return pd.DataFrame(rows, columns=["dataset", "method", "kind", "message"])

    def response(self, dataset: int) -> Any:
        """The simulated response of one data set, for `Model.with_response`."""
        return self._plan.response(valid.whole(dataset, "dataset", minimum=0))

    def plot(
        self,
        kind: str = "coverage",
        *,
        params: str | Iterable[str] | None = None,
        alternative: str = "less",
        alpha: float = 0.05,
        levels: Iterable[float] | None = None,
        failed: str = "miss",
        ax: Any = None,
    ) -> Any:
        """Draw a panel per parameter, and return the matplotlib axes: one, or an array.

        Parameters
        ----------
        kind : {"coverage", "length"}
            Coverage against the nominal level, or box plots of the two-sided lengths.
        params : list of str, optional
            The parameters and targets to show. By default, all.
        alternative : {"less", "greater", "two-sided"}
            The intervals whose coverage is drawn. By default, upper bounds, as in the paper.
        alpha : float
            The level of the lengths.
        levels : sequence of float, optional
            The nominal levels. By default, 0.9 to 0.99.
        failed : {"miss", "exclude"}
            As in `table`.
        ax : Axes or sequence of Axes, optional
            One for each panel.
        """
        shown = {name: self._names.index(name) for name in chosen(params, self._names)}
        if valid.choice(kind, "kind", ("coverage", "length")) == "length":
            lengths = self._lengths(valid.error_rate(alpha)).T
            if np.isnan(lengths).all():
                raise InputError("There are no lengths: they are kept for alpha from 0.01 to 0.5.")
            rows = {
                n: dict(zip(self._labels([j]), lengths[j], strict=True)) for n, j in shown.items()
            }
            return plot_lengths(rows, alpha, ax)
        table = self.curve(alternative, levels, failed=failed)
        nominal = np.unique(table["level"].to_numpy(float))
        shares = table["coverage"].to_numpy().reshape(len(self._methods), -1, len(nominal))
        curves, labels = (
            {n: shares[:, j] for n, j in shown.items()},
            self._labels([*shown.values()]),
        )
        return plot_coverage(curves, nominal, labels, alternative, self.n_simulations, ax)

    def _labels(self, positions: list[int]) -> list[str]:
        counts = self._records.failed[:, :, positions].any(axis=2).sum(axis=0)
        pairs = zip(self._methods, counts, strict=True)
        return [f"{label} ({count} failed)" if count else label for label, count in pairs]

    def __repr__(self) -> str:
        table = self._overview().to_string(index=False)
        return "\n".join([self._heading(), table, *self._records.failure_notes(self._methods)])

    def _repr_html_(self) -> str:
        head, *notes = (
            f"<p>{html.escape(line)}</p>"
            for line in [self._heading(), *self._records.failure_notes(self._methods)]
        )
        table = self._overview().to_html(index=False, classes="tex2jax_ignore mathjax_ignore")
        return "".join([head, table, *notes])

    def _heading(self) -> str:
        error = 100 * math.sqrt(0.05 * 0.95 / self.n_simulations)
        return (
            f"Coverage of 95% intervals on {self.n_simulations:,} data sets from "
            f"{self._plan.title} (Monte Carlo error at 95%: {error:.2f} points)"
        )

    def _overview(self) -> pd.DataFrame:
        shares = {side: self._coverage(0.05, side, "miss")[0] for side in _SIDES}
        frame = self._frame(
            {"method": self._methods, "parameter": self._names},
            **shares,
            median_length=_reduced(np.median, self._lengths(0.05)),
            failed=self._records.failed.sum(axis=0),
        )
        for column, pattern in {
            **dict.fromkeys(_SIDES, "{:.1%}"),
            "median_length": "{:.4g}",
        }.items():
            frame[column] = ["-" if np.isnan(v) else pattern.format(v) for v in frame[column]]
        return frame

    def _warn_of_few_draws(self, tail: float) -> None:
        for label, how in self._plan.methods.items():
            resamples = isinstance(how, Fit) and how.method != "asymptotic"
            if isinstance(how, Fit) and resamples and (how.n_resamples + 1) * tail < 1 - _ROUNDING:
                warn(
                    f"The {how.n_resamples} draws of {label!r} are too few for a tail of "
                    f"{tail:.3g}. Use n_resamples={math.ceil(1 / tail - _ROUNDING) - 1} or more."
                )

    def _coverage(self, alpha: float, alternative: str, failed: str) -> tuple[Floats, Floats]:
        """The coverage and its Monte Carlo error, by method and quantity."""
        sides = _SIDES[alternative]
        tail = alpha / len(sides) * (1 + _ROUNDING)
        hits = (self._pvalues[..., sides] > tail).all(axis=-1).sum(axis=0)
        fitted = (~self._records.failed).sum(axis=0)
        every = valid.choice(failed, "failed", ("miss", "exclude")) == "miss"
        count = np.where(fitted == 0, np.nan, self.n_simulations if every else fitted)
        share = hits / count
        return share, np.sqrt(share * (1 - share) / count)

    def _limits(self, tail: float) -> Floats:
        """Between kept tails, limits are linear in the normal quantile."""
        limits = self._records.limits
        for position, kept in enumerate(TAILS):
            if math.isclose(tail, kept):
                return limits[..., position]
        if not TAILS[0] < tail < TAILS[-1]:
            return np.full(limits.shape[:-1], np.nan)
        inner = int(np.searchsorted(TAILS, tail))
        low, z, high = map(NormalDist().inv_cdf, (TAILS[inner - 1], tail, TAILS[inner]))
        weight, outer = (z - low) / (high - low), limits[..., inner - 1]
        with np.errstate(invalid="ignore"):
            between = (1 - weight) * outer + weight * limits[..., inner]
        return np.where(np.isinf(outer), outer, between)

    def _lengths(self, alpha: float) -> Floats:
        limits = self._limits(alpha / 2)
        lower, upper = limits[..., LOWER], limits[..., UPPER]
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(lower == upper, 0.0, upper - lower)

    @staticmethod
    def _frame(axes: dict[str, Any], **columns: Any) -> pd.DataFrame:
        keys = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        return keys.to_frame(index=False).assign(**{k: v.flatten() for k, v in columns.items()})


def _levels(levels: Iterable[float] | None, alternative: str) -> Floats:
    if levels is None:
        # Steps at which 199 draws, or 999, have a whole rank, so that the curves do not zigzag.
        return np.linspace(0.9, 0.99, 10 if alternative == "two-sided" else 19).round(3)
    listed = levels if isinstance(levels, Iterable) else [levels]
    nominal = np.unique([valid.number(level, "levels") for level in listed])
    if not len(nominal) or nominal[0] <= 0 or nominal[-1] >= 1:
        raise InputError("levels must lie between 0 and 1, such as [0.8, 0.95].")
    return nominal


def _reduced(function: Any, lengths: Floats) -> Floats:
    """`function` of the lengths that exist, by method and quantity."""
    reduced = np.full(lengths.shape[1:], np.nan)
    for at in np.ndindex(reduced.shape):
        column = lengths[:, at[0], at[1]]
        if not np.isnan(column).all():
            with np.errstate(over="ignore"):
                reduced[at] = function(column[~np.isnan(column)])
    return reduced
