"""Fitted lifetimes with their bands, over the Kaplan-Meier estimate."""

from functools import partial
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._families.regression.law import Parameters
from ibpy._families.regression.lifetimes.spec import LifetimeSpec
from ibpy._families.regression.predictions import RegressionTransform, exceedances
from ibpy._plots import canvas
from ibpy._plots.bands import draw_bands, grouped, ungrouped
from ibpy._plots.numbers import interval_numbers
from ibpy._spec.fronts import ResultFront, outcome_of, spec_of
from ibpy._tables.design import least_squares
from ibpy._tables.new_rows import Rows, read_rows, row_labels

_POINTS, _MOST_CURVES, _AVERAGED = 60, 8, 40
_SHARES = np.array([0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])


def plot_survival(
    result: ResultFront, *, alpha: float = 0.05, newdata: Any = None, ax: Any = None
) -> Any:
    """Draw the share that still works at each time: for each cell, or each row of `newdata`."""
    curves = ungrouped(lifetime_numbers(result, "survival", alpha, newdata))
    panel = draw_bands(curves, alpha, (0.0, 1.02), ax, "Kaplan-Meier", steps=True)
    panel.set(xlabel="Time", ylabel="Share surviving")
    canvas.percent_axis(panel.yaxis)
    return panel


def plot_probability(
    result: ResultFront, *, alpha: float = 0.05, newdata: Any = None, ax: Any = None
) -> Any:
    """Draw the share that has failed, on axes where the fitted law is a straight line."""
    numbers = lifetime_numbers(result, "probability", alpha, newdata)
    panel = draw_bands(ungrouped(numbers), alpha, tuple(numbers["view"]), ax, "Kaplan-Meier")
    panel.set(xlabel="Time", ylabel="Share failed", xscale="log")
    panel.set_yticks(numbers["ticks"], list(map(canvas.percent, numbers["shares"])))
    canvas.plain_log_axis(panel.xaxis)
    return panel


def lifetime_numbers(
    result: ResultFront, kind: str, alpha: float = 0.05, newdata: Any = None
) -> dict[str, Any]:
    """The `grouped` curves. For "probability" they hold the error with each share failed."""
    spec, outcome = spec_of(result), outcome_of(result)
    assert isinstance(spec, LifetimeSpec)
    form, failed = spec.data.form, np.isfinite(spec.data.high)
    times = np.where(failed, spec.y.get("upper", spec.y["time"]), spec.y["time"])
    times = np.maximum(times, spec.data.scheme.step / 4)
    first, last = times[failed].min(), times.max()
    x = np.linspace(first / 20, 1.05 * last, _POINTS)
    x = x if kind == "survival" else np.geomspace(first / 1.5, 1.5 * last, _POINTS)

    def shown(survival: Any) -> Any:
        return survival if kind == "survival" else form.law.quantile(1 - survival, 0.0)

    curves = {}
    for label, (matrix, units) in _groups(spec, newdata).items():
        mean = partial(_mean_survival, rows=Rows.of(matrix), times=x)
        transform = RegressionTransform(tuple(map(str, x)), mean, form)
        lower, estimate, upper = shown(interval_numbers(outcome.derive(transform), alpha)).T
        steps, shares = _kaplan_meier(times[units], failed[units])
        if kind == "probability":  # a point stands in the middle of its step
            exact, lower, upper = spec.data.scheme.edges is None, upper, lower
            steps, shares = steps[1:-1], (shares[:-2] + shares[1:-1]) / 2 if exact else shares[1:-1]
        band = {"x": x, "lower": lower, "estimate": estimate, "upper": upper}
        curves[label] = band | {"data_x": steps, "data_y": shown(shares)}
    numbers = grouped(curves)
    if kind == "probability":
        points = numbers["data_y"][np.isfinite(numbers["data_y"])]
        low, high = (points.min(), points.max()) if len(points) else shown(np.array([0.99, 0.1]))
        ticks = shown(1 - _SHARES)
        inside = (ticks > low - 1) & (ticks < high + 1)
        numbers |= {"view": [low - 1, high + 1], "ticks": ticks[inside], "shares": _SHARES[inside]}
    return numbers


def _mean_survival(parameters: Parameters, rows: Rows, times: Floats) -> Floats:
    each = (exceedances(parameters, Rows.of(row[None]), times) for row in rows.matrix)
    return np.asarray(sum(each) / len(rows.matrix))


def _groups(spec: LifetimeSpec, newdata: Any) -> dict[str, tuple[Floats, Any]]:
    """By label, the rows over which a curve is averaged, and a mask of the units behind it."""
    if newdata is not None:
        matrix = read_rows(spec.rows, newdata, None, None, False).matrix
        if len(matrix) > _MOST_CURVES:
            raise InputError(f"newdata has {len(matrix)} rows. A plot takes up to {_MOST_CURVES}.")
        labels, none = row_labels(spec.rows, newdata, len(matrix)), np.zeros(spec.nobs, bool)
        return {f"row {k}": (row[None], none) for k, row in zip(labels, matrix, strict=True)}
    rows, cells = (
        spec.source.fitted_rows(spec.data.design, spec.data.left, spec.data.right),
        spec.cells,
    )
    matrix = rows.design.matrix
    if cells.max() >= _MOST_CURVES:
        order = np.argsort(spec.data.design.matrix @ least_squares(spec.data.design, spec.data.y))
        spread = order[((np.arange(_AVERAGED) + 0.5) * len(order) / _AVERAGED).astype(int)]
        return {"mean of the units": (matrix[spread], np.ones(spec.nobs, bool))}
    groups = {}
    for cell in range(cells.max() + 1):
        row = int(np.argmax(cells == cell))
        values = (
            rows.terms.frame.iloc[row].items()
            if rows.terms
            else zip(spec.names, matrix[row], strict=False)
        )
        label = ", ".join(
            f"{k} = {v:g}" if isinstance(v, float) else f"{k} = {v}" for k, v in values
        )
        groups[label if cells.max() else "estimate"] = matrix[row, None], cells == cell
    return groups


def _kaplan_meier(times: Floats, failed: Any) -> tuple[Floats, Floats]:
    """The share surviving at 0, after each failure, and at the last time."""
    if not len(times):
        return np.empty(0), np.empty(0)
    distinct, counts = np.unique(times[failed], return_counts=True)
    shares = np.cumprod(
        np.r_[1.0, 1 - counts / (len(times) - np.sort(times).searchsorted(distinct))]
    )
    return np.r_[0.0, distinct, times.max()], np.r_[shares, shares[-1]]
