"""Evidence for a model of the form location + scale · error, from its residuals.

A residual becomes a normal score z, whatever the errors. Each statistic sums a function of z over
the rows, and a censored or binned row gives that function's mean over its range. The controls are
the likelihood's scores, which makes these Neyman's C(α) tests.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from ibpy._base import Floats
from ibpy._families.regression.data import CensoredData
from ibpy._families.regression.laws import Law
from ibpy._spec.evidence import CHUNK_CELLS, Evidence, Quantiles, Simulations, plotted_ranks
from ibpy._spec.trends import Trends

_EDGE, _STEPS = 7.0, 2800
_GRID = np.linspace(-_EDGE, _EDGE, _STEPS + 1)


def regression_evidence(
    data: CensoredData, simulations: Simulations, response_of: Callable[[Floats, Floats], Any]
) -> Evidence:
    """Compare the residuals of the fit with simulated ones."""
    form, rng, extra = data.form, simulations.rng, simulations.extra
    X, n = form.design.matrix, len(data.y)
    mean, sigma, eta = form.at(simulations.fitted())
    errors = _errors(form.law, eta)
    table = _Table(form.law, eta, errors)

    def normal_score(latent: Floats) -> Floats:
        return np.asarray(np.interp((latent - mean) / sigma, errors, _GRID))

    seen = ndtr(normal_score(data.right)) - ndtr(normal_score(data.left))
    trends = Trends(X, mean, form.names, seen)
    located = X @ form.design.whitener / np.reshape(sigma / np.mean(sigma), (-1, 1))
    spread = form.scale.matrix @ form.scale.whitener if form.scale else np.ones((n, form.sizes[1]))
    ranks = plotted_ranks(n)

    def describe(low: Floats, high: Floats, z: Floats | None = None) -> list[Floats]:
        """`z` holds the normal scores of the latent values, where those are known."""
        ranged = low < high
        if z is None:
            z = normal_score(low)
        found = table.at(z)
        a, b = (normal_score(np.where(ranged, end, np.nan))[ranged] for end in (low, high))
        found[:, ranged] = table.between(a, b)
        # For the QQ plot, a censored row's score is drawn within its range (Dunn and Smyth).
        z[ranged] = ndtri(ndtr(a) + rng.random(len(a)) * (ndtr(b) - ndtr(a))).clip(a, b)
        location, scale, shape, third, fourth = found
        controls = [location @ located, scale @ spread]
        controls += [shape.sum(axis=1)] if form.law.eta is None and eta else []
        censored = (np.isinf(low) | np.isinf(high)).mean(axis=1)
        return [
            np.column_stack(controls),
            np.column_stack([third.mean(axis=1), fourth.mean(axis=1), censored]),
            location @ trends.curved,
            scale @ trends.sloped,
            np.sort(z, axis=1)[:, ranks],
        ]

    parts = [describe(data.low[None], data.high[None])]
    step = max(1, CHUNK_CELLS // n)
    for first in range(0, simulations.count, step):
        z = rng.standard_normal((min(step, simulations.count - first), n))
        low, high = data.scheme.record(mean + sigma * np.interp(z, _GRID, errors), rng)
        parts.append(describe(low, high, z))
        if simulations.watch is not None:
            for ends in zip(low, high, strict=True):
                simulations.watch(response_of(*ends))
    controls, sums, bends, fans, ordered = map(np.concatenate, zip(*parts, strict=True))
    statistics, families = trends.labelled(bends, fans)
    statistics.update({"skewness": sums[:, 0], "tail weight": sums[:, 1]})
    if np.ptp(sums[:, 2]):
        statistics["share censored"] = sums[:, 2]
    panel = Quantiles("residual (normal score)", (ranks + 1.0) / (n + 1), ordered)
    shown = ("share censored", *extra)
    return Evidence({**statistics, **extra}, [panel], controls, families, linear=True, shown=shown)


def _errors(law: Law, eta: float) -> Floats:
    """The error with each normal score of the grid."""
    errors = law.quantile(ndtr(_GRID), eta).clip(-1e100, 1e100)
    return np.maximum.accumulate(errors)


class _Table:
    """Five functions of z: the location, scale and shape scores, and two Hermite polynomials."""

    def __init__(self, law: Law, eta: float, errors: Floats) -> None:
        z, weight = _GRID, np.exp(-_GRID * _GRID / 2)
        inside = errors.clip(*law.quantile(np.array([1e-7, 1 - 1e-7]), eta))
        scores = law.scores(eta, inside, inside) * [[-1], [-1], [1]]
        functions = np.vstack([scores, z**3 - 3 * z, z**4 - 6 * z * z + 3])
        functions -= np.average(functions, axis=1, weights=weight)[:, None]
        functions[:2] /= np.sqrt(np.average(functions[:2] ** 2, axis=1, weights=weight))[:, None]
        self._functions = functions
        self._areas = np.pad(
            np.cumsum(np.vstack([functions * weight, weight]), axis=1), [(0, 0), (1, 0)]
        )

    def at(self, z: Floats) -> Floats:
        """The functions, along a new first axis."""
        return self._functions[:, _position(z)]

    def between(self, low: Floats, high: Floats) -> Floats:
        """Their means between two scores."""
        areas = self._areas[:, _position(high) + 1] - self._areas[:, _position(low)]
        return np.asarray(areas[:-1] / areas[-1])


def _position(z: Floats) -> NDArray[np.intp]:
    return np.asarray(np.rint((z.clip(-_EDGE, _EDGE) + _EDGE) * (_STEPS / (2 * _EDGE))), np.intp)
