"""The result of a lifetime regression."""

from typing import Any, ClassVar

import numpy as np

from ibpy._api.result import Result
from ibpy._base import Floats, InputError
from ibpy._families.regression.law import Parameters
from ibpy._families.regression.lifetimes.plots import (
    lifetime_numbers,
    plot_probability,
    plot_survival,
)
from ibpy._families.regression.lifetimes.spec import LifetimeSpec
from ibpy._families.regression.result import RegressionResult
from ibpy._plots.effect import plot_effect
from ibpy._tables.new_rows import Rows


class LifetimeResult(RegressionResult):
    """A `RegressionResult` for lifetimes. `LifetimeRegression.fit` makes it.

    Its predictions are of lifetimes that run their full course. It has the plots "survival" and
    "probability".

    Examples
    --------
    >>> import ibpy
    >>> fit = ibpy.LifetimeRegression([12, 30, 41, 55, 68, 90]).fit(rng=1)
    >>> fit.mean().params.round(-1).to_dict()
    {'mean': 50.0}
    """

    _spec: LifetimeSpec
    _plots: ClassVar = {
        "survival": plot_survival,
        "probability": plot_probability,
        "effect": plot_effect,
    }
    _bands: ClassVar = dict.fromkeys(("survival", "probability"), lifetime_numbers)

    def shape(self, newdata: Any = None) -> Result:
        """The Weibull or log-logistic shape, ``1 / sigma``. A Weibull above 1 wears out.

        Parameters
        ----------
        newdata : DataFrame, dict or array, optional
            As in `predict`. Only a formula for the scale needs it.

        Examples
        --------
        >>> import ibpy
        >>> fit = ibpy.LifetimeRegression([12, 30, 41, 55, 68, 90]).fit(rng=1)
        >>> fit.shape().params.round().to_dict()
        {'shape': 2.0}
        """
        if self._spec.dist not in ("weibull", "loglogistic"):
            raise InputError(f"The {self._spec.dist} law has no shape parameter.")
        if not self._spec.data.form.scale:
            shape = self._outcome.derive(
                lambda values: (("shape",), 1 / values[:, -1:]), tested=False
            )
            return self._beside(shape)

        def compute(parameters: Parameters, rows: Rows) -> Floats:
            return np.asarray(1 / parameters.at(rows.matrix)[1])

        return self._ask(["shape"], newdata, compute)
