"""The maximum likelihood estimator of censored regression."""

import math

import numpy as np

from ibpy._base import FitError, Floats
from ibpy._engine.builds import core
from ibpy._families.regression import kernels
from ibpy._families.regression.data import CensoredData
from ibpy._families.regression.initial import maximize, regression_points, require_maximum
from ibpy._inference import BOUNDARY, FAILED, Points
from ibpy._methods.compiled_mle import CompiledMLE, score_terms
from ibpy._methods.tangents import Tangents

_LARGEST_DF = 1000.0
"""A maximum here moves on to df = ∞."""
_SMNCENSREG_DF = (1.01, 150.0)
_COLLAPSE = 14.0
"""A fall in log sigma that is taken for a collapse to 0."""
_INFLUENCE_ROWS = 5000


class CensoredMLE(CompiledMLE):
    """In θ = (γ, log σ[, 1/df]), around the fit and in units of its sigma.

    `df` is None if it is estimated. The `estimator` "smncensreg" follows that package: its range
    of df, and asymptotic errors from the outer product of the scores with df held fixed.
    """

    def __init__(
        self, data: CensoredData, df: float | None, names: tuple[str, ...], estimator: str = "mle"
    ) -> None:
        matrix, p = data.design.matrix, data.design.matrix.shape[1]
        self.name = "smncensreg" if estimator == "smncensreg" else "mle"
        self._design, self._names, self._eta = data.design, names, None if df is None else 1 / df
        self._basis = core.Basis(matrix, data.design.whitener)
        held = _SMNCENSREG_DF if self.name == "smncensreg" else _df_range(data)
        found = maximize(data, self._basis, held if df is None else df)
        require_maximum(found, data, naive=False)
        self._coefficients, self._sigma = found.coefficients, found.sigma
        fitted = matrix @ found.coefficients
        self._y, self._left, self._right = (
            (values - fitted) / found.sigma for values in (data.y, data.left, data.right)
        )
        self.theta = np.zeros(len(names))
        self._box = np.full(len(names), -np.inf), np.full(len(names), np.inf)
        self._box[0][p] = -_COLLAPSE
        self.lower = np.full(len(names), -np.inf)
        if df is None:
            self.theta[-1], self.lower[-1] = found.theta[-1], 0.0
            self._box[0][-1], self._box[1][-1] = 1 / held[1], 1 / held[0]
        self.theta, self.spread, status, _ = self.refitter().fit()
        if status == FAILED:
            raise FitError(
                "The likelihood is flat in some direction at its maximum. Use fewer columns, "
                "merge rare factor levels, or fix df."
            )
        if status == BOUNDARY:
            edge = 1 / self.theta[-1] if self.theta[-1] else math.inf
            self.notes = (
                f"The estimate of df is at the edge of its range, {edge:.3g}. An information "
                "matrix treats it as known there.",
            )

    def refitter(self) -> kernels.RegressionRefitter:
        sample = self._basis, self._y, self._left, self._right, self._eta
        return kernels.RegressionRefitter(*sample, self.theta, *self._box, self.name == "mle")

    def to_points(self, theta: Floats) -> Points:
        fit = self._coefficients, self._sigma, self._design.whitener
        return regression_points(self._names, *fit, theta)

    def wald_tangents(self, seed: int) -> Tangents:
        if self.name == "mle":
            return self.tangents(seed)
        scores, k = self._scores(self._y), self._basis.p + 1
        spread = np.zeros_like(self.spread)
        spread[-1, -1] = np.linalg.norm(self.spread[:, -1])
        try:
            spread[:k, :k] = np.linalg.inv(np.linalg.cholesky(scores[:, :k].T @ scores[:, :k]))
        except np.linalg.LinAlgError:
            raise FitError(
                'The outer product of the scores is singular. Use estimator="mle".'
            ) from None
        return self._tangents(self.theta[None], spread[None])

    def terms(self, seed: int) -> tuple[Floats, Floats]:
        refitter, count = self.refitter(), -(-_INFLUENCE_ROWS // self._basis.n)
        samples = np.array([refitter.response(seed, i) for i in range(count)])
        scores = self._scores(samples).reshape(-1, len(self.theta))
        return score_terms(scores, np.full(len(scores), 1 / count))

    def _scores(self, y: Floats) -> Floats:
        """Each row's score at the estimate, along a new last axis."""
        p, scale = self._basis.p, math.exp(self.theta[self._basis.p])
        columns = self._design.matrix @ self._design.whitener
        residuals = (y - columns @ self.theta[:p]) / scale
        side = 1.0 * (y <= self._left) - (y >= self._right)
        eta = float(self.theta[-1]) if self._eta is None else self._eta
        slope = _row_terms(residuals, side, eta)[1]
        parts = [-slope[..., None] * columns / scale, (-slope * residuals - (side == 0))[..., None]]
        if self._eta is None:
            eta, step = max(eta, 1 / _LARGEST_DF), 1e-4 * (1 + eta)
            above, below = (_row_terms(residuals, side, eta + h)[0] for h in (step, -step))
            parts.append((above - below)[..., None] / (2 * step))
        return np.concatenate(parts, axis=-1)


def _row_terms(residuals: Floats, side: Floats, eta: float) -> tuple[Floats, Floats]:
    value, slope = kernels.regression_row_terms(residuals.ravel(), side.ravel(), eta)
    return value.reshape(side.shape), slope.reshape(side.shape)


def _df_range(data: CensoredData) -> tuple[float, float]:
    """Below df = p/(n - p), fitting p rows exactly makes the likelihood infinite. Keep clear."""
    p = data.design.matrix.shape[1]
    uncensored = np.count_nonzero((data.y > data.left) & (data.y < data.right))
    return min(max(0.1, 2 * p / max(uncensored - p, 1)), 30.0), _LARGEST_DF
