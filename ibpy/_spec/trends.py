"""Weights on a regression's residuals that reveal curvature, and a spread that changes."""

import math
from collections.abc import Sequence

import numpy as np

from ibpy._base import Floats


class Trends:
    """`curved` and `sloped` have a column of unit weights for the fit, and for each column of X.

    Each is orthogonal to what the fit absorbs, among the rows likely to be uncensored (`seen`).
    """

    def __init__(self, X: Floats, mean: Floats, names: Sequence[str], seen: Floats) -> None:
        seen = np.maximum(seen, 1e-6)
        root = np.sqrt(seen)
        design = np.linalg.qr(X * root[:, None])[0]
        constant = (root / np.linalg.norm(root))[:, None]
        candidates: dict[str | None, Floats] = {None: mean}
        candidates.update(zip(names, X.T, strict=False))
        curves: dict[str | None, Floats] = {}
        slopes: dict[str | None, Floats] = {}
        varying = [name for name, values in candidates.items() if np.ptp(values) > 0]
        for name in varying[:1] if len(varying) == 2 and varying[0] is None else varying:
            values = candidates[name] - np.average(candidates[name], weights=seen)
            values /= np.abs(values).max()
            for found, raw, absorbed in ((curves, values**2, design), (slopes, values, constant)):
                left = raw * root - absorbed @ (absorbed.T @ (raw * root))
                size = math.sqrt(left @ left)
                if size > 1e-6 * np.linalg.norm(raw * root):
                    found[name] = left / root / size
        self._keys = list(curves), list(slopes)
        self.curved, self.sloped = (
            np.array(list(each.values())).reshape(-1, len(X)).T for each in (curves, slopes)
        )

    def labelled(
        self, bends: Floats, fans: Floats
    ) -> tuple[dict[str, Floats], dict[str, dict[str, Floats]]]:
        """The `statistics` and `families` of an `Evidence`, from the sums with each weight."""
        statistics, families = {}, {}
        labels = ("curvature", "in"), ("spread", "along")
        for (what, how), keys, sums in zip(labels, self._keys, (bends, fans), strict=True):
            found = dict(zip(keys, sums.T, strict=True))
            if None in found:
                statistics[f"{what} {how} the fit"] = found.pop(None)
            families[f"{what}, worst column: {{}}"] = {str(k): v for k, v in found.items()}
        return statistics, families
