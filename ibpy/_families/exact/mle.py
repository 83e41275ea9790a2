"""The ordinary estimators of the three exact models, whose replicates have closed forms."""

import math
from abc import abstractmethod

import numpy as np

from ibpy._base import Codes, Floats, Run
from ibpy._inference import BOUNDARY, Points
from ibpy._methods.consistent import MaximumLikelihood


class ExactMLE(MaximumLikelihood):
    """θ is the parameters themselves, and their estimates are independent."""

    lower = 0.0

    def __init__(self, names: tuple[str, ...], n: int, *estimate: float) -> None:
        self._names, self._n, self.theta = names, n, np.array(estimate)
        self.spread = np.diag(self._errors(self.theta[None])[0])

    @abstractmethod
    def _errors(self, theta: Floats) -> Floats:
        """The standard errors at each row."""

    @abstractmethod
    def _sample(self, run: Run) -> Floats:
        """A row for each replicate."""

    def to_points(self, theta: Floats) -> Points:
        return Points(self._names, theta)

    def terms(self, seed: int) -> tuple[Floats, Floats]:
        # No skewness: a normal mean has none, and the end of a support has no score.
        return np.vstack([self.spread, -self.spread]), np.full(2 * len(self.theta), 0.5)

    def refit(self, run: Run, theta: Floats, status: Codes, spreads: Floats | None) -> None:
        theta[:] = self._sample(run)
        status[(theta == 0).any(axis=1)] = BOUNDARY
        if spreads is not None:
            spreads[:] = self._errors(theta)[:, :, None] * np.eye(theta.shape[1])


class UniformMLE(ExactMLE):
    """The sample maximum, with its exact standard deviation."""

    def _errors(self, theta: Floats) -> Floats:
        return theta * math.sqrt(self._n / (self._n + 2)) / (self._n + 1)

    def _sample(self, run: Run) -> Floats:
        gaps = run.generator(0).standard_exponential((run.n_resamples, 1))
        return self.theta * np.exp(-gaps / self._n)


class ParetoMLE(ExactMLE):
    """The sample minimum, and n over the sum of the logarithms above it."""

    def _errors(self, theta: Floats) -> Floats:
        minimum, shape = theta.T
        return np.column_stack([minimum / (self._n * shape), shape / math.sqrt(self._n)])

    def _sample(self, run: Run) -> Floats:
        n, (minimum, shape) = self._n, self.theta
        totals = run.generator(0).standard_gamma(n - 1, run.n_resamples)
        gaps = run.generator(1).standard_exponential(run.n_resamples)
        return np.column_stack([minimum * np.exp(gaps / (n * shape)), n * shape / totals])

    def terms(self, seed: int) -> tuple[Floats, Floats]:
        # The shape's score is 1 - e for a standard exponential e. Two nodes give three moments.
        noise, weights = np.polynomial.laguerre.laggauss(2)
        terms, counts = super().terms(seed)
        terms[1::2, 1], counts[1::2] = self.theta[1] * (1 - noise) / self._n, self._n * weights
        return terms, counts


class NonNegativeMLE(ExactMLE):
    """The sample mean, or 0 if that is negative."""

    def __init__(self, names: tuple[str, ...], n: int, mean: float, sd: float) -> None:
        self._error = sd / math.sqrt(n)
        super().__init__(names, n, mean)

    def _errors(self, theta: Floats) -> Floats:
        return np.full(theta.shape, self._error)

    def _sample(self, run: Run) -> Floats:
        means = run.generator(0).normal(self.theta[0], self._error, (run.n_resamples, 1))
        return np.maximum(means, 0)
