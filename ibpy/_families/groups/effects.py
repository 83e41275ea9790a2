"""The groups' own effects, given the data and the parameters."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from ibpy._base import Floats
from ibpy._families.groups.reduction import dense_blocks, sparse
from ibpy._families.groups.spec import GroupedSpec


class Effects:
    """In units of each row's error, y = Xβ + Zu + error, with u standard normal."""

    def __init__(self, spec: GroupedSpec, params: Floats) -> None:
        self.spec = spec
        coefficients, self.roots, sigma = spec.checked(params)
        self.mean = spec.rows.design.matrix @ coefficients
        self.weights = spec.reduction.weights / sigma
        pairs = zip(spec.terms, self.roots, strict=True)
        self.Z = spec.reduction.effects_matrix(
            [t.design.matrix @ root / sigma for t, root in pairs]
        )

    def covariance(self, curvatures: Floats | None = None) -> Any:
        """That of u given the data, if the rows' log-likelihoods have these curvatures."""
        scaled = self.Z if curvatures is None else self.Z.multiply(curvatures[:, None])
        parts = []
        for index, stack in dense_blocks(self.Z.T @ scaled, self.spec.reduction.linked):
            size = index.shape[1]
            places = np.repeat(index, size), np.tile(index, size).ravel()
            parts.append((np.linalg.inv(stack + np.eye(size)).ravel(), *places))
        values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        return sparse().csr_matrix((values, (rows, columns)))

    def table(self) -> pd.DataFrame:
        """Each effect's most likely value, by Newton's method, and its deviation there."""
        spec = self.spec
        side = (spec.y == spec.rows.right).astype(float) - (spec.y == spec.rows.left)
        gaps, u = (spec.y - self.mean) * self.weights, np.zeros(self.Z.shape[1])
        for _ in range(200 if side.any() else 1):
            residuals = gaps - self.Z @ u
            z = side * residuals
            hazard = np.exp(-z * z / 2 - log_ndtr(-z)) / np.sqrt(2 * np.pi)
            covariance = self.covariance(np.where(side, hazard * (hazard - z), 1).clip(0, 1))
            step = covariance @ (self.Z.T @ np.where(side, side * hazard, residuals) - u)
            u += step
            if np.abs(step).max() < 1e-8:
                break
        pairs = zip(spec.terms, self.roots, strict=True)
        roots = [sparse().kron(sparse().identity(len(t.labels)), root) for t, root in pairs]
        root = sparse().block_diag(roots, format="csr")
        variances = np.asarray((root @ covariance).multiply(root).sum(axis=1)).ravel()
        keys = [(t.factor, c, g) for t in spec.terms for g in t.labels for c in t.design.columns]
        table = pd.DataFrame(keys, columns=["factor", "term", "group"])
        return table.assign(estimate=root @ u, std_error=np.sqrt(variances.clip(0)))
