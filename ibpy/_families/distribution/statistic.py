"""The initial estimator for exact data: weighted sums of order statistics.

The weights are those of generalised least squares (Lloyd, 1952) with the large-sample covariance
of quantiles, so the estimator is asymptotically as efficient as maximum likelihood. Unlike the
likelihood's score it is defined for data outside the fitted support, and where an end of the
support moves with the parameters, its weight goes to the smallest or largest value.
"""

import numpy as np
from scipy.special import ndtri

from ibpy._base import FitError, Floats
from ibpy._families.distribution import kernels
from ibpy._families.distribution.profile import Profile
from ibpy._methods.least_squares import bounded_step

_MOST_RANKS = 120
"""Beyond this, only some order statistics are used, so a draw's cost does not grow with n."""
_HEAVY = 12
"""The ratio of the central 99.8% to the central 50% above which tails are drawn in."""
_SPANS = ndtri(np.array([0.001, 0.25, 0.75, 0.999]))


def nudged(theta: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """θ and a row for a small step in each of its parts, and those steps as a column."""
    steps = np.where(theta + 1e-5 < upper, 1e-5, -1e-5)
    return np.vstack([theta, theta + np.diag(steps)]), steps[:, None]


class OrderSums:
    """Fits θ to `standard` data as `estimate`, with rough standard errors `errors`.

    Only the places `known` of the sorted data are used.
    """

    def __init__(self, profile: Profile, standard: Floats, known: range) -> None:
        self._profile, n, count = profile, len(standard), len(known)
        ranks = np.arange(1, count + 1)
        if count > _MOST_RANKS:  # evenly spaced in logit and in rank
            spread = count / (1 + np.geomspace(count, 1 / count, _MOST_RANKS // 2))
            even = np.linspace(1, count, _MOST_RANKS // 2)
            ranks = np.unique(np.concatenate([np.ceil(spread), even.round()])).astype(int)
        ranks += known.start
        self._gaps = np.diff(ranks, prepend=0, append=n + 1).astype(float)
        levels = ranks / (n + 1)
        self._half = 0.02 * np.minimum(levels, 1 - levels)
        self._scores = ndtri(np.concatenate([levels - self._half, levels, levels + self._half]))
        self._quantiles, standard = profile.quantiles(n), np.sort(standard)
        theta = self._rough_fit(standard)
        low, first, third, high = self._quantiles.at(theta[None], _SPANS)[0]
        heavy = not profile.is_logged and bool(high - low > _HEAVY * (third - first))
        self._quantiles = profile.quantiles(n, heavy)
        observed = profile.straighten(standard[ranks - 1], heavy)
        self.estimate, weights, slopes = self._fit(theta, observed)
        self.target = weights @ observed
        self.errors = 1 / np.linalg.norm(slopes, axis=0) / np.sqrt(n)
        self.kernel = kernels.OrderKernel(self._quantiles, self._gaps, weights)

    def _rough_fit(self, standard: Floats) -> Floats:
        for theta in self._profile.ranked_starts(standard):
            if self._weigh(theta) is not None:
                return np.asarray(theta)
        name = self._profile.family.name
        raise FitError(f"The quantile function of {name} failed at every shape that was tried.")

    def _weigh(self, theta: Floats) -> tuple[Floats, Floats, Floats] | None:
        """At θ: weights for uncorrelated sums of equal variance, their slopes, and quantiles."""
        points, steps = nudged(theta, self._profile.upper)
        values = self._quantiles.at(points, self._scores).reshape(len(points), 3, -1)
        below, here, above = values[0]
        density = 2 * self._half / (above - below)
        # Sample quantiles, times the density, are a Brownian bridge, so take its increments.
        widths, bridge = (
            np.sqrt(self._gaps / self._gaps.sum()),
            np.zeros((len(theta), len(here) + 2)),
        )
        bridge[:, 1:-1] = (values[1:, 1] - here) / steps * density
        increments = np.diff(bridge) / widths
        if not np.isfinite(increments).all():
            return None
        basis, slopes = np.linalg.qr(increments.T)
        return -np.diff(basis.T / widths) * density, slopes, here

    def _fit(self, theta: Floats, observed: Floats) -> tuple[Floats, Floats, Floats]:
        """Scoring steps. Matching stays valid if they end short of the root."""
        profile, gain, before, last = self._profile, 1.0, np.zeros(len(theta)), None
        for _ in range(40):
            found = self._weigh(theta)
            if found is None:
                if last is None:
                    raise FitError(f"The quantile function of {profile.family.name} overflows.")
                theta, gain = (theta + last[0]) / 2, gain / 2
                continue
            weights, slopes, here = found
            last, gap = (theta, weights, slopes), weights @ (observed - here)
            step = bounded_step(slopes, gap, profile.lower - theta, profile.upper - theta)
            move = slopes @ step
            if move @ move * self._gaps.sum() < 1e-5:
                break
            gain = gain / 2 if move @ before < -0.5 * (before @ before) else min(1.0, 1.3 * gain)
            theta, before = theta + gain * step / max(1.0, np.abs(step).max()), move
            theta = theta.clip(profile.lower, profile.upper)
        assert last is not None
        return last
