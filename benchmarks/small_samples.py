"""The usual small-sample intervals for the coefficients of grouped data, in dense NumPy.

Each is a t interval around REML, and a method for `ibpy.coverage`. The tests hold them to lmerTest,
pbkrtest and metafor.
"""

from typing import Any

import numpy as np
from scipy.special import stdtr, stdtrit

import ibpy
from ibpy._inference import Outcome, Points
from ibpy._methods.asymptotic import Pivotal


class StudentLimits(Pivotal):
    """The estimate, give or take a t quantile of standard errors."""

    def __init__(self, point: Points, errors: np.ndarray, df: np.ndarray) -> None:
        super().__init__(point, Points(point.names, np.empty((0, len(errors)))), errors)
        self.df = df

    def _quantile(self, tail: float, upper: bool) -> np.ndarray:
        return stdtrit(self.df, tail) * (-1 if upper else 1)

    def _shares(self, gap: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return stdtr(self.df, gap), stdtr(self.df, -gap)


def _result(model: Any, name: str, params: np.ndarray, variances: Any, df: Any) -> ibpy.Result:
    p = len(variances)
    point = Points(model.param_names[:p], params[None, :p])
    rule = StudentLimits(point, np.sqrt(variances), df)
    return ibpy.Result(model, Outcome(name, "reml", rule, np.empty(0, np.uint8), derived=True))


def components(spec: Any) -> np.ndarray:
    """The slope of the response's covariance in each variance and covariance, with σ² last."""
    found = []
    for term in spec.terms:
        same, Z = term.codes[:, None] == term.codes, term.design.matrix
        for i, j in zip(*np.tril_indices(term.width), strict=True):
            half = np.outer(Z[:, i], Z[:, j]) * same
            found.append(half if i == j else half + half.T)
    return np.array([*found, np.eye(spec.nobs)])


def covariance(spec: Any, parts: np.ndarray, params: np.ndarray) -> np.ndarray:
    """That of the response, from its `components`."""
    cells = [each[np.tril_indices(len(each))] for each in spec.covariances(params)]
    return np.tensordot(np.append(np.concatenate(cells), params[-1] ** 2), parts, 1)


def satterthwaite(model: ibpy.MixedRegression, rng: object = None) -> ibpy.Result:
    """The df are 2v²/var(v) for a coefficient's variance v, from the observed information."""
    spec = model._spec
    X, parts, reml = spec.rows.design.matrix, components(spec), spec.consistent("reml")

    def variances(rows: np.ndarray) -> tuple[tuple[str, ...], np.ndarray]:
        solved = [np.linalg.solve(covariance(spec, parts, row), X) for row in rows]
        return spec.names[: spec.p], np.linalg.inv(X.T @ solved).diagonal(axis1=1, axis2=2)

    point = reml.estimate(0).values
    own, errors = variances(point)[1][0], reml.tangents(0).map(variances).errors()[0]
    return _result(model, "Satterthwaite", point[0], own, 2 * (own / errors) ** 2)


def kenward_roger(model: ibpy.MixedRegression, rng: object = None) -> ibpy.Result:
    """Kenward and Roger (1997), for one coefficient at a time, where their scale factor is 1."""
    spec = model._spec
    params, X = spec.consistent("reml").estimate(0).values[0], spec.rows.design.matrix
    parts = components(spec)
    precision = np.linalg.inv(covariance(spec, parts, params))
    weighted = precision @ X
    naive = np.linalg.inv(X.T @ weighted)
    residual = precision - weighted @ naive @ weighted.T
    products = residual @ parts
    spread = 2 * np.linalg.inv(np.einsum("iab,jba->ij", products, products))
    moved = parts @ weighted @ naive
    extra = np.einsum("ij,iap,jap->p", spread, moved, residual @ moved)
    slopes = np.einsum("ap,iap->ip", weighted @ naive, moved)
    df = 2 * naive.diagonal() ** 2 / np.einsum("ip,ij,jp->p", slopes, spread, slopes)
    return _result(model, "Kenward–Roger", params, naive.diagonal() + 2 * extra, df)


def hartung_knapp(model: ibpy.MetaAnalysis, rng: object = None) -> ibpy.Result:
    """Weighted least squares with REML's weights, whose scale is estimated again."""
    spec = model._spec
    params, X = spec.consistent("reml").estimate(0).values[0], spec.rows.design.matrix
    weights, df = 1 / (spec.variances + params[-1] ** 2), spec.nobs - spec.p
    scale = weights @ np.square(spec.y - X @ params[:-1]) / df
    variances = scale * np.linalg.inv(X.T * weights @ X).diagonal()
    return _result(model, "Hartung–Knapp", params, variances, np.full(spec.p, df))
