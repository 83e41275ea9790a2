"""The maximum likelihood estimator of location + scale · error, and its replicates."""

import math
import threading

import numpy as np

from ibpy._base import Codes, FitError, Floats, Run
from ibpy._engine.threads import run_chunks
from ibpy._families.regression import kernels
from ibpy._families.regression.data import CensoredData
from ibpy._families.regression.initial import Standardised
from ibpy._families.regression.laws import Student
from ibpy._families.regression.matching import noise_sign
from ibpy._inference import BOUNDARY, FAILED, Points
from ibpy._methods.compiled_mle import score_terms
from ibpy._methods.consistent import MaximumLikelihood
from ibpy._methods.tangents import Tangents

_LARGEST_DF = 1000.0
"""A maximum here moves on to df = ∞."""
_SMNCENSREG_SHAPES = (1 / 150, 1 / 1.01)
_EXTREME_SHAPES = (-0.9, 3.0)
"""Below -1, the likelihood of a maximum has no bound."""
_COLLAPSE = 14.0
"""A fall in log sigma that is taken for a collapse to 0."""
_INFLUENCE_ROWS = 5000


class CensoredMLE(MaximumLikelihood):
    """In the θ of `Standardised`.

    The `estimator` "smncensreg" follows that package: its range of df, and asymptotic errors from
    the outer product of the scores with df held fixed.
    """

    def __init__(self, data: CensoredData, estimator: str = "mle") -> None:
        self.name = "smncensreg" if estimator == "smncensreg" else "mle"
        self._data, law, (p, q) = data, data.form.law, data.form.sizes
        self.standardised = Standardised(data)
        shapes = None if law.eta is not None else self._shapes()
        self.theta = self.standardised.maximize(shapes or law.eta or 0.0)
        self._box = tuple(each.copy() for each in self.standardised.box(shapes))
        if q and not data.form.scale:
            self._box[0][p] = self.theta[p] - _COLLAPSE
        self.lower = np.full(len(self.theta), -np.inf)
        if law == Student(None):
            self.lower[-1] = 0.0
        self.theta, self.spread, status, value = self._refitter().fit()
        if status == FAILED:
            raise FitError(
                f"The likelihood is flat in some direction at its maximum. {data.form.advice}"
            )
        exact = data.low == data.high
        self.log_likelihood = value - np.count_nonzero(exact) * math.log(self.standardised.unit)
        self.log_likelihood -= float(data.y[exact].sum()) if data.form.logged else 0.0
        if status == BOUNDARY:
            self.notes = (
                f"The estimate of {law.shape_name} is at the edge of its range, "
                f"{law.shown(self.theta[-1]):.3g}. An information matrix treats it as known there.",
            )

    def to_points(self, theta: Floats) -> Points:
        return self.standardised.points(theta)

    def refit(self, run: Run, theta: Floats, status: Codes, spreads: Floats | None) -> None:
        size = self._chunk()
        own = threading.local()

        def task(first: int, stop: int) -> None:
            if not hasattr(own, "refitter"):
                own.refitter = self._refitter()
            for start in range(first, stop, size):
                rows = slice(start, min(start + size, stop))
                ends = self.samples(run.seed, start // size)
                low, high = (self.standardised.standard(e[: rows.stop - start]) for e in ends)
                part = None if spreads is None else spreads[rows]
                own.refitter.refit_samples(low, high, theta[rows], status[rows], part)

        run_chunks(
            task, run.n_resamples, run.workers, run.progress, multiple=size, forecast=run.forecast
        )

    def samples(self, seed: int, chunk: int) -> tuple[Floats, Floats]:
        """The ranges of one chunk of samples from the estimate, a sample to a row."""
        data, rng = self._data, np.random.default_rng([seed, chunk])
        values = self.estimate(seed).values[0]
        latent = data.form.latent(values, rng, self._chunk())
        if noise_sign(data) < 0:
            latent = 2 * data.form.at(values)[0] - latent
        return data.scheme.record(latent, rng)

    def wald_tangents(self, seed: int) -> Tangents:
        if self.name == "mle":
            return self.tangents(seed)
        scores, k = self._scores(self._data.low, self._data.high), sum(self._data.form.sizes)
        spread = np.zeros_like(self.spread)
        spread[-1, -1] = np.linalg.norm(self.spread[:, -1])
        try:
            spread[:k, :k] = np.linalg.inv(np.linalg.cholesky(scores[:, :k].T @ scores[:, :k]))
        except np.linalg.LinAlgError:
            raise FitError(
                'The outer product of the scores is singular. Use estimator="mle".'
            ) from None
        return self._tangents(self.theta[None], spread[None])

    def terms(self, seed: int) -> tuple[Floats, Floats]:
        count = -(-_INFLUENCE_ROWS // len(self._data.y))
        chunks = [self.samples(seed, k) for k in range(-(-count // self._chunk()))]
        low, high = (np.concatenate(ends)[:count] for ends in zip(*chunks, strict=True))
        scores = self._scores(low, high).reshape(-1, len(self.theta))
        scores = scores[np.abs(scores).max(axis=1) < 1e100]  # not at the very end of a support
        return score_terms(scores, np.full(len(scores), 1 / count))

    def _chunk(self) -> int:
        return max(1, min(20, 50_000 // len(self._data.y)))

    def _refitter(self) -> kernels.RegressionRefitter:
        law, likelihood = self._data.form.law, self.standardised.likelihood
        normal = likelihood(0.0) if law == Student(None) and self.name == "mle" else None
        return kernels.RegressionRefitter(likelihood(law.eta), normal, self.theta, *self._box)

    def _scores(self, low: Floats, high: Floats) -> Floats:
        """Each row's score at the estimate, along a new last axis."""
        form = self._data.form
        mu, sigma, eta = form.at(self.estimate(0).values[0])
        found = form.law.scores(eta, (low - mu) / sigma, (high - mu) / sigma)
        shift, stretch, shape = found.reshape(3, *low.shape, 1)
        columns = form.design.matrix @ form.design.whitener * self.standardised.unit
        spread = form.scale.matrix @ form.scale.whitener if form.scale else np.ones(form.sizes[1])
        parts = [-shift * columns / np.reshape(sigma, (-1, 1)), -stretch * spread, shape]
        return np.concatenate(parts, axis=-1)[..., : len(self.theta)]

    def _shapes(self) -> tuple[float, float]:
        if not isinstance(self._data.form.law, Student):
            return _EXTREME_SHAPES
        if self.name == "smncensreg":
            return _SMNCENSREG_SHAPES
        # Below df = p/(n - p), fitting p rows exactly makes the likelihood infinite. Keep clear.
        p, uncensored = self._data.form.sizes[0], int(self._data.uncensored.sum())
        return 1 / _LARGEST_DF, 1 / min(max(0.1, 2 * p / max(uncensored - p, 1)), 30.0)
