"""The maximum of the likelihood, from which the initial estimators come."""

import math

import numpy as np

from ibpy._base import FitError, Floats
from ibpy._engine.builds import core
from ibpy._families.regression import kernels
from ibpy._families.regression.data import CensoredData
from ibpy._families.regression.laws import Student
from ibpy._inference import FAILED, Points
from ibpy._tables.design import least_squares

_COLLAPSED = 1e-11
"""A sigma this small, beside the spread of the response, is taken for 0."""
_WIDEST = 25.0
"""The largest root mean square of log sigma, about its start, in a model for the scale."""


class Standardised:
    """The data in coordinates θ = (γ, δ[, η]) that are 0 at a rough fit, `base`.

    Least squares on a winsorised response gives that fit, which the heaviest tail cannot spoil.
    """

    def __init__(self, data: CensoredData) -> None:
        self.data, form = data, data.form
        y = data.y if form.offset is None else data.y - form.offset
        n, (p, q) = len(y), form.sizes
        tame = np.clip(y, *np.partition(y, [n // 20, n - 1 - n // 20])[[n // 20, n - 1 - n // 20]])
        if np.ptp(tame) == 0:
            tame = y
        coefficients = least_squares(form.design, tame)
        fitted = form.design.matrix @ coefficients
        self.centre = fitted if form.offset is None else fitted + form.offset
        unit = np.abs(tame - fitted).mean() or np.abs(y - fitted).mean() or 1.0
        self.unit = float(unit) if q else 1.0
        log_scale = np.full(q, math.log(self.unit))
        self.basis = core.Basis(form.design.matrix, form.design.whitener)
        self.scale: core.Basis | bool = bool(q)
        self.lower, self.upper = np.full(p + q, -np.inf), np.full(p + q, np.inf)
        if form.scale:
            log_scale = least_squares(form.scale, np.full(n, math.log(self.unit)))
            self.scale = core.Basis(form.scale.matrix, form.scale.whitener)
            self.lower[p:], self.upper[p:] = -_WIDEST, _WIDEST
        elif q:
            spread = max(float(np.ptp(tame)), 1e-3 * float(np.abs(tame).max()))
            self.lower[p] = math.log(_COLLAPSED * spread / self.unit)
        self.base = np.r_[coefficients, log_scale]

    def standard(self, values: Floats) -> Floats:
        """Latent values, or rows of them, in these coordinates."""
        return (values - self.centre) / self.unit

    def likelihood(self, eta: float | None, naive: bool = False) -> kernels.RegressionLikelihood:
        """That of the data. If `naive`, each row is taken to be known exactly."""
        data = self.data
        low, high = map(self.standard, (data.y, data.y) if naive else (data.low, data.high))
        return kernels.RegressionLikelihood(
            self.basis, self.scale, data.form.law.code, eta, low, high
        )

    def box(self, shapes: tuple[float, float] | None) -> tuple[Floats, Floats]:
        """The bounds of θ, with η within `shapes` if it is estimated."""
        if shapes is None:
            return self.lower, self.upper
        return np.append(self.lower, shapes[0]), np.append(self.upper, shapes[1])

    def maximize(self, eta: float | tuple[float, float], naive: bool = False) -> Floats:
        """θ at the maximum, with η fixed or within a range."""
        (p, q), start = self.data.form.sizes, np.zeros(len(self.base))
        if not isinstance(eta, tuple):
            theta, status = self.likelihood(eta, naive).fit(start, *self.box(None))
        else:
            # A start with a shape of 0 has every maximum inside its support.
            is_t = isinstance(self.data.form.law, Student)
            start = np.append(start, 0.25) if is_t else np.append(self.maximize(0.0), 0.0)
            theta, status = self.likelihood(None, naive).fit(start, *self.box(eta))
        delta = theta[p : p + q]
        on_bound = (delta <= self.lower[p:]) | (delta >= self.upper[p:])
        collapsed = bool(on_bound.any() or (status == FAILED and (np.abs(delta) > 7).any()))
        if collapsed or status == FAILED:
            raise FitError(self._no_maximum(collapsed, naive))
        return theta

    def points(self, theta: Floats) -> Points:
        """The parameters for rows of θ."""
        return self.data.form.points(self.base, self.unit, theta)

    def _no_maximum(self, collapsed: bool, naive: bool) -> str:
        censored = 1 - self.data.uncensored.mean()
        if naive and censored:
            return (
                f"The naive estimator collapsed to sigma = 0: it takes the {censored:.0%} of rows "
                'that are censored for an exact fit. Use the default, estimator="censored".'
            )
        if collapsed:
            return (
                "The fit collapsed to a scale of 0: the columns reproduce all or most of the "
                "uncensored responses exactly. Use fewer columns. If the responses pile up at a "
                "limit, give left= or right=, and if they are rounded, give resolution=."
            )
        return (
            "The likelihood has no maximum that could be found. Look for a column that separates "
            "the censored rows from the others, or use fewer columns."
        )
