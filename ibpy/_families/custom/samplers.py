"""NumPy's rejection samplers, done by inversion so that the noise can be replayed.

A rejection sampler takes more or fewer random numbers as its parameters change, which shifts all
the noise after it. Inversion takes one number a value, and gives the same distribution.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special


class Inversions:
    """The samplers whose arguments may also have a first axis for the draws."""

    def _uniform(self, name: str, size: Any, shapes: list[Any], *others: Any) -> Any:
        """A uniform for each value. `shapes` are the arguments that shape the distribution."""
        raise NotImplementedError

    def _normal_like(self, values: Any) -> Any:
        raise NotImplementedError

    def _size(self, size: Any, *arguments: Any) -> Any:
        """`size`, or else what the arguments imply."""
        raise NotImplementedError

    def standard_gamma(
        self, shape: Any, size: Any = None, dtype: Any = float, out: Any = None
    ) -> Any:
        values = self.gamma(shape, 1.0, size if out is None else out.shape)
        if out is None:
            return values.astype(dtype)
        out[...] = values
        return out

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        return self._gamma("gamma", within(shape, "shape"), within(scale, "scale"), size)

    def _gamma(self, name: str, shape: Any, scale: Any, size: Any) -> Any:
        u = self._uniform(name, size, [shape], scale)
        return scale * np.where(shape > 0, special.gammaincinv(shape, u), 0.0)

    def chisquare(self, df: Any, size: Any = None) -> Any:
        return self._gamma("chisquare", within(df, "df", zero=False) / 2, 2.0, size)

    def standard_t(self, df: Any, size: Any = None) -> Any:
        df = within(df, "df", zero=False)
        variance = self._gamma("standard_t", df / 2, 2 / df, size)
        return self._normal_like(variance) / np.sqrt(variance)

    def f(self, dfnum: Any, dfden: Any, size: Any = None) -> Any:
        dfs = within(dfnum, "dfnum", zero=False), within(dfden, "dfden", zero=False)
        top, bottom = (self._gamma("f", df / 2, 2 / df, self._size(size, *dfs)) for df in dfs)
        return top / bottom

    def beta(self, a: Any, b: Any, size: Any = None) -> Any:
        a, b = within(a, "a", zero=False), within(b, "b", zero=False)
        return special.betaincinv(a, b, self._uniform("beta", size, [a, b]))

    def geometric(self, p: Any, size: Any = None) -> Any:
        p = within(p, "p", 1.0, zero=False)
        u = self._uniform("geometric", size, [p])
        return (np.minimum(np.log1p(-u) / special.log1p(-p), 2.0**62) + 1).astype(np.int64)

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        lam = within(lam, "lam", 1e15)
        u = self._uniform("poisson", size, [lam])
        return _count(u, lam, lam, 1.0, np.inf, lambda k: special.gammaincc(k + 1, lam))

    def negative_binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        n, p = within(n, "n", zero=False), within(p, "p", 1.0, zero=False)
        return self.poisson(self._gamma("negative_binomial", n, (1 - p) / p, size))

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        n, p = _trials(n), within(p, "p", 1.0)
        u = self._uniform("binomial", size, [n, p])
        if (n == 1).all():
            return (u < p).astype(np.int64)

        def cdf(k: Any) -> Any:
            return np.where(k < n, special.betainc(np.maximum(n - k, 1), k + 1, 1 - p), 1.0)

        return _count(u, n * p, n * p * (1 - p), 1 - 2 * p, n, cdf)


class InvertingGenerator(Inversions, np.random.Generator):
    """If `log` is a list, it collects each sampler's name and the arguments that shape it."""

    log: list[tuple[str, list[Any]]] | None = None

    def _uniform(self, name: str, size: Any, shapes: list[Any], *others: Any) -> Any:
        if self.log is not None:
            self.log.append((name, [np.asarray(shape).tolist() for shape in shapes]))
        u = self.random(self._size(size, *shapes, *others))
        if np.broadcast(u, *shapes, *others).shape != u.shape:
            raise ValueError(f"size {u.shape} is not compatible with the shapes of the arguments")
        return u[()]

    def _normal_like(self, values: Any) -> Any:
        return self.standard_normal(np.shape(values))

    def _size(self, size: Any, *arguments: Any) -> Any:
        return np.broadcast(*arguments).shape if size is None else size

    def dirichlet(self, alpha: Any, size: Any = None) -> Any:
        alpha = within(alpha, "alpha")
        if alpha.ndim != 1:
            raise ValueError("alpha must be a vector")
        u = self._uniform("dirichlet", (*as_shape(size), len(alpha)), [alpha])
        if not alpha.any():
            return np.zeros_like(u)
        parts = special.gammaincinv(alpha, u)
        # A gamma variate of tiny shape underflows, but its logarithm is known.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            small = (np.log(u) + special.gammaln(1 + alpha)) / np.maximum(alpha, 1e-300)
            logs = np.where(parts > 1e-200, np.log(parts), small)
        return special.softmax(np.where(alpha > 0, logs, -np.inf), axis=-1)

    def multinomial(self, n: Any, pvals: Any, size: Any = None) -> Any:
        n, pvals = _trials(n).astype(np.int64), within(pvals, "pvals", 1.0)
        if not pvals.ndim or not pvals.shape[-1]:
            raise ValueError("pvals must have at least one element")
        if (pvals[..., :-1].sum(axis=-1) > 1 + 1e-12).any():
            raise ValueError("sum(pvals[:-1]) > 1.0")
        size = as_shape(self._size(size, n, pvals[..., 0]))
        left, mass, counts = np.broadcast_to(n, size), 1.0, []
        for share in np.moveaxis(pvals, -1, 0)[:-1]:
            counts.append(self.binomial(left, share / np.maximum(mass, share + 1e-300), size))
            left, mass = left - counts[-1], mass - share
        return np.stack([*counts, left], axis=-1)


def as_shape(size: Any) -> tuple[int, ...]:
    """The argument ``size`` as a tuple."""
    return () if size is None else tuple(size) if np.iterable(size) else (size,)


def within(values: Any, name: str, highest: float = np.inf, zero: bool = True) -> Any:
    """`values` as an array, if they lie between 0 and `highest`. `zero` says whether 0 may."""
    array = np.asarray(values, dtype=float)
    if not (((array >= 0) if zero else (array > 0)) & (array <= highest)).all():
        most = f" and at most {highest:g}" * (highest < np.inf)
        raise ValueError(f"{name} must be {'0 or more' if zero else 'above 0'}{most}")
    return array


def _trials(n: Any) -> Any:
    if isinstance(n, np.ndarray) and n.ndim and n.dtype.kind == "f":
        raise TypeError("an array n must hold integers")
    return np.floor(within(n, "n", 1e15))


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
