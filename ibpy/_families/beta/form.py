"""The form of a beta regression: the logit of the mean and the log of the precision are linear."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betaln, digamma, expit

from ibpy._base import Floats
from ibpy._engine.builds import core
from ibpy._inference import Points
from ibpy._tables.design import Design
from ibpy._tables.names import parameter_names

_INSIDE = np.finfo(float).tiny, 1 - np.finfo(float).epsneg


@dataclass(frozen=True, eq=False)
class Form:
    """θ holds the coefficients of the whitened columns. Unless `varies`, `precision` is of ones."""

    mean: Design
    precision: Design
    varies: bool
    offset: Any = 0.0

    @cached_property
    def names(self) -> tuple[str, ...]:
        own = [f"log_precision[{c}]" for c in self.precision.columns] * self.varies
        return parameter_names(self.mean.columns, own or ["precision"])

    @cached_property
    def whitened(self) -> tuple[Floats, Floats]:
        """The two designs."""
        first, second = (each.matrix @ each.whitener for each in (self.mean, self.precision))
        return first, second

    def predictors(self, theta: Floats) -> tuple[Floats, Floats]:
        """Logit μ and log φ of each row, for θ along the last axis."""
        (x, z), p = self.whitened, len(self.mean.columns)
        return theta[..., :p] @ x.T + self.offset, theta[..., p:] @ z.T

    def law(self, theta: Floats) -> "Beta":
        logit, logged = self.predictors(theta)
        return Beta.of(logit, np.exp(logged))

    def law_at(self, params: Floats) -> "Beta":
        """That of each row, for one vector of parameters."""
        p = len(self.mean.columns)
        precision = np.exp(self.precision.matrix @ params[p:]) if self.varies else params[p]
        return Beta.of(self.mean.matrix @ params[:p] + self.offset, precision)

    def points(self, theta: Floats) -> Points:
        """The parameters for rows of θ."""
        p = len(self.mean.columns)
        beta = core.transform_rows(theta, self.mean.whitener)
        logs = core.transform_rows(np.ascontiguousarray(theta[:, p:]), self.precision.whitener)
        with np.errstate(over="ignore"):
            return Points.along(
                self.names, np.hstack([beta, logs if self.varies else np.exp(logs)])
            )

    def score(self, law: "Beta", y: Floats) -> Floats:
        """The slope of the log-likelihood in θ, for each row of responses."""
        pairs = zip(law.scores(y), self.whitened, strict=True)
        return np.concatenate([score @ columns for score, columns in pairs], axis=-1)


@dataclass(frozen=True)
class Beta:
    """Beta distributions with shapes a = μφ and b = (1 - μ)φ."""

    a: Floats
    b: Floats

    @classmethod
    def of(cls, logit: Floats, precision: Any) -> "Beta":
        return cls(*(np.maximum(expit(each) * precision, 1e-300) for each in (logit, -logit)))

    def sample(self, rng: np.random.Generator, *count: int) -> Floats:
        """One response, or `count` of them in rows. None rounds to 0 or 1."""
        return np.asarray(rng.beta(self.a, self.b, (*count, len(self.a))).clip(*_INSIDE))

    def log_density(self, y: Floats) -> Floats:
        a, b = self.a, self.b
        return np.asarray((a - 1) * np.log(y) + (b - 1) * np.log1p(-y) - betaln(a, b))

    def scores(self, y: Floats) -> tuple[Floats, Floats]:
        """The slopes of the log density in logit μ and in log φ."""
        a, b, whole = self.a, self.b, digamma(self.a + self.b)
        u, v = np.log(y) - digamma(a) + whole, np.log1p(-y) - digamma(b) + whole
        return a * b / (a + b) * (u - v), a * u + b * v
