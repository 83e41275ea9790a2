"""Return levels with their band, over the observed maxima."""

from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, valid
from ibpy._families.regression.law import Parameters
from ibpy._families.regression.predictions import RegressionTransform, quantiles
from ibpy._families.regression.spec import LocationScale
from ibpy._plots.bands import draw_return_levels
from ibpy._plots.numbers import Others, interval_numbers, labelled
from ibpy._spec.fitting import fitted_values
from ibpy._spec.fronts import ResultFront, outcome_of, spec_of
from ibpy._tables.new_rows import Rows, read_rows


def plot_return_levels(
    result: ResultFront,
    *,
    alpha: float = 0.05,
    upto: float | None = None,
    newdata: Any = None,
    others: Others = None,
    ax: Any = None,
) -> Any:
    """Draw the level for each period up to `upto`: for one row of `newdata`, or the last row."""
    fits = labelled(result, others).items()
    curves = {k: maxima_numbers(fit, "return_level", alpha, upto, newdata) for k, fit in fits}
    return draw_return_levels(curves, alpha, "blocks", ax)


def maxima_numbers(
    result: ResultFront,
    kind: str,
    alpha: float = 0.05,
    upto: float | None = None,
    newdata: Any = None,
) -> dict[str, Floats]:
    """The curve. Each observation is moved to the location and scale of the row that is drawn."""
    spec, outcome = spec_of(result), outcome_of(result)
    if not isinstance(spec, LocationScale) or outcome.derived:
        raise InputError(f"plot({kind!r}) needs fits of GeneralizedExtremeValue models.")
    matrix = read_rows(spec.rows, newdata, None, None, False).matrix
    if newdata is not None and len(matrix) != 1:
        raise InputError(f"newdata must have one row for this plot, not {len(matrix)}.")
    form, row, n = spec.data.form, Rows.of(matrix[-1:]), spec.nobs
    end = 10.0 * n if upto is None else valid.number(upto, "upto")
    if end <= 1.1:
        raise InputError("upto must be above 1.1, where the plot starts.")
    x = np.geomspace(1.1, end, 100)
    curve = RegressionTransform(tuple(map(str, x)), lambda p: quantiles(p, row, 1 - 1 / x), form)
    lower, estimate, upper = interval_numbers(outcome.derive(curve), alpha).T
    values = fitted_values(spec, outcome)
    (mu, sigma, _), (to, by) = form.at(values), Parameters.split(values[None], form).at(row.matrix)
    moved = to.item() + by.item() * np.sort((spec.data.y - mu) / sigma)
    periods = (n + 1) / np.arange(n, 0, -1)
    band = {"x": x, "lower": lower, "estimate": estimate, "upper": upper}
    return band | {"data_x": periods[periods >= 1.1], "data_y": moved[periods >= 1.1]}
