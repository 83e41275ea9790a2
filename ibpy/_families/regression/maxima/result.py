"""The result for block maxima: return levels, return periods and ratios of probabilities."""

from functools import partial
from typing import Any, ClassVar

import numpy as np

from ibpy._api.result import Result
from ibpy._base import Floats, InputError
from ibpy._families.regression.law import Parameters
from ibpy._families.regression.maxima.plots import maxima_numbers, plot_return_levels
from ibpy._families.regression.predictions import RegressionTransform, exceedances, quantiles
from ibpy._families.regression.result import RegressionResult
from ibpy._plots.effect import plot_effect
from ibpy._tables.new_rows import Rows, read_rows
from ibpy._tables.sample import labels_for, numbers_asked, refuse


class MaximaResult(RegressionResult):
    """A `RegressionResult` for block maxima. `GeneralizedExtremeValue.fit` makes it.

    Periods are counted in blocks. It has the plot "return_level".

    Examples
    --------
    >>> import ibpy
    >>> fit = ibpy.GeneralizedExtremeValue(ibpy.datasets.sea_levels()["level"]).fit(rng=1)
    >>> fit.return_level(100).params.round(1).to_dict()
    {'return_level(100)': 4.7}
    """

    _plots: ClassVar = {"return_level": plot_return_levels, "effect": plot_effect}
    _bands: ClassVar = {"return_level": maxima_numbers}

    def return_level(self, period: Any, newdata: Any = None) -> Result:
        """The level that a block's maximum exceeds with probability ``1 / period``.

        Parameters
        ----------
        period : float or array_like
            Above 1.
        newdata : DataFrame, dict or array, optional
            As in `predict`. A model with no covariates needs none.
        """
        periods = numbers_asked(period, "period")
        refuse((periods <= 1) | np.isinf(periods), periods, "period must be finite and above 1")
        compute = partial(quantiles, levels=1 - 1 / periods)
        return self._ask(labels_for("return_level", periods), newdata, compute)

    def return_period(self, level: Any, newdata: Any = None) -> Result:
        """One over the probability that a block's maximum exceeds `level`.

        It is infinite for a level above the upper end that a negative shape implies.

        Parameters
        ----------
        level : float or array_like
            In the units of the data.
        newdata : DataFrame, dict or array, optional
            As in `predict`.
        """
        levels = numbers_asked(level, "level")

        def compute(parameters: Parameters, rows: Rows) -> Floats:
            with np.errstate(divide="ignore", over="ignore"):
                return 1 / exceedances(parameters, rows, levels)

        return self._ask(labels_for("return_period", levels), newdata, compute)

    def probability_ratio(self, level: Any, newdata: Any) -> Result:
        """How many times as likely `level` is to be exceeded in one row as in another.

        Where a draw makes the level impossible in both rows, the ratio is infinite if the first
        has the higher upper end, and 0 if the second has.

        Parameters
        ----------
        level : float or array_like
            In the units of the data.
        newdata : DataFrame, dict or array
            Two rows: the one of interest, such as today's climate, and then the reference.
        """
        levels = numbers_asked(level, "level")
        rows = read_rows(self._spec.rows, newdata, None, None, False)
        if len(rows.matrix) != 2:
            raise InputError(f"newdata must have two rows to compare, not {len(rows.matrix)}.")

        def compute(parameters: Parameters) -> Floats:
            first, second = exceedances(parameters, rows, levels).reshape(-1, len(levels), 2).T
            mu, sigma = parameters.at(rows.matrix)
            with np.errstate(all="ignore"):
                ends = mu - sigma / parameters.eta[:, None]
                beyond = np.exp(np.sign(ends[:, 0] - ends[:, 1]) * 1e3)
                return np.where(first + second > 0, first / second, beyond).T

        names = labels_for("probability_ratio", levels)
        transform = RegressionTransform(names, compute, self._spec.data.form)
        return self._beside(self._outcome.derive(transform, tested=False))
