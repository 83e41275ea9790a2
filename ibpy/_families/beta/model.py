"""Regression for a share or a rate between 0 and 1."""

from typing import Any

from ibpy._api.model import Model
from ibpy._families.beta.result import BetaResult
from ibpy._families.beta.spec import BetaSpec
from ibpy._spec.fronts import front_of
from ibpy._tables.source import caller_scope, formula_source, matrix_source


class BetaRegression(Model[BetaResult], spec=BetaSpec, result=BetaResult):
    """A response with a beta distribution, whose mean is ``1 / (1 + exp(-X @ beta))``.

    Its variance is ``mean * (1 - mean) / (1 + precision)``. The parameters are a coefficient for
    each column, on the logit scale, and ``precision``.

    Parameters
    ----------
    y : array_like
        Proportions, each strictly between 0 and 1.
    X : array_like or DataFrame
        The design, used as given: no intercept is added.
    precision : str, optional
        A formula for the logarithm of the precision, such as ``"~ x"``, in the columns of `X`. Its
        parameters are ``log_precision[Intercept]``, ``log_precision[x]`` and so on.
    missing : {"drop", "raise"}
        What to do with a row that has a missing value.

    Examples
    --------
    >>> import ibpy
    >>> ibpy.BetaRegression([0.2, 0.3, 0.25, 0.5], {"one": [1, 1, 1, 1]}).param_names
    ('one', 'precision')
    """

    def __init__(
        self, y: Any, X: Any, *, precision: str | None = None, missing: str = "drop"
    ) -> None:
        self._spec = BetaSpec(matrix_source(y, X, None, None, missing, {"precision": precision}))

    @classmethod
    def from_formula(
        cls, formula: str, data: Any, precision: str | None = None, *, missing: str = "drop"
    ) -> "BetaRegression":
        """The model for a formula.

        Parameters
        ----------
        formula : str
            Such as ``"share ~ dose + C(site)"``. ``offset(z)`` adds z to the logit.
        data : DataFrame
            A pandas or Polars frame, an Arrow table, or a dict of columns.
        precision, missing
            As for `BetaRegression`. `precision` may use any column.

        Examples
        --------
        >>> import ibpy
        >>> runs = {"share": [0.2, 0.3, 0.25, 0.5, 0.6, 0.7], "dose": [1, 2, 3, 4, 5, 6]}
        >>> ibpy.BetaRegression.from_formula("share ~ dose", runs, "~ dose").param_names
        ('Intercept', 'dose', 'log_precision[Intercept]', 'log_precision[dose]')
        """
        further = {"precision": precision}
        source = formula_source(formula, data, caller_scope(), None, None, missing, further)
        return front_of(cls, BetaSpec(source))
