"""Predictions of location + scale · error, from a design matrix."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, valid, warn
from ibpy._families.regression.form import Form
from ibpy._families.regression.law import Parameters
from ibpy._families.regression.laws import Student
from ibpy._families.regression.moments import require_mean, response_law
from ibpy._families.regression.spec import LocationScale
from ibpy._inference import Outcome
from ibpy._inference.responses import new_responses
from ibpy._tables.new_rows import Rows, asked_index, read_rows, row_labels

KINDS = {
    "observed_mean": "the mean of the response as recorded, with censored rows at their limits",
    "latent_mean": "the mean of the response before censoring",
    "linear_predictor": "the columns times their coefficients, plus any offset",
    "mean_if_uncensored": "the mean of the response among rows that are not censored",
    "censoring_probability": "the probability that the response is censored",
    "quantile": "a quantile of the response as recorded",
    "latent_quantile": "a quantile of the response before censoring",
    "new_observation": "one new response as recorded: its limits are a prediction interval",
    "new_latent": "one new response before censoring: its limits are a prediction interval",
}


@dataclass(frozen=True)
class RegressionTransform:
    """A transform of a regression's draws, which needs no limit taken at df = ∞."""

    names: tuple[str, ...]
    compute: Callable[[Parameters], Floats]
    form: Form
    exact_at_infinity = True

    def __call__(self, values: Floats) -> tuple[tuple[str, ...], Floats]:
        return self.names, self.compute(Parameters.split(values, self.form))


def predictions(
    spec: LocationScale,
    fit: Outcome,
    rows: Rows,
    labels: Sequence[object],
    kind: str,
    q: Any = None,
) -> Outcome:
    """The outcome for one of `KINDS` at each of `rows`."""
    valid.choice(kind, "kind", KINDS)
    levels = _levels(kind, q)
    valid.check_draw_cells(len(fit.rule.draws.values), len(labels) * max(len(levels), 1))
    if "latent" in kind:
        rows = Rows.of(rows.matrix)
    heads = [f"{kind}({level:.12g})" for level in levels] or [kind]
    names = tuple(f"{head}[{label}]" for head in heads for label in labels)
    notes: tuple[str, ...] = (f"{kind} is {KINDS[kind]}.", *scale_notes(spec))
    if kind.startswith("new"):
        return _new_responses(spec, fit, rows, names, notes)
    if "mean" in kind:
        notes += _missing_mean_notes(spec, fit, rows, kind)

    def compute(parameters: Parameters) -> Floats:
        if levels:
            return quantiles(parameters, rows, levels)
        if kind == "linear_predictor":
            return parameters.at(rows.matrix)[0]
        values = np.empty((len(parameters.eta), len(names)))
        for draws, some, part in parameters.blocks(len(names)):
            law = response_law(*part.at(rows.matrix[some]), rows.left[some], rows.right[some], part)
            block = getattr(law, kind)()
            values[draws, some] = law.with_infinite_means(block) if "mean" in kind else block
        return values

    return fit.derive(RegressionTransform(names, compute, spec.data.form), notes, tested=False)


def answers(
    spec: LocationScale,
    fit: Outcome,
    heads: Sequence[str],
    newdata: Any,
    compute: Callable[[Parameters, Rows], Floats],
) -> tuple[Outcome, Any]:
    """The outcome for each of `heads` at each of the `asked_rows`, and their index."""
    rows, names, index = asked_rows(spec, heads, newdata)
    valid.check_draw_cells(len(fit.rule.draws.values), len(names))
    transform = RegressionTransform(names, lambda found: compute(found, rows), spec.data.form)
    return fit.derive(transform, scale_notes(spec), tested=False), index


def asked_rows(
    spec: LocationScale, heads: Sequence[str], newdata: Any
) -> tuple[Rows, tuple[str, ...], Any]:
    """The rows, or just one if there are no covariates; names by head and row; the index."""
    rows = read_rows(spec.rows, newdata, None, None, need_limits=False)
    if newdata is None and not np.ptp(rows.matrix, axis=0).any():
        return Rows.of(rows.matrix[:1]), tuple(heads), None
    labels = row_labels(spec.rows, newdata, len(rows.matrix))
    names = tuple(f"{head}[{label}]" for head in heads for label in labels)
    return rows, names, asked_index(spec.rows, newdata, len(labels))


def scale_notes(spec: LocationScale) -> tuple[str, ...]:
    """A note if the response is a function of a column."""
    response = spec.source.response
    return (f"The response is {response}, and all is on that scale.",) if response else ()


