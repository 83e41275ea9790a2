"""The generalized extreme value distribution, for annual and other block maxima."""

from typing import Any

from ibpy._api.model import Model
from ibpy._families.regression.maxima.result import MaximaResult
from ibpy._families.regression.maxima.spec import MaximaSpec
from ibpy._spec.fronts import front_of
from ibpy._tables.source import caller_scope, formula_source, matrix_source


class GeneralizedExtremeValue(Model[MaximaResult], spec=MaximaSpec, result=MaximaResult):
    """``P(Y <= y) = exp(-(1 + shape * (y - location) / scale) ** (-1 / shape))``.

    A positive ``shape`` is a heavy tail, as in R's evd. SciPy's ``genextreme`` has the other sign.
    With covariates, a coefficient for each column takes the place of ``location``.

    Parameters
    ----------
    y : array_like
        The largest value of each block, such as a year.
    X : array_like or DataFrame, optional
        The design for the location, used as given.
    scale : str, optional
        A formula for the logarithm of the scale, such as ``"~ year"``, in the columns of `X`. Its
        parameters are ``log_scale[Intercept]``, ``log_scale[year]`` and so on.
    resolution : float, optional
        The values were rounded to the nearest multiple of this.
    missing : {"drop", "raise"}
        What to do with a row that has a missing value.

    Examples
    --------
    >>> import ibpy
    >>> ibpy.GeneralizedExtremeValue([3.9, 4.3, 3.7, 4.1, 3.8, 4.6, 4.0, 3.85]).param_names
    ('location', 'scale', 'shape')
    """

    def __init__(
        self,
        y: Any,
        X: Any = None,
        *,
        scale: str | None = None,
        resolution: float | None = None,
        missing: str = "drop",
    ) -> None:
        source = matrix_source(y, X, None, None, missing, {"scale": scale}, alone="location")
        self._spec = MaximaSpec(source, resolution)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        *,
        scale: str | None = None,
        resolution: float | None = None,
        missing: str = "drop",
    ) -> "GeneralizedExtremeValue":
        """The model whose location follows a formula.

        Parameters
        ----------
        formula : str
            Such as ``"level ~ year"``.
        data : DataFrame
            A pandas or Polars frame, an Arrow table, or a dict of columns.
        scale, resolution, missing
            As for `GeneralizedExtremeValue`. `scale` may use any column.

        Examples
        --------
        >>> import ibpy
        >>> sea = {"level": [3.9, 4.3, 3.7, 4.1, 3.8, 4.6, 4.0, 3.85], "year": range(8)}
        >>> ibpy.GeneralizedExtremeValue.from_formula("level ~ year", sea).param_names
        ('Intercept', 'year', 'scale', 'shape')
        """
        further = {"scale": scale}
        source = formula_source(formula, data, caller_scope(), None, None, missing, further)
        return front_of(cls, MaximaSpec(source, resolution))
