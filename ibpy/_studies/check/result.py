"""The result of a model check."""

import html
from typing import Any

import pandas as pd

from ibpy._plots.envelope import plot_envelope

LEVEL = 0.05


class Check:
    """Whether the data look like data simulated from the fit. `Result.check` makes these.

    Examples
    --------
    >>> import numpy as np, ibpy
    >>> y = np.random.default_rng(1).exponential(size=100)
    >>> check = ibpy.Uniform(y).fit(rng=1).check(rng=1)
    >>> check.passed
    False
    >>> list(check.table())
    ['statistic', 'observed', 'lower', 'upper', 'p_value']
    """

    def __init__(
        self,
        title: str,
        table: pd.DataFrame,
        envelope: pd.DataFrame,
        pvalue: float,
        n_simulations: int,
        notes: tuple[str, ...],
    ) -> None:
        self._title, self._table, self._envelope = title, table, envelope
        self._pvalue, self._n_simulations, self._notes = pvalue, n_simulations, notes

    @property
    def pvalue(self) -> float:
        """One tail probability for all the statistics together, which allows for their number."""
        return self._pvalue

    @property
    def passed(self) -> bool:
        """Whether `pvalue` is above 0.05. A right model fails up to one time in twenty."""
        return self._pvalue > LEVEL

    def table(self) -> pd.DataFrame:
        """A row per ``statistic`` that the fit did not match.

        The ``observed`` value lies between ``lower`` and ``upper`` 95% of the time if the model
        is right. ``p_value`` is its own tail probability.
        """
        return self._table.copy()

    def envelope(self) -> pd.DataFrame:
        """The QQ plot: ``series, probability, observed, expected, lower, upper``.

        If the model is right, all the points lie inside together about 95% of the time.
        """
        return self._envelope.copy()

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the QQ plot with its envelope, and return the matplotlib axes.

        Data with several series get an array of axes, and `ax` then needs one for each.
        """
        return plot_envelope(self._envelope, verdict_of(self), ax)

    def __repr__(self) -> str:
        table = [self._cells().to_string(index=False)] if len(self._table) else []
        return "\n".join([*self._head(), *table, *self._foot()])

    def _repr_html_(self) -> str:
        def lines(texts: list[str]) -> str:
            return "".join(f"<p>{html.escape(text)}</p>" for text in texts)

        table = self._cells().to_html(index=False) if len(self._table) else ""
        body = lines(self._head()) + table + lines(self._foot())
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def _head(self) -> list[str]:
        return [
            f"Model check: {self._title}, against {self._n_simulations:,} simulated data sets",
            verdict_of(self) + ".",
        ]

    def _foot(self) -> list[str]:
        advice = "The intervals assume the model, so they may not cover. Look at plot() too."
        return [*self._notes, *([] if self.passed else [advice])]

    def _cells(self) -> pd.DataFrame:
        table = self._table
        width = max(map(len, table["statistic"]))
        ranges = zip(table["lower"], table["upper"], strict=True)
        return pd.DataFrame(
            {
                "statistic".ljust(width): [name.ljust(width) for name in table["statistic"]],
                "observed": [f"{value:.4g}" for value in table["observed"]],
                "95% range": [f"{lower:.4g} to {upper:.4g}" for lower, upper in ranges],
                "p": [f"{p:.3f} {'*' if p <= LEVEL else ' '}" for p in table["p_value"]],
            }
        )


def verdict_of(check: Check) -> str:
    """The finding, in a few words."""
    if check.table().empty:
        return "Nothing to check: the fit matches every statistic of these data"
    finding = "No lack of fit found" if check.passed else "The data do not look like the model's"
    return f"{finding} (p = {check.pvalue:.2g})"
