"""The maximum likelihood estimator, for the rival methods and for censored or rounded data."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ibpy._base import Codes, Floats, Run
from ibpy._engine.builds import core
from ibpy._engine.threads import run_chunks
from ibpy._families.distribution.coordinates import Coordinates
from ibpy._families.distribution.likelihood import STEP, Likelihood
from ibpy._families.distribution.sample import Sample
from ibpy._inference import FAILED, Points
from ibpy._methods.compiled_mle import score_terms
from ibpy._methods.consistent import MaximumLikelihood

_BATCH_CELLS = 8192
"""The observations of the replicates that are fitted together."""


class DistributionMLE(MaximumLikelihood):
    """`theta` is where the search ended, whether or not that `is_regular`."""

    def __init__(self, coordinates: Coordinates, sample: Sample) -> None:
        self._coordinates, self._sample = coordinates, sample
        profile = coordinates.profile
        self.lower, self.upper = profile.lower, profile.upper
        self._likelihood = Likelihood(coordinates, *sample.intervals(sample.y[None]))
        with np.errstate(all="ignore"):
            found = self._likelihood.maximize(self._likelihood.best_of(profile.starts))
        self.theta, self.spread, self._status = found.theta[0], found.spreads[0], found.status[0]

    @property
    def log_likelihood(self) -> float:
        """At `theta`, in the data's own units."""
        exact = np.count_nonzero(np.equal(*self._sample.intervals(self._sample.y)))
        with np.errstate(all="ignore"):
            standard = self._likelihood.at(self.theta[None, None]).item()
        return float(standard - exact * np.log(self._coordinates.unit))

    def is_regular(self) -> bool:
        """Whether there is a maximum with a curvature: not at an end of the support, or a kink."""
        if self._status == FAILED:
            return False
        errors = 1 / np.sqrt(np.square(np.linalg.pinv(self.spread)).sum(axis=1)).clip(1.0)
        with np.errstate(all="ignore"):
            theta, steps = np.tile(self.theta, (2, 1)), STEP * errors * [[0.3], [3.0]]
            fine, wide = map(np.diag, self._likelihood.slopes(theta, steps, [0, 0])[2])
            inside = np.less(self.lower, self.theta) & np.less(self.theta, self.upper)
            return bool((np.abs(fine / wide - 1) < 0.2)[inside].all())

    def to_points(self, theta: Floats) -> Points:
        return self._coordinates.points(theta)

    def refit(self, run: Run, theta: Floats, status: Codes, spreads: Floats | None) -> None:
        sample, n = self._sample, len(self._sample.y)
        batch = max(1, _BATCH_CELLS // n)

        def task(first: int, stop: int) -> None:
            for start in range(first, stop, batch):
                rows = range(start, min(start + batch, stop))
                noise = np.concatenate([core.uniforms(core.draw_key(run.seed, i), n) for i in rows])
                with np.errstate(all="ignore"):
                    y = self._coordinates.quantiles(self.theta, ndtri(noise)).reshape(-1, n)
                    likelihood = Likelihood(self._coordinates, *sample.intervals(sample.seen(y)))
                    found = likelihood.maximize(np.tile(self.theta, (len(rows), 1)))
                theta[rows], status[rows] = found.theta, found.status
                if spreads is not None:
                    spreads[rows] = found.spreads

        # One thread, since NumPy holds the GIL for much of the time on arrays this small.
        run_chunks(task, run.n_resamples, 1, run.progress, multiple=batch, forecast=run.forecast)

    def terms(self, seed: int) -> tuple[Floats, Floats]:
        sample, n, p = self._sample, len(self._sample.y), len(self.theta)
        z = np.linspace(-3.8, 3.8, 153)
        # Some rows stand for the limits of all.
        order = np.lexsort((sample.right, sample.left))
        rows = order[((np.arange(min(n, 12)) + 0.5) * n / min(n, 12)).astype(int)]
        few = replace(sample, left=sample.left[rows], right=sample.right[rows])
        steps = STEP * np.linalg.norm(self.spread, axis=0).clip(None, 0.1)
        with np.errstate(all="ignore"):
            y = few.seen(self._coordinates.quantiles(self.theta, z)[:, None])
            low, high = (each.reshape(-1, 1) for each in few.intervals(y))
            each = np.ones((y.size, p))
            single = Likelihood(self._coordinates, low, high)
            scores = single.slopes(each * self.theta, each * steps, slice(None))[1]
        counts = np.repeat(np.exp(-z * z / 2), len(rows)) * np.isfinite(scores).all(axis=1)
        scores, counts = scores[counts > 0], counts[counts > 0] * n / counts.sum()
        return score_terms(scores - counts @ scores / n, counts)