def heavy_tail_notes(
    spec: LocationScale, fit: Outcome, kind: str, consequence: str
) -> tuple[str, ...]:
    """A note if any draw has df ≤ 1, and a warning too if they are enough to move a limit."""
    form = spec.data.form
    if form.logged or not isinstance(form.law, Student):
        return ()
    df, fixed = form.law.shown(form.eta(fit.rule.draws.values)), form.law.eta
    heavy = int(np.count_nonzero(df <= 1))
    if fixed is not None:
        where, matters = f"with df = {form.law.shown(fixed):g}", fixed >= 1
    elif len(df):
        where = f"for the {heavy} of {len(df)} draws with df ≤ 1"
        matters = heavy > math.sqrt(len(df) * 0.025 * 0.975)
    else:
        where = "at df ≤ 1, which the interval for df includes"
        matters = bool(fit.rule.limit(0.025, False)[-1] <= 1)
    if not heavy and not matters:
        return ()
    message = f"{kind} does not exist {where}: the tails are too heavy for a mean. {consequence}"
    if matters:
        warn(message)
    return (message,)


def _missing_mean_notes(
    spec: LocationScale, fit: Outcome, rows: Rows, kind: str
) -> tuple[str, ...]:
    open_sides = np.isinf(rows.left).astype(int) + np.isinf(rows.right)
    if not open_sides.any():
        return ()
    median = f'kind="{"latent_" * ("latent" in kind)}quantile", q=0.5'
    require_mean(spec.data.form, rows, kind)
    eta = spec.data.form.law.eta
    if eta is not None and eta >= 1 and not spec.data.form.logged:
        raise InputError(
            f"{kind} does not exist with df = {1 / eta:g}: tails with df ≤ 1 are too heavy "
            f"for a mean. For the median, use {median}."
        )
    shown = {1: "infinite", 2: "replaced by the median"}
    what = ", or ".join(text for sides, text in shown.items() if (open_sides == sides).any())
    return heavy_tail_notes(spec, fit, kind, f"There it is {what}. For the median, use {median}.")


def _levels(kind: str, q: Any) -> list[float]:
    if "quantile" not in kind:
        if q is not None:
            raise InputError(f'q belongs to kind="quantile" or "latent_quantile", not {kind!r}.')
        return []
    given = np.ravel(np.array(0.5 if q is None else q, dtype=object))
    levels = [valid.number(level, "q") for level in given]
    if not levels or not all(0 < level < 1 for level in levels):
        raise InputError(f"q must lie between 0 and 1, not {q!r}. For the median, use q=0.5.")
    return list(dict.fromkeys(levels))


def quantiles(parameters: Parameters, rows: Rows, levels: Sequence[float] | Floats) -> Floats:
    """By draw, and by level and row."""
    form, (mu, sigma) = parameters.form, parameters.at(rows.matrix)
    distinct, position = np.unique(parameters.eta, return_inverse=True)
    errors = form.law.quantile(np.array(levels), distinct[:, None])
    errors = np.broadcast_to(errors, (len(distinct), len(levels)))[position, :, None]
    values = form.in_units(mu[:, None] + sigma[:, None] * errors)
    return np.clip(values, rows.left, rows.right, out=values).reshape(len(values), -1)


def exceedances(parameters: Parameters, rows: Rows, values: Floats) -> Floats:
    """The chance of a latent response above each of `values`: by draw, and by value and row."""
    form, (mu, sigma) = parameters.form, parameters.at(rows.matrix)
    errors = (form.on_model_scale(values)[:, None] - mu[:, None]) / sigma[:, None]
    return form.law.above(errors, parameters.eta[:, None, None]).reshape(len(mu), -1)


def _new_responses(
    spec: LocationScale, fit: Outcome, rows: Rows, names: tuple[str, ...], notes: tuple[str, ...]
) -> Outcome:
    """Simulate each row once from each draw, with noise that is independent between rows."""

    def respond(values: Floats, row: int, uniforms: Floats) -> Floats:
        form, parameters = spec.data.form, Parameters.split(values, spec.data.form)
        mu, sigma = parameters.at(rows.matrix[row, None])
        latent = form.in_units(mu[:, 0] + sigma[:, 0] * form.law.noise(uniforms, parameters.eta))
        return np.asarray(np.clip(latent, rows.left[row], rows.right[row]))

    return new_responses(fit, names, respond, 2, notes)
