"""NumPy's rejection samplers, done by inversion so that the noise can be replayed.

A rejection sampler takes more or fewer random numbers as its parameters change, which shifts all
the noise after it. Inversion takes one number a value, and gives the same distribution.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special


class InvertingGenerator(np.random.Generator):
    """If `log` is a list, it collects each sampler's name and the arguments that shape it."""

    log: list[tuple[str, list[Any]]] | None = None

    def _uniform(self, name: str, size: Any, shapes: list[Any], *others: Any) -> Any:
        if self.log is not None:
            self.log.append((name, [np.asarray(shape).tolist() for shape in shapes]))
        if size is None:
            size = np.broadcast(*shapes, *others).shape
        return self.random(size)[()]

    def standard_gamma(
        self, shape: Any, size: Any = None, dtype: Any = float, out: Any = None
    ) -> Any:
        values = self.gamma(shape, 1.0, size if out is None else out.shape)
        if out is None:
            return values.astype(dtype)
        out[...] = values
        return out

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        return self._gamma("gamma", shape, scale, size)

    def _gamma(self, name: str, shape: Any, scale: Any, size: Any) -> Any:
        shape, scale = _within(shape, "shape"), _within(scale, "scale")
        u = self._uniform(name, size, [shape], scale)
        return scale * np.where(shape > 0, special.gammaincinv(shape, u), 0.0)

    def chisquare(self, df: Any, size: Any = None) -> Any:
        return self._gamma("chisquare", np.divide(df, 2), 2.0, size)

    def standard_t(self, df: Any, size: Any = None) -> Any:
        variance = self._gamma("standard_t", np.divide(df, 2), np.divide(2, df), size)
        return self.standard_normal(np.shape(variance)) / np.sqrt(variance)

    def f(self, dfnum: Any, dfden: Any, size: Any = None) -> Any:
        size = np.broadcast(dfnum, dfden).shape if size is None else size
        top, bottom = (
            self._gamma("f", np.divide(d, 2), np.divide(2, d), size) for d in (dfnum, dfden)
        )
        return top / bottom

    def beta(self, a: Any, b: Any, size: Any = None) -> Any:
        a, b = _within(a, "a"), _within(b, "b")
        return special.betaincinv(a, b, self._uniform("beta", size, [a, b]))

    def dirichlet(self, alpha: Any, size: Any = None) -> Any:
        parts = self._gamma("dirichlet", alpha, 1.0, (*_shape(size), len(alpha)))
        return parts / parts.sum(axis=-1, keepdims=True)

    def geometric(self, p: Any, size: Any = None) -> Any:
        p = _within(p, "p", 1.0)
        u = self._uniform("geometric", size, [p])
        return (np.minimum(np.log1p(-u) / special.log1p(-p), 2.0**62) + 1).astype(np.int64)

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        lam = _within(lam, "lam", 1e15)
        u = self._uniform("poisson", size, [lam])
        return _count(u, lam, lam, 1.0, np.inf, lambda k: special.gammaincc(k + 1, lam))

    def negative_binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        p = _within(p, "p", 1.0)
        return self.poisson(self._gamma("negative_binomial", n, (1 - p) / p, size))

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        n, p = np.floor(_within(n, "n", 1e15)), _within(p, "p", 1.0)
        u = self._uniform("binomial", size, [n, p])
        if (n == 1).all():
            return (u < p).astype(np.int64)

        def cdf(k: Any) -> Any:
            return np.where(k < n, special.betainc(np.maximum(n - k, 1), k + 1, 1 - p), 1.0)

        return _count(u, n * p, n * p * (1 - p), 1 - 2 * p, n, cdf)

    def multinomial(self, n: Any, pvals: Any, size: Any = None) -> Any:
        pvals = _within(pvals, "pvals", 1.0)
        if (pvals[..., :-1].sum(axis=-1) > 1 + 1e-12).any():
            raise ValueError("sum(pvals[:-1]) > 1.0")
        size = np.broadcast(n, pvals[..., 0]).shape if size is None else _shape(size)
        left, mass, counts = np.broadcast_to(n, size), 1.0, []
        for share in np.moveaxis(pvals, -1, 0)[:-1]:
            counts.append(self.binomial(left, share / np.maximum(mass, share + 1e-300), size))
            left, mass = left - counts[-1], mass - share
        return np.stack([*counts, left], axis=-1)


def _shape(size: Any) -> tuple[int, ...]:
    return () if size is None else tuple(np.atleast_1d(size))


def _within(values: Any, name: str, highest: float = np.inf) -> Any:
    array = np.asarray(values, dtype=float)
    if not ((array >= 0) & (array <= highest)).all():
        raise ValueError(f"{name} must lie between 0 and {highest:g}")
    return array


def _count(u: Any, mean: Any, variance: Any, skew: Any, top: Any, cdf: Callable[[Any], Any]) -> Any:
    """The least k with cdf(k) ≥ u, from a Cornish-Fisher guess. `skew` is the third moment's ratio
    to the variance.
    """
    z = np.clip(special.ndtri(u), -9, 9)
    k = np.clip(np.rint(mean + np.sqrt(variance) * z + skew * (z * z - 1) / 6), 0, top)
    while (low := cdf(k) < u).any():
        k = k + low
    while (high := (k > 0) & (cdf(np.maximum(k - 1, 0)) >= u)).any():
        k = k - high
    return k.astype(np.int64)
