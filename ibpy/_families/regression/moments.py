"""The distribution of a response under any law, or after a logarithm, from its partial means."""

import numpy as np
from scipy import special
from scipy.special import expit, log_ndtr

from ibpy._base import Floats, InputError
from ibpy._families.regression.form import Form
from ibpy._families.regression.law import CensoredLaw, Parameters
from ibpy._families.regression.laws import Logistic, Maximum, Minimum, Student
from ibpy._tables.new_rows import Rows

_NODES = 48


def response_law(
    mu: Floats, sigma: Floats, left: Floats, right: Floats, parameters: Parameters
) -> "CensoredLaw | GeneralLaw":
    """The law of each draw and row. The limits are in the response's units."""
    form = parameters.form
    plain = isinstance(form.law, Student) and not form.logged
    return (CensoredLaw if plain else GeneralLaw)(mu, sigma, left, right, parameters)


class GeneralLaw:
    """It has the quantities of `CensoredLaw`. A mean that does not exist is infinite."""

    def __init__(
        self, mu: Floats, sigma: Floats, left: Floats, right: Floats, parameters: Parameters
    ) -> None:
        self._mu, self._sigma, self._form = mu, sigma, parameters.form
        self._law, self._eta = self._form.law, parameters.eta[:, None]
        self._limits = np.maximum(left, 0) if self._form.logged else left, right
        self._a, self._b = ((self._form.on_model_scale(end) - mu) / sigma for end in (left, right))

    def latent_mean(self) -> Floats:
        """The mean of the response before censoring."""
        return self._below(np.full(self._mu.shape, np.inf))

    def observed_mean(self) -> Floats:
        """The mean of the response as recorded."""
        total = self._below(self._b) - self._below(self._a)
        for limit, share in zip(self._limits, self._outside(), strict=True):
            total += np.where(np.isinf(limit), 0.0, limit) * share
        return total

    def censoring_probability(self) -> Floats:
        """The probability of lying at either limit."""
        return np.asarray(np.add(*self._outside()))

    def mean_if_uncensored(self) -> Floats:
        """The mean of the responses between the limits: the nearer limit, if none is left there."""
        mass = 1 - self.censoring_probability()
        mean = np.where(
            mass > 1e-9,
            (self._below(self._b) - self._below(self._a)) / mass,
            self._form.in_units(self._mu),
        )
        return np.asarray(np.clip(mean, *self._limits))

    def with_infinite_means(self, mean: Floats) -> Floats:
        """`mean`, which is infinite already where it should be."""
        return mean

    def _outside(self) -> tuple[Floats, Floats]:
        return self._law.below(self._a, self._eta), self._law.above(self._b, self._eta)

    def _below(self, c: Floats) -> Floats:
        """E[response; error < c]"""
        mu, sigma, law = self._mu, self._sigma, self._law
        if (c == -np.inf).all():
            return np.zeros(c.shape)
        if isinstance(law, Maximum):  # it has no limits
            eta = np.where(np.abs(self._eta) < 1e-7, 1e-7, self._eta)
            return mu + sigma * np.where(eta < 1, (special.gamma(1 - eta) - 1) / eta, np.inf)
        if not self._form.logged:  # logistic errors
            size = np.minimum(np.abs(c), 700)
            return np.asarray(
                mu * expit(c) - sigma * (size * expit(-size) + np.log1p(np.exp(-size)))
            )
        if isinstance(law, Minimum):
            share = special.gammainc(1 + sigma, np.exp(np.minimum(c, 700)))
            return np.asarray(np.exp(mu + special.gammaln(1 + sigma)) * share)
        if law == Student():
            return np.asarray(np.exp(mu + sigma * sigma / 2 + log_ndtr(c - sigma)))
        whole = (
            np.where(sigma < 1, 1 / np.sinc(sigma), np.inf) if isinstance(law, Logistic) else np.inf
        )
        finite = np.isfinite(c)
        part = self._integral(np.where(finite, c, 0.0)) if finite.any() else 0.0
        return np.asarray(np.exp(mu) * np.where(finite, part, np.where(c > 0, whole, 0.0)))

    def _integral(self, c: Floats) -> Floats:
        """E[exp(sigma · error); error < c] by parts, with Gauss's rule in asinh of the error."""
        sigma, law = self._sigma, self._law
        start, stop = np.arcsinh(np.minimum(c, 0) - 20 / sigma), np.arcsinh(c)
        top, total = law.above(c, self._eta), np.zeros(c.shape)
        for node, weight in zip(*np.polynomial.legendre.leggauss(_NODES), strict=True):
            x = start + (stop - start) * (node + 1) / 2
            inside = law.above(np.sinh(x), self._eta) - top
            total += weight * np.exp(sigma * np.sinh(x)) * np.cosh(x) * inside
        return np.asarray(total * sigma * (stop - start) / 2)


def require_mean(form: Form, rows: Rows, kind: str) -> None:
    """Refuse the mean of an exponential of t errors, which is infinite for any df."""
    if (
        form.logged
        and isinstance(form.law, Student)
        and form.law.eta != 0
        and (kind == "latent_mean" or np.isinf(rows.right).any())
    ):
        raise InputError(
            f'{kind} is infinite with transform="log" and t errors. For the mean of a lognormal '
            'response, fit with errors="normal". For the median, use kind="quantile".'
        )
