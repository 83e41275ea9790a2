"""Predictions of a censored regression, from a design matrix."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, valid, warn
from ibpy._families.regression.law import CensoredLaw, Parameters
from ibpy._families.regression.spec import RegressionSpec
from ibpy._families.regression.student_tail import student_noise, student_quantile
from ibpy._inference import Outcome
from ibpy._inference.responses import new_responses
from ibpy._tables.new_rows import Rows

KINDS = {
    "observed_mean": "the mean of the response as recorded, with censored rows at their limits",
    "latent_mean": "the mean of the response before censoring",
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
    fixed_df: float | None
    exact_at_infinity = True

    def __call__(self, values: Floats) -> tuple[tuple[str, ...], Floats]:
        return self.names, self.compute(Parameters.split(values, self.fixed_df))


def predictions(
    spec: RegressionSpec,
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
            return _quantiles(parameters, rows, levels)
        values = np.empty((len(parameters.df), len(names)))
        for draws, some, part in parameters.blocks(len(names)):
            law = CensoredLaw(
                part.beta @ rows.matrix[some].T, rows.left[some], rows.right[some], part
            )
            block = getattr(law, kind)()
            values[draws, some] = law.with_infinite_means(block) if "mean" in kind else block
        return values

    return fit.derive(RegressionTransform(names, compute, spec.df), notes, tested=False)


def scale_notes(spec: RegressionSpec) -> tuple[str, ...]:
    """A note if the response is a function of a column."""
    note = f"The response is {spec.response}, and all is on that scale."
    return (note,) if spec.response else ()


def heavy_tail_notes(
    spec: RegressionSpec, fit: Outcome, kind: str, consequence: str
) -> tuple[str, ...]:
    """A note if any draw has df ≤ 1, and a warning too if they are enough to move a limit."""
    df = Parameters.split(fit.rule.draws.values, spec.df).df
    heavy = int(np.count_nonzero(df <= 1))
    if spec.df is not None:
        where, matters = f"with df = {spec.df:g}", spec.df <= 1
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
    spec: RegressionSpec, fit: Outcome, rows: Rows, kind: str
) -> tuple[str, ...]:
    open_sides = np.isinf(rows.left).astype(int) + np.isinf(rows.right)
    if not open_sides.any():
        return ()
    median = f'kind="{"latent_" * ("latent" in kind)}quantile", q=0.5'
    if spec.df is not None and spec.df <= 1:
        raise InputError(
            f"{kind} does not exist with df = {spec.df:g}: tails with df ≤ 1 are too heavy "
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


def _quantiles(parameters: Parameters, rows: Rows, levels: list[float]) -> Floats:
    values = np.empty((len(parameters.df), len(levels), len(rows.matrix)))
    values[:] = (parameters.beta @ rows.matrix.T)[:, None]
    distinct, position = np.unique(parameters.df, return_inverse=True)
    for k, level in enumerate(levels):
        values[:, k] += parameters.sigma * student_quantile(distinct, level)[position, None]
    np.clip(values, rows.left, rows.right, out=values)
    return values.reshape(len(values), len(levels) * len(rows.matrix))


def _new_responses(
    spec: RegressionSpec, fit: Outcome, rows: Rows, names: tuple[str, ...], notes: tuple[str, ...]
) -> Outcome:
    """Simulate each row once from each draw, with noise that is independent between rows."""

    def respond(values: Floats, row: int, uniforms: Floats) -> Floats:
        parameters = Parameters.split(values, spec.df)
        noise = parameters.sigma[:, 0] * student_noise(parameters.df, uniforms)
        latent = parameters.beta @ rows.matrix[row] + noise
        return np.asarray(np.clip(latent, rows.left[row], rows.right[row]))

    return new_responses(fit, names, respond, 2, notes)
