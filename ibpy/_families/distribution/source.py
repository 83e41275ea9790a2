"""What `dist` may be: a name, an ``rv_continuous``, or a class of SciPy's newer kind."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ibpy._base import InputError, suggestion

_RENAMED = {
    "Normal": ("norm", {"loc": "mu", "scale": "sigma"}),
    "Uniform": ("uniform", {"loc": "a", "scale": "b"}),
}


@dataclass(frozen=True)
class Source:
    """`dist` is an ``rv_continuous``, and `labels` rename its parameters.

    A family that `is_named` is found again by its name alone. One that `is_standard` has no loc
    and no scale.
    """

    name: str
    dist: Any
    is_named: bool
    labels: dict[str, str] = field(default_factory=dict)
    is_standard: bool = False

    @property
    def has_ends(self) -> bool:
        """Whether the parameter in place of scale is the upper end, loc + scale."""
        return self.is_named and self.name == "Uniform"


def source_of(dist: Any) -> Source:
    """The family that a user's argument stands for."""
    from scipy import stats

    name = dist if isinstance(dist, str) else getattr(dist, "name", getattr(dist, "__name__", ""))
    listed = getattr(stats, name, None) if isinstance(name, str) else None
    if isinstance(dist, str) or dist is listed:
        if name in _RENAMED:
            return Source(name, getattr(stats, _RENAMED[name][0]), True, _RENAMED[name][1])
        if isinstance(listed, stats.rv_continuous):
            return Source(name, listed, True)
    if isinstance(dist, str):
        known = [key for key, each in vars(stats).items() if isinstance(each, stats.rv_continuous)]
        raise InputError(
            f"scipy.stats has no continuous distribution {dist!r}.{suggestion(dist, known)}"
        )
    if isinstance(dist, stats.rv_continuous):
        return Source(str(name), dist, False)
    if isinstance(dist, type) and _is_kind(dist, "ContinuousDistribution"):
        return Source(name, _adapted(dist), False, is_standard=True)
    hint, family = "", dist if isinstance(dist, type) else type(dist)
    if isinstance(getattr(dist, "dist", None), stats.rv_continuous) or _is_kind(
        family, "ContinuousDistribution"
    ):
        hint = " This one is frozen: pass the family itself, and known values in fixed=."
    elif isinstance(getattr(dist, "dist", dist), stats.rv_discrete) or _is_kind(
        family, "DiscreteDistribution"
    ):
        hint = " For a discrete one, use ibpy.Custom."
    raise InputError(
        "dist must be a continuous distribution such as scipy.stats.gamma, not "
        f"{family.__name__}.{hint}"
    )


def _is_kind(family: type, base: str) -> bool:
    """SciPy does not export the base classes, and older versions lack them."""
    return any(each.__name__ == base for each in family.__mro__)


def _adapted(family: Any) -> Any:
    """An ``rv_continuous`` whose shapes are the parameters of a class of the newer kind."""
    from scipy import stats

    ways = getattr(family, "_parameterizations", ())
    if not ways:
        raise InputError(
            f"{family.__name__} has no parameters, so there is nothing to estimate. For a loc and "
            "a scale, give the family's lower-case name, such as 'logistic'."
        )
    parameters = ways[0].parameters

    def at(shapes: Any) -> Any:
        return family(**dict(zip(parameters, shapes, strict=True)))

    def end(value: Any, otherwise: float) -> float:
        return otherwise if isinstance(value, str) or callable(value) else float(value)

    class Adapted(stats.rv_continuous):
        domains = {  # noqa: RUF012
            name: tuple(map(end, each.domain.endpoints, (-math.inf, math.inf)))
            for name, each in parameters.items()
        }

        def _argcheck(self, *shapes: Any) -> Any:
            return ~np.isnan(at(shapes).support()[0])

        def _get_support(self, *shapes: Any, **_: Any) -> Any:
            return at(shapes).support()

        def _pdf(self, x: Any, *shapes: Any) -> Any:
            return at(shapes).pdf(x)

        def _logpdf(self, x: Any, *shapes: Any) -> Any:
            return at(shapes).logpdf(x)

        def _cdf(self, x: Any, *shapes: Any) -> Any:
            return at(shapes).cdf(x)

        def _sf(self, x: Any, *shapes: Any) -> Any:
            return at(shapes).ccdf(x)

        def _ppf(self, u: Any, *shapes: Any) -> Any:
            return at(shapes).icdf(u)

    return Adapted(name=family.__name__, shapes=", ".join(parameters))
