"""Linear regression with a censored, rounded or binned response."""

from typing import Any

import pandas as pd

from ibpy._api.model import Model
from ibpy._families.regression.regression import RegressionSpec
from ibpy._families.regression.responses import inner_values
from ibpy._families.regression.result import RegressionResult
from ibpy._spec.fronts import front_of
from ibpy._tables.source import caller_scope, formula_source, matrix_source


class CensoredRegression(Model[RegressionResult], spec=RegressionSpec, result=RegressionResult):
    """``y = clip(X @ beta + sigma * error, left, right)``, with t, normal or logistic errors.

    The parameters are a coefficient for each column, the scale ``sigma``, and ``df`` unless it is
    fixed. A column named ``sigma`` or ``df`` gives the coefficient ``sigma_coef`` or ``df_coef``.
    The estimators are ``"censored"``, and the paper's ``"naive"``, which ignores the censoring
    and needs t or normal errors with no bins or rounding.

    Parameters
    ----------
    y : array_like
        The response. A censored row holds its limit.
    X : array_like or DataFrame
        The design, used as given: no intercept is added. An array's columns are x0, x1, ...
    left, right : float or array_like, optional
        The limits: one for all rows, or one for each, with -inf or inf where a row has none.
    errors : {"t", "normal", "logistic"}
        Normal errors give the tobit model.
    df : float, optional
        Fixed degrees of freedom for t errors. By default they are estimated.
    missing : {"drop", "raise"}
        What to do with a row that has a missing value. Rows pair up by position, not by index.
    scale : str, optional
        A formula for the logarithm of sigma, such as ``"~ x"``, in the columns of `X`. Its
        parameters are ``log_sigma[Intercept]``, ``log_sigma[x]`` and so on.
    transform : {"log"}, optional
        Model the logarithm of the response. Limits and predictions keep the response's own units.
    resolution : float, optional
        The response was rounded to the nearest multiple of this.
    bins : array_like, optional
        The edges of the brackets by which the response is known. `y` then holds any value in each
        row's bracket, such as its lower edge. The first and the last bracket are open.
    counts : array_like, optional
        The number of units that each row stands for.

    Examples
    --------
    >>> import ibpy
    >>> wages = ibpy.datasets.mroz().assign(one=1)
    >>> ibpy.CensoredRegression(wages["wage"], wages[["one", "educ"]], left=0).param_names
    ('one', 'educ', 'sigma', 'df')
    """

    def __init__(
        self,
        y: Any,
        X: Any,
        *,
        left: Any = None,
        right: Any = None,
        errors: str = "t",
        df: float | None = None,
        missing: str = "drop",
        scale: str | None = None,
        transform: str | None = None,
        resolution: float | None = None,
        bins: Any = None,
        counts: Any = None,
    ) -> None:
        y = y if bins is None else inner_values(y)
        source = matrix_source(y, X, left, right, missing, {"scale": scale}, {"counts": counts})
        self._spec = RegressionSpec(source, errors, df, transform, resolution, bins)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        *,
        left: Any = None,
        right: Any = None,
        errors: str = "t",
        df: float | None = None,
        missing: str = "drop",
        scale: str | None = None,
        transform: str | None = None,
        resolution: float | None = None,
        bins: Any = None,
        counts: Any = None,
    ) -> "CensoredRegression":
        """The model for a formula, with factors, interactions and transforms.

        Parameters
        ----------
        formula : str
            As in formulaic: ``"wage ~ educ * C(city) + log(age) + I(exper**2)"``. It may call
            your own functions. Put a name with spaces in backticks. ``offset(z)`` adds z with a
            coefficient of 1.
        data : DataFrame
            A pandas or Polars frame, an Arrow table, or a dict of columns.
        left, right : float, array_like or str, optional
            The limits, or the names of columns that hold them. They apply to the left side of
            the formula: for ``log(y)``, give their logarithms.
        errors, df, missing, scale, transform, resolution, bins, counts
            As for `CensoredRegression`. `scale` may use any column, and `counts` may name one.

        Examples
        --------
        >>> import ibpy
        >>> wages = ibpy.datasets.mroz()
        >>> ibpy.CensoredRegression.from_formula("wage ~ educ + C(city)", wages, left=0).param_names
        ('Intercept', 'educ', 'C(city)[T.1]', 'sigma', 'df')
        """
        if (
            bins is not None
            and isinstance(data, pd.DataFrame)
            and (name := str(formula).partition("~")[0].strip()) in data
        ):
            data = data.assign(**{name: inner_values(data[name])})
        further = {"scale": scale}, {"counts": counts}
        source = formula_source(formula, data, caller_scope(), left, right, missing, *further)
        return front_of(cls, RegressionSpec(source, errors, df, transform, resolution, bins))
