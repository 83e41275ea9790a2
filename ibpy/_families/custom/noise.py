"""The ``rng`` of a vectorized simulator: each draw has a row, from a stream of its own."""

import math
from typing import Any, NoReturn

import numpy as np

from ibpy._families.custom import kernels
from ibpy._families.custom.samplers import Inversions, as_shape, within


class RowGenerator(Inversions):
    """NumPy's samplers, with a first axis added for the draws.

    Every value takes one number of its row's stream, so no row affects another.
    """

    def __init__(self, seeds: Any) -> None:
        self._seeds, self.used = seeds, 0

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(
            f"with vectorized=True there is no rng.{name}. Transform rng.random() or "
            "rng.standard_normal() instead"
        )

    def _noise(self, law: str, size: Any, *arguments: Any) -> Any:
        shape = as_shape(self._size(size, *arguments))
        count = math.prod(shape)
        values = kernels.noise_rows(self._seeds, self.used, count, law)
        self.used += count
        return values.reshape(len(values), *shape or (1,))

    def _uniform(self, name: str, size: Any, shapes: list[Any], *others: Any) -> Any:
        return self._noise("uniform", size, *shapes, *others)

    def _normal_like(self, values: Any) -> Any:
        return self._noise("normal", values.shape[1:])

    def _size(self, size: Any, *arguments: Any) -> Any:
        shape = np.broadcast(0, *arguments).shape  # of which the first axis holds the draws
        return (shape[1:] if len(shape) > 1 else shape) if size is None else size

    def random(self, size: Any = None) -> Any:
        return self._noise("uniform", size)

    def standard_normal(self, size: Any = None) -> Any:
        return self._noise("normal", size)

    def standard_exponential(self, size: Any = None) -> Any:
        return self._noise("exponential", size)

    def standard_cauchy(self, size: Any = None) -> Any:
        return np.tan(np.pi * (self.random(size) - 0.5))

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return low + np.subtract(high, low) * self._noise("uniform", size, low, high)

    def integers(self, low: Any, high: Any = None, size: Any = None) -> Any:
        low, high = (0, low) if high is None else (low, high)
        return np.floor(self.uniform(low, high, size)).astype(np.int64)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return loc + within(scale, "scale") * self._noise("normal", size, loc, scale)

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        return np.exp(self.normal(mean, sigma, size))

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        return within(scale, "scale") * self._noise("exponential", size, scale)

    def weibull(self, a: Any, size: Any = None) -> Any:
        return self._noise("exponential", size, a) ** (1 / within(a, "a"))

    def pareto(self, a: Any, size: Any = None) -> Any:
        return np.expm1(self._noise("exponential", size, a) / within(a, "a", zero=False))

    def gumbel(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return loc - within(scale, "scale") * np.log(self._noise("exponential", size, loc, scale))

    def logistic(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        u = self._noise("uniform", size, loc, scale)
        return loc + within(scale, "scale") * np.log(u / (1 - u))

    def laplace(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        u = self._noise("uniform", size, loc, scale)
        return loc + within(scale, "scale") * np.copysign(np.log(2 * np.minimum(u, 1 - u)), u - 0.5)
