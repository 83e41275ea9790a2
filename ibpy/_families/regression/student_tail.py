"""Student's t tail for millions of values at once, with a different df in each row.

With η = 1/df, the density is ``peak · kernel(t) / (1 + ηt²)``, where
``kernel(t) = (1 + ηt²) ** ((η - 1) / 2η)``. The tail beyond t ≥ 0 is
``peak · kernel(t) · ratio(t)``, and ``(knee + t) · ratio(t)`` is smooth in
``(t - knee) / (t + knee)`` and in η, up to t = ∞ and η = 0. So one small Chebyshev table serves
every df, and keeps its relative accuracy far into the tail. SciPy's ``stdtr``, from which the table
comes, is much slower.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from ibpy._base import Floats
from ibpy._families.regression import kernels

_TERMS_IN_T, _TERMS_IN_ETA = 18, 32
_TINY = 1e-30
"""An η at which every formula here equals its normal limit to rounding."""


class StudentTail:
    """The errors' distributions, for a vector of η."""

    def __init__(self, eta: Floats) -> None:
        eta = np.maximum(eta, _TINY)[:, None]
        # At df = 1, partial means are a 0/0 whose limit is finite.
        self.eta: Floats = np.where(np.abs(eta - 1) < 1e-8, 1 + 1e-8, eta)
        self.peak = _peak(self.eta)
        position = (self.eta[:, 0] - 1) / (self.eta[:, 0] + 1)
        basis = np.cos(np.arccos(position)[:, None] * np.arange(_TERMS_IN_ETA))
        powers = basis @ _table() @ _to_powers()
        constants = [self.eta, self.peak, _knee(self.eta), powers[:, ::-1]]
        self._constants = np.ascontiguousarray(np.hstack(constants))

    def beyond(self, quantity: str, gap: Floats) -> Floats:
        """A quantity at a limit, by draw and row. `gap` is how far mu lies inside that limit.

        With t = |gap|, in scales, these are "log_kernel" and "ratio" at t, the probability
        "censored", the error's "density" at the limit, and the "excess"
        ``E[max(error - t, 0)]``, less an infinite constant where df ≤ 1. An infinite gap
        is a row with no limit.
        """
        return kernels.beyond(quantity, np.ascontiguousarray(gap), self._constants)


def _peak(eta: Floats) -> Floats:
    """The density at 0."""
    small = np.exp(-eta / 4 + np.minimum(eta, 1) ** 3 / 24) / np.sqrt(2 * np.pi)
    return np.where(eta < 2e-3, small, np.sqrt(eta) / special.beta(0.5, 0.5 / eta))


def _knee(eta: Floats) -> Floats:
    return 1 / np.sqrt(1 / 16 + eta / 2)


def _log_kernel(t: Floats, eta: Floats) -> Floats:
    return np.log1p(eta * t * t) * ((eta - 1) / (2 * eta))


@cache
def _table() -> Floats:
    """Chebyshev coefficients of ``(knee + t) · ratio(t)``, by order in η and in t."""
    across, along = chebyshev.chebpts1(_TERMS_IN_ETA), chebyshev.chebpts1(_TERMS_IN_T)
    eta = ((1 + across) / (1 - across))[:, None]
    t = _knee(eta) * (1 + along) / (1 - along)
    near = np.minimum(t, 25.0)
    direct = special.stdtr(1 / eta, -near) / (_peak(eta) * np.exp(_log_kernel(near, eta)))
    # Further out the tail underflows, and t · ratio(t) = 2F1(1, 1/2; df/2 + 1; -df/t²) is quick.
    term, series = np.ones_like(t), np.ones_like(t)
    for k in range(1, 12):
        term = term * (1 - 2 * k) / ((1 + 2 * k * eta) * np.maximum(t, 25.0) ** 2)
        series += term
    values = np.where(t < 25, direct, series / t) * (_knee(eta) + t)
    by_eta = chebyshev.chebfit(across, values, _TERMS_IN_ETA - 1)
    return np.asarray(chebyshev.chebfit(along, by_eta.T, _TERMS_IN_T - 1).T, dtype=np.float64)


@cache
def _to_powers() -> Floats:
    """Row k holds the coefficients of the Chebyshev polynomial k, by rising power."""
    matrix = np.zeros((_TERMS_IN_T, _TERMS_IN_T))
    for k in range(_TERMS_IN_T):
        matrix[k, : k + 1] = chebyshev.cheb2poly([0] * k + [1])
    return matrix
