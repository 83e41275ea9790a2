"""SciPy's own log-likelihood of many samples at once, and its maximum for each."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from ibpy._base import Codes, Floats
from ibpy._families.distribution.coordinates import Coordinates
from ibpy._inference import BOUNDARY, FAILED, MATCHED

STEP = 0.02
"""Of finite differences, in standard errors."""
_ROUNDS = 60


@dataclass(frozen=True)
class Maxima:
    """For each sample: θ, the rows whose outer products add up to its covariance, and a status."""

    theta: Floats
    spreads: Floats
    status: Codes


class Likelihood:
    """Each row of `low` and `high` is a sample. Its true values lie between them, in its units."""

    def __init__(self, coordinates: Coordinates, low: Floats, high: Floats) -> None:
        self._coordinates, self._n = coordinates, low.shape[1]
        exact = low == high
        low, high = coordinates.standard(low), coordinates.standard(high)
        self._x = self._exact = self._bins = None
        if exact.any():
            self._x = np.where(exact, low, low[exact][0])
            self._exact = None if exact.all() else exact
        if not exact.all():
            self._bins = _counted(low, high, ~exact)

    def at(self, theta: Floats, rows: Any = slice(None)) -> Floats:
        """The log-likelihoods by sample and point, for θ by sample, point and coordinate."""
        family, size = self._coordinates.family, theta.shape[:2]
        shapes, loc, scale = self._coordinates.parts(theta.reshape(-1, theta.shape[2]))
        shapes = shapes.reshape(*size, shapes.shape[1])
        loc, scale, total = loc.reshape(*size, 1), scale.reshape(*size, 1), np.zeros(size)
        if self._x is not None:
            terms, count = family.log_density((self._x[rows, None] - loc) / scale, shapes), self._n
            if self._exact is not None:
                terms = np.where(self._exact[rows, None], terms, 0.0)
                count = self._exact[rows].sum(axis=1, keepdims=True)
            total += terms.sum(axis=2) - count * np.log(scale[..., 0])
        if self._bins is not None:
            low, high, counts = (each[rows, None] for each in self._bins)
            ends = (np.concatenate([low, high], axis=2) - loc) / scale
            below, through = np.split(family.apply("cdf", ends, shapes), 2, axis=2)
            shares, far = through - below, below > 1 - 1e-4
            if far.any():
                tails = np.split(family.apply("sf", ends, shapes), 2, axis=2)
                shares = np.where(far, tails[0] - tails[1], shares)
            # In order, so that the padding of a batch does not change the rounding.
            total += (counts * np.log(shares)).cumsum(axis=2)[..., -1]
        return total

    def slopes(self, theta: Floats, steps: Floats, rows: Any) -> tuple[Floats, Floats, Floats]:
        """The value, the gradient and minus the Hessian at each row of θ."""
        profile, p = self._coordinates.profile, theta.shape[1]
        stencil, pairs = _stencil(p)
        # On a bound, a density may have lost its digits.
        centre = theta.clip(profile.lower + 1.5 * steps, profile.upper - 1.5 * steps)
        values = self.at(centre[:, None] + stencil * steps[:, None], rows)
        value, (up, down) = values[:, 0], np.split(values[:, 1:] - values[:, :1], 2, axis=1)
        bends, curvature = -(up + down), np.empty((len(theta), p, p))
        curvature[:, range(p), range(p)] = bends[:, :p]
        for k, (i, j) in enumerate(pairs, p):
            curvature[:, i, j] = curvature[:, j, i] = (bends[:, k] - bends[:, i] - bends[:, j]) / 2
        curvature /= steps[:, None] * steps[..., None]
        gradient, moved = (up - down)[:, :p] / (2 * steps), theta - centre
        change = -(curvature * moved[:, None]).sum(axis=2)
        return value + ((gradient + change / 2) * moved).sum(axis=1), gradient + change, curvature

    def maximize(self, start: Floats) -> Maxima:
        """Newton's method from each row of `start`. No sample affects another."""
        profile, (count, p) = self._coordinates.profile, start.shape
        theta, trial, heights = start.copy(), start.copy(), np.full(count, -np.inf)
        steps, spreads = np.full((count, p), STEP * self._n**-0.5), np.zeros((count, p, p))
        status, rows = np.full(count, FAILED, np.uint8), np.arange(count)
        for _ in range(_ROUNDS):
            value, gradient, curvature = self.slopes(trial[rows], steps[rows], rows)
            better = (value > heights[rows] - 1e-3) & np.isfinite(curvature).all(axis=(1, 2))
            worse, rows = rows[~better], rows[better]
            trial[worse] = theta[worse] + 0.3 * (trial[worse] - theta[worse])
            worse = worse[(np.abs(trial[worse] - theta[worse]) > 1e-3 * steps[worse]).any(axis=1)]
            theta[rows], heights[rows] = trial[rows], value[better]
            gradient, curvature, here = gradient[better], curvature[better], theta[rows]
            held = np.where(gradient < 0, here <= profile.lower, here >= profile.upper)
            sizes = np.abs(curvature[:, range(p), range(p)]).clip(1.0) ** -0.5
            steps[rows] = STEP * sizes
            roots, concave = _inverse_roots(curvature, sizes, held)
            whitened = (roots * gradient[:, None]).sum(axis=2)
            move = (roots * whitened[..., None]).sum(axis=1)
            room = np.abs(np.where(move < 0, profile.lower, profile.upper) - here)
            room = np.where(room > 0, np.minimum(room * (1 + 1e-9) + 1e-12, 1.0), np.inf)
            move /= (np.abs(move) / room).max(axis=1, keepdims=True).clip(1.0)
            trial[rows] = (here + move).clip(profile.lower, profile.upper)
            done = (np.square(whitened).sum(axis=1) < 1e-4) & concave
            ended, edge = rows[done], done & held.any(axis=1)
            if edge.any():
                free = np.zeros_like(held[edge])
                roots[edge] = _inverse_roots(curvature[edge], sizes[edge], free)[0]
            theta[ended], spreads[ended] = trial[ended], roots[done]
            status[ended] = np.where(edge[done], BOUNDARY, MATCHED)
            rows = np.sort(np.concatenate([rows[~done], worse]))
            if not len(rows):
                break
        return Maxima(theta, spreads, status)

    def best_of(self, starts: Floats) -> Floats:
        """For one sample: the most likely row, widened if its support leaves out some data."""
        wider = starts.copy()
        for _ in range(8 if self._coordinates.profile.has_size else 1):
            values = np.nan_to_num(self.at(wider[None])[0], nan=-np.inf, neginf=-np.inf)
            if values.max() > -np.inf:
                return np.asarray(wider[[values.argmax()]])
            wider[:, -1] += -0.7 if self._coordinates.family.floor.open else 0.7
        return starts[:1]


