"""The form of a model: location + scale · error, each of the two a linear function of columns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, valid
from ibpy._engine.builds import core
from ibpy._families.regression.laws import Law, Student
from ibpy._inference import Points
from ibpy._tables.design import Design, least_squares, require_rows
from ibpy._tables.names import parameter_names
from ibpy._tables.parts import Part
from ibpy._tables.source import Source


@dataclass(frozen=True, eq=False)
class Form:
    """The latent response, or its logarithm if `logged`, is X·β + offset + sigma · error.

    With a `scale` design, log sigma is linear in its columns. `scale_name` is empty where sigma is
    known to be 1.
    """

    design: Design
    law: Law
    scale: Design | None = None
    offset: Floats | None = None
    logged: bool = False
    scale_name: str = "sigma"

    @classmethod
    def of(
        cls, source: Source, law: Law, logged: bool = False, scale_name: str = "sigma"
    ) -> "Form":
        """For the rows of `source`, with its parts "scale" and "offset" if it has them."""
        n, p = source.matrix.shape
        scale, offset = source.parts.get("scale"), source.parts.get("offset")
        if p == 0:
            raise InputError("The design has no columns. It needs at least an intercept.")
        least = p + 1 + (1 if scale is None else len(scale.columns))
        lost = len(source.keep) - n
        dropped = f" ({lost} more have missing values)" if lost > 0 else ""
        require_rows(n, least, p, f"Too few rows: {n}{dropped}.")
        shift = None if offset is None else offset.matrix.sum(axis=1)
        spread = None if scale is None else _scale_design(scale)
        return cls(Design.of(source.matrix, source.columns), law, spread, shift, logged, scale_name)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The coefficients, those of the scale, and the shape if it is estimated."""
        own = [f"log_{self.scale_name}[{c}]" for c in self.scale.columns] if self.scale else []
        own = own or [self.scale_name] * bool(self.scale_name)
        own += [self.law.shape_name] * (self.law.eta is None)
        return parameter_names(self.design.columns, own, (self.scale_name, self.law.shape_name))

    @property
    def sizes(self) -> tuple[int, int]:
        """The number of parameters for the location, and for the scale."""
        p = len(self.design.columns)
        return p, len(self.scale.columns) if self.scale else int(bool(self.scale_name))

    def eta(self, values: Floats) -> Any:
        """The law's shape, for one vector of parameters or for each row of them."""
        if self.law.eta is None:
            return self.law.shown(values[..., -1])
        return np.full(values.shape[:-1], self.law.eta)

    def at(self, values: Floats) -> tuple[Floats, Any, float]:
        """Each row's location and scale, and η, for one vector of parameters."""
        p, q = self.sizes
        mu = self.design.matrix @ values[:p]
        sigma = (
            np.exp(self.scale.matrix @ values[p : p + q]) if self.scale else values[p] if q else 1.0
        )
        return mu if self.offset is None else mu + self.offset, sigma, float(self.eta(values))

    def latent(self, values: Floats, rng: np.random.Generator, *count: int) -> Floats:
        """One latent sample on the model's scale, or `count` of them in rows."""
        p, q = self.sizes
        if not np.isfinite(values[: p + q if self.scale else p]).all():
            raise InputError("The coefficients must be finite.")
        if q and not self.scale:
            valid.positive(float(values[p]), self.scale_name)
        if self.law.eta is None and values[-1] != np.inf:
            check = valid.positive if isinstance(self.law, Student) else valid.number
            check(float(values[-1]), self.law.shape_name)
        mu, sigma, eta = self.at(values)
        return np.asarray(mu + sigma * self.law.sample(rng, (*count, len(mu)), eta))

    @property
    def advice(self) -> str:
        """What to try when the data cannot support the model."""
        if self.law == Student(None):
            return "Try fewer columns, merge rare factor levels, or fix df."
        if self.sizes[0] > 1:
            return "Try fewer columns, or merge rare factor levels."
        return "The sample may be too small for this model."

    def points(self, base: Floats, unit: float, theta: Floats) -> Points:
        """The parameters for rows of θ = (γ, δ[, η]), which is 0 at `base` but for η.

        `base` has the logarithm of a constant scale, and γ is in units of `unit`.
        """
        p, q = self.sizes
        values = core.transform_rows(theta, unit * self.design.whitener, base[:p], theta.shape[1])
        delta = np.ascontiguousarray(theta[:, p : p + q])
        if self.scale:
            values[:, p : p + q] = core.transform_rows(delta, self.scale.whitener, base[p : p + q])
        else:
            with np.errstate(over="ignore"):
                values[:, p : p + q] = np.exp(base[p : p + q] + delta)
        values[:, p + q :] = self.law.shown(theta[:, p + q :])
        return Points.along(self.names, values)

    def on_model_scale(self, values: Floats) -> Floats:
        """Responses or limits, as the latent response has them."""
        if not self.logged:
            return values
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(values, 0))

    def in_units(self, latent: Floats) -> Floats:
        """The inverse."""
        with np.errstate(over="ignore"):
            return np.exp(latent) if self.logged else latent


def _scale_design(part: Part) -> Design:
    if not part.columns:
        raise InputError("The formula for the scale has no columns.")
    design = Design.of(part.matrix, part.columns)
    if np.abs(design.matrix @ least_squares(design, np.ones(len(part.matrix))) - 1).max() > 1e-6:
        raise InputError(
            "The formula for the scale needs an intercept. Without one, the fit would depend on "
            "the units of the response."
        )
    return design
