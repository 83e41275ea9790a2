"""The three models with their data, and their draws in closed form."""

import math
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, Run, valid
from ibpy._families.exact.mle import NonNegativeMLE, ParetoMLE, UniformMLE
from ibpy._inference import BOUNDARY, MATCHED, Points
from ibpy._methods.implicit import Draws
from ibpy._spec.spec import Spec
from ibpy._tables.sample import as_sample, refuse


class UniformSpec(Spec):
    kind, title = "uniform", "Uniform"
    estimators = ("mle",)
    names = untested = ("upper",)

    def __init__(self, y: Any) -> None:
        self.y, self.dropped = as_sample(y, minimum=1)
        refuse(self.y < 0, self.y, "y must be 0 or more")
        if not self.y.any():
            raise InputError("Every value of y is 0, so there is no upper end to estimate.")

    def simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        return valid.positive(params[0], "upper") * rng.random(self.nobs)

    def draw(self, estimator: str, run: Run) -> Draws:
        # max(y) = upper · W, where -n log W is standard exponential.
        largest = float(self.y.max())
        upper = largest * np.exp(run.generator(0).standard_exponential(run.n_resamples) / self.nobs)
        status = np.zeros(run.n_resamples, np.uint8)
        return Draws(Points(self.names, upper[:, None]), status, {"upper": largest})

    def log_likelihood(self) -> float:
        return -self.nobs * math.log(self.y.max())

    def consistent(self, estimator: str) -> UniformMLE:
        return UniformMLE(self.names, self.nobs, float(self.y.max()))


class ParetoSpec(Spec):
    kind, title = "pareto", "Pareto"
    estimators = ("mle",)
    names = untested = ("minimum", "shape")

    def __init__(self, y: Any) -> None:
        self.y, self.dropped = as_sample(y, minimum=2)
        refuse(self.y <= 0, self.y, "y must be above 0")
        if np.ptp(np.log(self.y)) == 0:
            raise InputError("y is constant, so it says nothing of the shape.")

    def simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        minimum, shape = map(valid.positive, params, self.names)
        return minimum * np.exp(rng.standard_exponential(self.nobs) / shape)

    def draw(self, estimator: str, run: Run) -> Draws:
        # shape · Σ log(y / min y) is Gamma(n - 1), and independent of
        # n · shape · log(min y / minimum), which is standard exponential.
        n, (smallest, total) = self.nobs, self._statistics()
        shape = run.generator(0).standard_gamma(n - 1, run.n_resamples) / total
        gap = run.generator(1).standard_exponential(run.n_resamples) / (n * shape)
        points = Points(self.names, np.column_stack([smallest * np.exp(-gap), shape]))
        status = np.zeros(run.n_resamples, np.uint8)
        return Draws(points, status, {"minimum": smallest, "shape": n / total})

    def consistent(self, estimator: str) -> ParetoMLE:
        smallest, total = self._statistics()
        return ParetoMLE(self.names, self.nobs, smallest, self.nobs / total)

    def log_likelihood(self) -> float:
        n, total = self.nobs, self._statistics()[1]
        return float(n * (math.log(n / total) - 1) - np.log(self.y).sum())

    def _statistics(self) -> tuple[float, float]:
        """min y and Σ log(y / min y)."""
        smallest = float(self.y.min())
        return smallest, float(np.sum(np.log(self.y) - np.log(smallest)))


class NonNegativeMeanSpec(Spec):
    kind, title = "nonnegative_mean", "NonNegativeMean"
    estimators = ("mle",)
    names = ("mean",)

    def __init__(self, y: Any, sd: float = 1) -> None:
        self.y, self.dropped = as_sample(y, minimum=1)
        self._sd = valid.positive(sd, "sd")

    def options(self) -> dict[str, Any]:
        return {"sd": self._sd}

    def simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        mean = valid.number(params[0], "mean")
        if mean < 0:
            raise InputError(f"mean must be 0 or more, not {mean:g}.")
        return rng.normal(mean, self._sd, self.nobs)

    def draw(self, estimator: str, run: Run) -> Draws:
        initial = max(float(self.y.mean()), 0.0)
        root = initial - run.generator(0).normal(0, self._sd / self.nobs**0.5, run.n_resamples)
        status = np.where(root < 0, BOUNDARY, MATCHED).astype(np.uint8)
        return Draws(Points(self.names, np.maximum(root, 0)[:, None]), status, {"mean": initial})

    def log_likelihood(self) -> float:
        z = (self.y - max(self.y.mean(), 0.0)) / self._sd
        return float(-z @ z / 2 - self.nobs * math.log(self._sd * math.sqrt(2 * math.pi)))

    def consistent(self, estimator: str) -> NonNegativeMLE:
        return NonNegativeMLE(self.names, self.nobs, max(float(self.y.mean()), 0.0), self._sd)
