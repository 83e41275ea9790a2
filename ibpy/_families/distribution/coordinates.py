"""From θ, which is free of the data's units, to SciPy's parameters."""

from dataclasses import replace

import numpy as np

from ibpy._base import Floats
from ibpy._families.distribution.axes import anchors
from ibpy._families.distribution.profile import Profile
from ibpy._inference import Points


class Coordinates:
    """θ is that of `Profile`. Where its centre and log size are 0, they are those of `y`."""

    def __init__(self, profile: Profile, y: Floats, step: float = 0.0) -> None:
        self.profile, self.family = profile, profile.family
        fixed = self.family.fixed
        quartiles = np.quantile(y, [0.25, 0.5, 0.75])
        self.origin = fixed.get("loc", float(quartiles[1]))
        size = float(anchors(self.family, quartiles[None] - self.origin)[1][0])
        self.unit = fixed.get("scale", max(size, step) or float(np.abs(y - self.origin).mean()))

    def standard(self, y: Floats) -> Floats:
        """Data without their units."""
        return (y - self.origin) / self.unit

    def parts(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The shapes, and the loc and scale of standard data, for rows of θ."""
        profile = self.profile
        logs = profile.log_distances(theta)
        return profile.shapes(logs), *profile.placed(logs, theta[:, logs.shape[1] :])

    def quantiles(self, theta: Floats, z: Floats) -> Floats:
        """Exact quantiles in the data's units, at one θ."""
        shapes, loc, scale = self.parts(theta[None])
        values: Floats = loc + scale * self.family.quantiles(z, shapes)[0]
        return self.origin + self.unit * values

    def points(self, theta: Floats) -> Points:
        """The parameters for rows of θ. On the bound of a shape, some are infinite or 0."""
        profile, raw = self.profile, theta.copy()
        with np.errstate(all="ignore"):
            logs = profile.log_distances(theta)
            for j, axis in enumerate(profile.axes):
                if not axis.is_plain:  # sinh(log t) grows like t or 1/t towards either end
                    edge = (theta[:, j] <= profile.lower[j]) | (theta[:, j] >= profile.upper[j])
                    raw[:, j] = np.sinh(np.where(edge, np.inf * theta[:, j], logs[:, j]))
            points = Points.along(self.family.names, raw).map(self._parameters)
            if np.isfinite(raw).all():
                return points
            values, near = points.values.copy(), points.near
            if near is not None:  # a scale may shrink to nothing on the way
                sizes, rows = np.abs(near), np.isinf(values).any(axis=1)
                values[rows] *= np.where((sizes[1:] < 0.5 * sizes[:-1]).all(axis=0), 0.0, 1.0)
            lost = np.isnan(values)
            if lost.any():  # SciPy cannot go as far as the path
                values[lost] = np.nan_to_num(self._at(logs, theta[:, logs.shape[1] :]))[lost]
                return Points.along(points.names, values)
        return replace(points, values=values)

    def _parameters(self, raw: Floats) -> tuple[tuple[str, ...], Floats]:
        axes = self.profile.axes
        logs = raw[:, : len(axes)].copy()
        for j in (j for j, axis in enumerate(axes) if not axis.is_plain):
            logs[:, j] = np.arcsinh(logs[:, j].copy())
        return self.family.names, self._at(logs, raw[:, len(axes) :])

    def _at(self, logs: Floats, rest: Floats) -> Floats:
        family = self.family
        loc, scale = self.profile.placed(logs, rest)
        loc, scale = self.origin + self.unit * loc, self.unit * scale
        placed = {"loc": loc, "scale": scale + loc if family.source.has_ends else scale}
        others = [placed[name] for name in family.free[logs.shape[1] :]]
        return np.column_stack([self.profile.shapes(logs), *others])