def _inverse_roots(curvature: Floats, sizes: Floats, held: Any) -> tuple[Floats, Any]:
    """Rows whose outer products add up to the inverse, made positive, and whether it was."""
    scales = sizes * ~held
    scaled = curvature * scales[:, None] * scales[..., None] + held[..., None] * np.eye(len(held.T))
    values, vectors = np.linalg.eigh(scaled)
    roots = vectors.swapaxes(1, 2) * scales[:, None] / np.sqrt(np.abs(values).clip(1e-8))[..., None]
    return roots, values[:, 0] > 0


@cache
def _stencil(p: int) -> tuple[Floats, list[tuple[int, int]]]:
    axes, pairs = np.eye(p), list(combinations(range(p), 2))
    moves = np.vstack([axes, *(axes[i] + axes[j] for i, j in pairs)])
    return np.vstack([np.zeros(p), moves, -moves]), pairs


def _counted(low: Floats, high: Floats, wanted: Any) -> Floats:
    """The ends and the counts of each sample's distinct intervals, padded with the whole line."""
    samples, low, high = np.nonzero(wanted)[0], low[wanted], high[wanted]
    order = np.lexsort((high, low, samples))
    samples, low, high = samples[order], low[order], high[order]
    new = (samples[1:] != samples[:-1]) | (low[1:] != low[:-1]) | (high[1:] != high[:-1])
    firsts = np.flatnonzero(np.append(True, new))
    samples = samples[firsts]
    places = np.arange(len(firsts)) - np.searchsorted(samples, samples)
    bins = np.zeros((3, len(wanted), places.max() + 1))
    bins[0], bins[1] = -np.inf, np.inf
    bins[:, samples, places] = low[firsts], high[firsts], np.diff(firsts, append=len(low))
    return bins
