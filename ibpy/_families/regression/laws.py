"""The four laws of the standardised error. errors.pxi and terms.pxi hold their compiled halves."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special
from scipy.special import expit, logit, ndtr, ndtri

from ibpy._base import Floats
from ibpy._families.regression import kernels

_TINY = 1e-30
"""An η at which each formula equals its limit at 0, to rounding."""


@dataclass(frozen=True)
class Law(ABC):
    """`eta` is the law's shape, or None where that is estimated. Arguments broadcast."""

    code: ClassVar[int]
    shape_name: ClassVar[str] = ""
    reach: ClassVar[float] = 30.0
    """No error lies further out than this, for any purpose."""
    eta: float | None = 0.0

    @abstractmethod
    def below(self, c: Any, eta: Any) -> Floats:
        """The distribution function."""

    def above(self, c: Any, eta: Any) -> Floats:
        """The survival function."""
        return self.below(-c, eta)

    @abstractmethod
    def quantile(self, p: Any, eta: Any) -> Floats:
        """The inverse of `below`."""

    def noise(self, uniforms: Floats, eta: Any) -> Floats:
        """An error for each pair of uniforms along the last axis."""
        return self.quantile(uniforms[..., 0], eta)

    def sample(self, rng: np.random.Generator, size: Any, eta: float) -> Floats:
        """Independent errors."""
        return self.quantile(rng.random(size), eta)

    def shown(self, eta: Any) -> Any:
        """The parameter for η, and η for the parameter."""
        return eta

    def scores(self, eta: float, low: Floats, high: Floats) -> Floats:
        """The scores of errors between `low` and `high`: a row for shift, stretch and any shape."""
        low, high = (np.ascontiguousarray(each, float).ravel() for each in (low, high))
        found = kernels.row_scores(self.code, eta, low, high)
        found[0] = 0.0
        if self.eta is None:
            step = 1e-4 * (1 + abs(eta))
            centre = max(eta, 10 * step) if self.code == Student.code else eta
            for sign in (1, -1):
                found[0] += kernels.row_scores(self.code, centre + sign * step, low, high)[0] * sign
            found[0] /= 2 * step
        return found[[1, 2, 0]]

    def working(self, eta: float, low: Floats, high: Floats) -> Floats:
        """The mean of the kernel's G over those ranges, up to a constant."""
        return self.scores(eta, low, high) * [[-1], [-1], [1]]


class Student(Law):
    """Student's t with η = 1/df, which is the normal law at η = 0."""

    code, shape_name, reach = 0, "df", 1e4

    def below(self, c: Any, eta: Any) -> Floats:
        if not np.any(eta):
            return np.asarray(ndtr(c + 0 * eta))
        return np.asarray(special.stdtr(1 / np.maximum(eta, 1e-15), c))

    def quantile(self, p: Any, eta: Any) -> Floats:
        if not np.any(eta):
            return np.asarray(ndtri(p + 0 * eta))
        heavy = special.stdtrit(1 / np.maximum(eta, 1e-12), p)
        return np.asarray(np.where(eta < 1e-12, ndtri(p), heavy))

    def noise(self, uniforms: Floats, eta: Any) -> Floats:
        eta = np.maximum(eta, _TINY)  # Bailey's polar method
        with np.errstate(over="ignore"):
            radius = np.sqrt(np.expm1(-2 * eta * np.log1p(-uniforms[..., 0])) / eta)
        return np.asarray(radius * np.cos(2 * np.pi * uniforms[..., 1]))

    def sample(self, rng: np.random.Generator, size: Any, eta: float) -> Floats:
        return np.asarray(rng.standard_t(1 / eta, size) if eta else rng.standard_normal(size))

    def shown(self, eta: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.divide(1.0, eta)

    def working(self, eta: float, low: Floats, high: Floats) -> Floats:
        shift, stretch, shape = self.scores(eta, low, high)
        parts = [-shift / (1 + eta), -stretch / (1 + eta), eta * (2 * eta * shape - stretch)]
        return np.array(parts)


class Logistic(Law):
    """The logistic law, whose standard deviation is π/√3."""

    code = 1

    def below(self, c: Any, eta: Any) -> Floats:
        return np.asarray(expit(c))

    def quantile(self, p: Any, eta: Any) -> Floats:
        return np.asarray(logit(p))


class Minimum(Law):
    """The logarithm of a standard exponential."""

    code, reach = 2, 12.0

    def below(self, c: Any, eta: Any) -> Floats:
        return np.asarray(-np.expm1(-np.exp(np.minimum(c, 700))))

    def above(self, c: Any, eta: Any) -> Floats:
        return np.asarray(np.exp(-np.exp(np.minimum(c, 700))))

    def quantile(self, p: Any, eta: Any) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(-np.log1p(-p)))


class Maximum(Law):
    """The generalized extreme value law. A positive shape η gives a heavy upper tail."""

    code, shape_name = 3, "shape"

    def below(self, c: Any, eta: Any) -> Floats:
        return np.asarray(np.exp(-self._rate(c, eta)))

    def above(self, c: Any, eta: Any) -> Floats:
        return np.asarray(-np.expm1(-self._rate(c, eta)))

    def quantile(self, p: Any, eta: Any) -> Floats:
        eta = np.where(eta == 0, _TINY, eta)
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(np.expm1(-eta * np.log(-np.log(p))) / eta)

    def _rate(self, c: Any, eta: Any) -> Any:
        eta = np.where(eta == 0, _TINY, eta)
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(-np.log1p(np.maximum(eta * c, -1)) / eta)
