"""Mixed models and meta-analysis."""

from typing import Any

import numpy as np
import pandas as pd

from ibpy._api.model import Model
from ibpy._base import Floats, InputError
from ibpy._families.groups.formula import mixed_source, refuse_offset
from ibpy._families.groups.meta import MetaSpec, meta_spec
from ibpy._families.groups.mixed import MixedSpec, array_source
from ibpy._families.groups.result import MetaResult, MixedResult
from ibpy._families.groups.terms import INTERCEPT
from ibpy._spec.fronts import front_of
from ibpy._tables import slips
from ibpy._tables.columns import as_floats
from ibpy._tables.new_rows import row_index
from ibpy._tables.source import Source, caller_scope, formula_source, matrix_source
from ibpy._tables.table import named_table


class MixedRegression(Model[MixedResult], spec=MixedSpec, result=MixedResult):
    """A linear model in which each group of rows has random effects of its own.

    The effects and the errors are normal, and the response may be censored. The parameters are a
    coefficient for each column, ``sd[g]`` for the intercepts of the groups g, ``sd[g: x]`` for
    their slopes in x, ``cor[g: Intercept, x]``, and the errors' ``sigma``. The estimator is
    ``"reml"``, restricted maximum likelihood, which takes censored rows as they are recorded.

    This constructor takes one grouping. For nested or crossed ones, use `from_formula`.

    Parameters
    ----------
    y : array_like
        The response. A censored row holds its limit.
    X : array_like or DataFrame
        The fixed columns, used as given: no intercept is added.
    groups : array_like
        Each row's group. Each group has a random intercept.
    slopes : array_like or DataFrame, optional
        Columns in which each group also has a random slope.
    left, right : float or array_like, optional
        The limits: one for all rows, or one for each, with -inf or inf where a row has none.
    missing : {"drop", "raise"}
        What to do with a row that has a missing value. Rows pair up by position, not by index.

    Examples
    --------
    >>> import ibpy
    >>> ibpy.MixedRegression([5, 6, 1, 2, 8, 9], {"mean": [1] * 6}, list("aabbcc")).param_names
    ('mean', 'sd[group]', 'sigma')
    """

    def __init__(
        self,
        y: Any,
        X: Any,
        groups: Any,
        *,
        slopes: Any = None,
        left: Any = None,
        right: Any = None,
        missing: str = "drop",
    ) -> None:
        self._spec = MixedSpec(*array_source(y, X, groups, slopes, left, right, missing))

    @classmethod
    def from_formula(
        cls, formula: str, data: Any, *, left: Any = None, right: Any = None, missing: str = "drop"
    ) -> "MixedRegression":
        """The model for a formula with random terms, written as in lme4.

        Parameters
        ----------
        formula : str
            Fixed terms as for `CensoredRegression.from_formula`, plus any of: ``(1 | g)``, an
            intercept for each group; ``(x | g)``, with a correlated slope; ``(x || g)``, with an
            uncorrelated one; ``(1 | a/b)``, b nested in a; ``(1 | a) + (1 | b)``, crossed.
        data : DataFrame
            A pandas or Polars frame, an Arrow table, or a dict of columns.
        left, right : float, array_like or str, optional
            The limits, or the names of columns that hold them. They apply to the left side of
            the formula: for ``log(y)``, give their logarithms.
        missing
            As for `MixedRegression`.

        Examples
        --------
        >>> import ibpy
        >>> runs = {"y": [5, 6, 8, 1, 2, 4, 8, 9, 9], "x": [0, 1, 2] * 3, "g": list("aaabbbccc")}
        >>> ibpy.MixedRegression.from_formula("y ~ x + (x | g)", runs).param_names
        ('Intercept', 'x', 'sd[g]', 'sd[g: x]', 'cor[g: Intercept, x]', 'sigma')
        """
        parts = mixed_source(formula, data, caller_scope(), left, right, missing)
        return front_of(cls, MixedSpec(*parts))


class MetaAnalysis(Model[MetaResult], spec=MetaSpec, result=MetaResult):
    """Estimates from several studies, whose true effects vary normally around a mean.

    The parameters are that mean, ``Intercept``, or a coefficient for each column of `X`; and
    ``tau``, the standard deviation of the true effects. The estimator is ``"reml"``.

    Parameters
    ----------
    estimates : array_like
        One for each study, on a scale where it is about normal, such as a log odds ratio.
    variances : array_like
        The squares of their standard errors, which are taken as known.
    X : array_like or DataFrame, optional
        The moderators, used as given: no intercept is added.
    labels : array_like, optional
        The studies' names, for the forest plot and for `check`. By default, the index.
    missing : {"drop", "raise"}
        What to do with a row that has a missing value. Rows pair up by position, not by index.

    Examples
    --------
    >>> import ibpy
    >>> ibpy.MetaAnalysis([0.1, 0.9, 0.4, 1.3], [0.04, 0.09, 0.02, 0.1]).param_names
    ('Intercept', 'tau')
    """

    def __init__(
        self,
        estimates: Any,
        variances: Any,
        X: Any = None,
        *,
        labels: Any = None,
        missing: str = "drop",
    ) -> None:
        y = as_floats(estimates, "estimates")
        slips.warn_of_reordered_index({"estimates": estimates, "variances": variances, "X": X})
        if X is None:
            index = estimates.index if isinstance(estimates, pd.Series) else row_index(y, len(y))
            X = pd.DataFrame({INTERCEPT: np.ones(len(y))}, index=index)

        def read(left: Floats) -> Source:
            if len(left) != len(y):
                raise InputError(f"estimates has {len(y)} rows, but variances has {len(left)}.")
            return matrix_source(y, X, left, None, missing)

        self._spec = meta_spec(read, variances, getattr(variances, "name", None), labels, missing)

    @classmethod
    def from_formula(
        cls, formula: str, data: Any, *, variances: Any, labels: Any = None, missing: str = "drop"
    ) -> "MetaAnalysis":
        """The model for a formula: ``"effect ~ 1"``, or ``"effect ~ year"`` with a moderator.

        Parameters
        ----------
        formula, data
            As for `CensoredRegression.from_formula`.
        variances, labels : str or array_like
            Columns of `data` by name, or their values.
        missing
            As for `MetaAnalysis`.

        Examples
        --------
        >>> import ibpy
        >>> trials = {"y": [0.1, 0.9, 0.4, 1.3], "v": [0.04, 0.09, 0.02, 0.1], "dose": [1, 3, 2, 3]}
        >>> ibpy.MetaAnalysis.from_formula("y ~ dose", trials, variances="v").param_names
        ('Intercept', 'dose', 'tau')
        """
        scope, table = caller_scope(), named_table(data, "data")
        if table is None:
            raise InputError(
                f"data must be a frame or a dict of columns, not {type(data).__name__}."
            )
        refuse_offset(formula)
        if isinstance(formula, str) and "|" in formula:
            raise InputError(
                "A meta-analysis has one random effect for each row, and takes no terms with |. "
                "Combine the estimates of each study first, so that the rows are independent."
            )
        name = variances if isinstance(variances, str) else getattr(variances, "name", None)
        slips.warn_of_reordered_index({"data": data, "variances": variances})
        variances, labels = (table[x] if isinstance(x, str) else x for x in (variances, labels))

        def read(left: Floats) -> Source:
            if len(left) != table.n_rows:
                raise InputError(f"data has {table.n_rows} rows, but variances has {len(left)}.")
            return formula_source(formula, data, scope, left, None, missing)

        return front_of(cls, meta_spec(read, variances, name, labels, missing))
