"""Predictions for the population and for a new group, and shares of the variance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ibpy._base import Floats, InputError, valid
from ibpy._families.groups.spec import GroupedSpec
from ibpy._families.groups.terms import RandomTerm
from ibpy._inference import Outcome
from ibpy._inference.responses import new_responses
from ibpy._tables.new_rows import Rows, read_rows

NEW = ("new_group", "new_observation", "new_latent")
KINDS = ("observed_mean", "latent_mean", "censoring_probability", "quantile", *NEW)


def random_columns(term: RandomTerm, newdata: Any, n_rows: int) -> Floats:
    """A term's columns in the rows of `newdata`, or in those of the fit."""
    if newdata is None:
        return term.design.matrix
    source, columns = term.source, term.design.columns
    if source.terms is not None and not term.is_intercept:
        matrix = read_rows(source, newdata, None, None, False).matrix
        return matrix[:, [source.design.columns.index(name) for name in columns]]
    # A model made from arrays finds its slopes by name, and needs no column for its intercept.
    matrix, varies = np.ones((n_rows, term.width)), (term.design.matrix != 1).any(axis=0)
    if varies.any():
        if isinstance(newdata, np.ndarray):
            raise InputError("With random slopes, newdata must be a frame or a dict of columns.")
        slopes = replace(term.design, columns=tuple(np.array(columns)[varies].tolist()))
        matrix[:, varies] = read_rows(
            replace(source, design=slopes), newdata, None, None, False
        ).matrix
    return matrix


class Population:
    """The mean and the variances of some rows, as functions of rows of parameters."""

    def __init__(self, spec: GroupedSpec, rows: Rows, random: Sequence[Floats]) -> None:
        self.spec, self.rows, self.random = spec, rows, random

    def mean(self, params: Floats, at: Any = slice(None)) -> Floats:
        return np.asarray(params[:, : self.spec.p] @ self.rows.matrix[at].T)

    def between(self, params: Floats, at: Any = slice(None)) -> Floats:
        """The variance of the groups' effects."""
        total = sum(
            covariance.reshape(len(params), -1)
            @ (z[at, :, None] * z[at, None]).reshape(-1, z.shape[1] ** 2).T
            for covariance, z in zip(self.spec.covariances(params), self.random, strict=True)
        )
        return np.asarray(np.maximum(total, 0))

    def deviation(self, params: Floats, at: Any = slice(None)) -> Floats:
        """That of a response from a group chosen at random."""
        return np.asarray(np.sqrt(self.between(params, at) + params[:, -1:] ** 2))

    def predict(self, params: Floats, kind: str, q: float = 0.5) -> Floats:
        mean, left, right = self.mean(params), self.rows.left, self.rows.right
        if kind == "latent_mean" or (kind == "observed_mean" and np.isinf([left, right]).all()):
            return mean
        sd = self.deviation(params)
        if kind == "quantile":
            return np.asarray(np.clip(mean + sd * ndtri(q), left, right))
        below, above = (left - mean) / sd, (mean - right) / sd
        if kind == "censoring_probability":
            return np.asarray(ndtr(below) + ndtr(above))
        return np.asarray(mean + sd * (_excess(below) - _excess(above)))

    def respond(self, kind: str, params: Floats, j: int, uniforms: Floats) -> Floats:
        at = slice(j, j + 1)
        sd = (
            np.sqrt(self.between(params, at)) if kind == "new_group" else self.deviation(params, at)
        )
        latent: Floats = (self.mean(params, at) + sd * ndtri(uniforms))[:, 0]
        if kind == "new_observation":
            return np.asarray(latent.clip(self.rows.left[j], self.rows.right[j]))
        return latent


def _excess(z: Floats) -> Floats:
    """The mean of max(z - Z, 0) for a standard normal Z."""
    z = np.maximum(z, -40.0)
    return np.asarray(z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


def mean_response(spec: GroupedSpec, params: Floats) -> Floats:
    """The observed mean of each row used."""
    rows = Rows(spec.rows.design.matrix, spec.rows.left, spec.rows.right)
    population = Population(spec, rows, [term.design.matrix for term in spec.terms])
    mean: Floats = population.predict(params[None], "observed_mean")[0]
    return mean


def predictions(
    population: Population, fit: Outcome, kind: str, names: tuple[str, ...], q: float = 0.5
) -> Outcome:
    """The outcome for one of `KINDS` in each row."""
    valid.check_draw_cells(len(fit.status), len(names))
    if kind in NEW:
        return new_responses(fit, names, lambda *given: population.respond(kind, *given), 1)
    tested = kind.endswith("mean")
    return fit.derive(lambda params: (names, population.predict(params, kind, q)), tested=tested)


def intraclass(spec: GroupedSpec, params: Floats) -> tuple[tuple[str, ...], Floats]:
    """The share of the variance that lies between groups, and each factor's if there are several.

    A random slope's variance is averaged over the rows.
    """
    parts: dict[str, Any] = {}
    for term, covariance in zip(spec.terms, spec.covariances(params), strict=True):
        moments = term.design.matrix.T @ term.design.matrix / spec.nobs
        name = f"icc[{term.factor}]"
        parts[name] = parts.get(name, 0) + (covariance * moments).sum(axis=(1, 2))
    between = sum(parts.values())
    parts = {"icc": between, **(parts if len(parts) > 1 else {})}
    total = between + params[:, -1] ** 2
    return tuple(parts), np.column_stack([part / total for part in parts.values()])
