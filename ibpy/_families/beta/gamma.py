"""A polynomial for the quantiles of the gamma distribution, for kernels.pxi."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from scipy.special import gammaincinv, ndtr

from ibpy._base import Floats

_DEGREES = [6, 9]


@cache
def gamma_table() -> Floats:
    """The coefficients of g(x, z/5), where x = √8·t - 1 and t = 1/√shape.

    The quantile with the normal score z is shape · (1 + t·g)³. For shapes from 2 to infinity, its
    probability is right within 0.0001.
    """
    x, z = (each.ravel() for each in np.meshgrid(*(chebyshev.chebpts1(d + 1) for d in _DEGREES)))
    t = (x + 1) / np.sqrt(8)
    g = (np.cbrt(gammaincinv(t**-2, ndtr(5 * z)) * t**2) - 1) / t
    return np.linalg.solve(polynomial.polyvander2d(x, z, _DEGREES), g).reshape(np.add(_DEGREES, 1))
