"""The bias-corrected and accelerated parametric bootstrap (Efron, 1987)."""

import numpy as np
from scipy.special import ndtr, ndtri

from ibpy._base import Floats, warn
from ibpy._base.valid import check_draw_cells
from ibpy._inference import Outcome, Points, Transform
from ibpy._methods.consistent import Influence
from ibpy._methods.rival import Fitting, Proportion, Rival, listed, require_defined


class BCa(Rival):
    """Percentiles at the level Φ(z₀ + (z₀ + z)/(1 - a(z₀ + z))), in place of Φ(z).

    That rank is never whole, so limits are interpolated on the normal scale, as R's `boot.ci`
    does. The arithmetic is that of a lower limit: an upper one is the lower one of the negatives.
    """

    def __init__(self, point: Points, draws: Points, influence: Influence) -> None:
        super().__init__(point, draws)
        self.influence = influence
        values, count = self.usable, len(self.usable)
        below = ((values < point.values).sum(axis=0) + (values <= point.values).sum(axis=0)) / 2
        self.one_sided = (below == 0) | (below == count)
        self.bias = ndtri(np.clip(below, 0.5, count - 0.5) / count)
        self.acceleration = _acceleration(point.names, influence)
        self._scores = ndtri(np.arange(1, count + 1) / (count + 1))

    def limit(self, tail: float, upper: bool) -> Floats:
        level = self._level(tail, upper)
        varies = self.ordered[0] != self.ordered[-1]
        extreme = (np.abs(level) > self._scores[-1] + 1e-9) & varies
        if extreme.any():
            advice = "Raise n_resamples."
            if self.one_sided[extreme].any():
                advice = "Every replicate lies on one side of the estimate, so BCa does not apply."
            warn(
                f"The BCa limit of {listed(self.point.names, extreme)} lies beyond all "
                f"{len(self._scores)} replicates, so it is the most extreme one. {advice}"
            )
        return self._value(level, upper)

    def limit_error(self, tail: float, upper: bool) -> Floats:
        # Both the rank and z₀ come from shares of the same replicates, and z₀ counts twice.
        level = np.clip(self._level(tail, upper), self._scores[0], self._scores[-1])
        z = np.array([level, -self.bias if upper else self.bias])
        shares, weights = ndtr(z), np.sqrt(2 * np.pi) * np.exp(z * z / 2) * [[1], [-2]]
        covariance = np.minimum(shares[:, None], shares) - shares[:, None] * shares
        variance = (weights[:, None] * covariance * weights).sum(axis=(0, 1))
        spread = np.sqrt(np.maximum(variance, 0) / len(self._scores))
        outer, inner = self._value(level - spread, upper), self._value(level + spread, upper)
        with np.errstate(invalid="ignore"):
            return np.where(outer == inner, 0.0, np.abs(outer - inner) / 2)

    def tails(self, null: Floats) -> tuple[Floats, Floats]:
        return self._tail(null, True), self._tail(null, False)

    def _side(self, upper: bool) -> tuple[float, Floats]:
        """The sign that makes this side the lower, and the replicates from this side inwards."""
        return (-1.0, self.ordered[::-1]) if upper else (1.0, self.ordered)

    def _level(self, tail: float, upper: bool) -> Floats:
        """The adjusted tail, as a normal quantile."""
        sign = self._side(upper)[0]
        shifted = sign * self.bias + ndtri(tail)
        room = np.maximum(1 - sign * self.acceleration * shifted, 1e-100)
        level: Floats = sign * self.bias + shifted / room
        return level

    def _value(self, level: Floats, upper: bool) -> Floats:
        scores, ordered = self._scores, self._side(upper)[1]
        position = np.interp(level, scores, np.arange(len(scores)))
        rank, columns = position.astype(int), np.arange(len(level))
        outer = ordered[rank, columns]
        inner = ordered[np.minimum(rank + 1, len(scores) - 1), columns]
        with np.errstate(invalid="ignore"):
            between = outer + (position - rank) * (inner - outer)
        value: Floats = np.where(np.isfinite(between), between, outer)
        return value

    def _tail(self, null: Floats, upper: bool) -> Floats:
        """The smallest tail at which the limit on this side leaves `null` out."""
        sign, ordered = self._side(upper)
        count, columns = len(ordered), np.arange(len(null))
        beyond = (ordered >= null if upper else ordered <= null).sum(axis=0)
        outer = ordered[np.maximum(beyond - 1, 0), columns]
        inner = ordered[np.minimum(beyond, count - 1), columns]
        with np.errstate(invalid="ignore", divide="ignore"):
            share = np.where(np.isfinite(inner - outer), (null - outer) / (inner - outer), 1.0)
        position = beyond - 1 + np.where(outer == inner, 0.0, share)
        gap = np.interp(position, np.arange(count), self._scores) - sign * self.bias
        tail = ndtr(gap / np.maximum(1 + sign * self.acceleration * gap, 1e-100) - sign * self.bias)
        tail = np.where(beyond == 0, np.minimum(tail, 1 / (count + 1)), tail)
        return np.where(beyond == count, 1.0, tail)

    def _derived(self, point: Points, draws: Points, transform: Transform) -> Rival:
        counts = self.influence.counts
        check_draw_cells(len(counts), len(point.names))
        return BCa(point, draws, Influence(self.influence.tangents.map(transform), counts))

    def _widened(self, point: Points, draws: Points, added: Proportion) -> Rival:
        share = float(added.estimate[0])
        terms = np.array([[1 - share, -share]]) / added.trials
        tangents = self.influence.tangents.beside(added.name, added.estimate, self.point, terms)
        counts = np.append(self.influence.counts, added.trials * np.array([share, 1 - share]))
        return BCa(point, draws, Influence(tangents, counts))


def _acceleration(names: tuple[str, ...], influence: Influence) -> Floats:
    """A sixth of the skewness of each linear approximation, or 0 where there is none."""
    terms = influence.tangents.movements()[0]
    require_defined(names, terms, "next to the estimate")
    size = np.abs(terms).max(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        terms /= size
        squares = terms * terms
        skewness = influence.counts @ (squares * terms) / (influence.counts @ squares) ** 1.5
    return np.where(np.isfinite(skewness), skewness / 6, 0.0)


def bca(fitting: Fitting) -> Outcome:
    """Refit the consistent estimator, and correct the percentiles for its bias and skewness."""
    influence = fitting.consistent.influence(fitting.run.seed)
    return fitting.outcome(BCa(fitting.point, fitting.replicate()[0], influence))
