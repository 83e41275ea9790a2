"""A SciPy family with its data."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from ibpy._base import FitError, Floats, InputError, Run
from ibpy._families.distribution.coarse import ScoreSums
from ibpy._families.distribution.coordinates import Coordinates
from ibpy._families.distribution.family import Family, checked_fixed
from ibpy._families.distribution.mle import DistributionMLE
from ibpy._families.distribution.profile import Profile
from ibpy._families.distribution.sample import is_censored_data, read_sample
from ibpy._families.distribution.screen import check_support, warn_of_ties
from ibpy._families.distribution.source import source_of
from ibpy._families.distribution.statistic import OrderSums
from ibpy._inference import BOUNDARY, MATCHED
from ibpy._methods.consistent import Consistent
from ibpy._methods.implicit import Draws
from ibpy._methods.indirect import IndirectInference
from ibpy._methods.problem import Problem
from ibpy._spec.spec import Spec
from ibpy._tables.limits import is_shared

_IRREGULAR = (
    "The likelihood has no smooth maximum on these data, as happens where an end of the support or "
    "a kink of the density moves with the parameters."
)
_TAILS = ndtri(np.array([0.01, 0.1, 0.5, 0.9, 0.99]))


class DistributionSpec(Spec):
    kind = "distribution"
    estimators = ("quantiles",)
    consistent_estimators = ("mle",)

    def __init__(
        self,
        y: Any,
        dist: Any,
        fixed: Mapping[str, float] | None = None,
        left: Any = None,
        right: Any = None,
        resolution: float | None = None,
    ) -> None:
        source = source_of(dist)
        self._dist = source.name if source.is_named else dist
        self._fixed = checked_fixed({} if fixed is None else fixed, source)
        self._profile = profile_of(self._dist, self._fixed)
        family = self._profile.family
        self.names, self.title = family.names, f"Distribution ({family.name})"
        signed = {n for n, (a, b) in zip(family.shapes, family.domains, strict=True) if a < 0 < b}
        signed |= {"loc", "scale"} if source.has_ends else {"loc"}
        pairs = zip(self.names, family.free, strict=True)
        self.untested = tuple(label for label, name in pairs if name not in signed)
        self.set_response(y, left, right, resolution)

    def set_response(self, y: Any, left: Any, right: Any, resolution: float | None) -> None:
        """Check the data, and hold a copy."""
        self._sample = sample = read_sample(y, left, right, resolution, len(self.names) + 1)
        self.y, self.dropped = sample.y, sample.dropped
        check_support(self._profile.family, sample, self._known())
        self._notes = sample.notes + warn_of_ties(self._profile, sample)

    def with_response(self, y: Any) -> "DistributionSpec":
        model, options = copy.copy(self), self.options()
        left, right = (None, None) if is_censored_data(y) else (options["left"], options["right"])
        model.set_response(y, left, right, options["resolution"])
        return model

    def options(self) -> dict[str, Any]:
        sample = self._sample
        left, right = (float(x[0]) if is_shared(x) else x for x in (sample.left, sample.right))
        fixed, step = self._fixed or None, sample.step or None
        return {
            "dist": self._dist,
            "fixed": fixed,
            "left": left,
            "right": right,
            "resolution": step,
        }

    def record(self) -> dict[str, Any]:
        record = super().record()
        return record if isinstance(self._dist, str) else {"python": record["inputs"]}

    def log_likelihood(self) -> float:
        mle = DistributionMLE(Coordinates(self._profile, self.y, self._sample.step), self._sample)
        if not mle.is_regular():
            raise FitError(_IRREGULAR)
        return mle.log_likelihood

    def __copy__(self) -> "DistributionSpec":
        model = object.__new__(DistributionSpec)
        vars(model).update(vars(self))
        return model

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_profile"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _profile=profile_of(state["_dist"], state["_fixed"]))

    def simulate(self, params: Floats, rng: np.random.Generator) -> Floats:
        return np.asarray(self.responses(params, 1, rng)[0])

    def responses(self, params: Floats, count: int, rng: np.random.Generator) -> Floats:
        family = self._profile.family
        given = family.fixed | dict(zip(family.free, params.tolist(), strict=True))
        scale = given["scale"] - given["loc"] * family.source.has_ends
        with np.errstate(all="ignore"):
            z, shapes = ndtri(rng.random(count * self.nobs)), params[None, : len(family.shapes)]
            y = given["loc"] + scale * family.quantiles(z, shapes).reshape(count, -1)
        if not (scale > 0 and np.isfinite(y).all()):
            shown = dict(zip(self.names, params.tolist(), strict=True))
            raise InputError(f"{family.name} is not defined, or overflows, at {shown}.")
        return self._sample.seen(y)

    def problem(self, estimator: str) -> Problem:
        profile, sample = self._profile, self._sample
        coordinates = Coordinates(profile, self.y, sample.step)
        with np.errstate(all="ignore"):
            sums, notes = self._sums(coordinates)
        initial = coordinates.points(sums.estimate[None]).values[0].tolist()
        advice = "Try another distribution."
        if len(self.names) > 1:
            example = ", such as fixed={'loc': 0}" * ("loc" in self.names)
            advice = f"Fix the parameters that you know{example}, or try another distribution."
        return Problem(
            sums.kernel,
            sums.target,
            sums.estimate,
            profile.lower,
            profile.upper,
            to_points=coordinates.points,
            initial=dict(zip(self.names, initial, strict=True)),
            notes=self._notes + notes,
            advice=advice,
            scale=np.minimum(sums.errors, 1.0),
            paired=False,
            calibrates=False,
        )

    def _sums(self, coordinates: Coordinates) -> tuple[OrderSums | ScoreSums, tuple[str, ...]]:
        """The initial estimator that suits the data, and a note if it leaves some out."""
        profile, sample = self._profile, self._sample
        if not sample.is_coarse:
            return OrderSums(profile, coordinates.standard(self.y), range(self.nobs)), ()
        mle, ends = (
            DistributionMLE(coordinates, sample),
            (profile.family.floor, profile.family.ceiling),
        )
        sharp = any(end.moves and sample.is_sharp(s) for s, end in zip((-1, 1), ends, strict=True))
        if not sharp or mle.is_regular():
            return ScoreSums(coordinates, sample, mle.theta), ()
        # The score says nothing of an end of the support, which the extreme value pins down.
        known = sample.known_ranks()
        if len(known) <= len(self.names):
            raise FitError(f"{_IRREGULAR} Fix the parameter that moves that end, such as 'loc'.")
        note = f"{_IRREGULAR} So the fit uses the {len(known)} values whose ranks are certain."
        sums = OrderSums(profile, coordinates.standard(sample.untied()), known)
        return sums, (note,) if len(known) < np.count_nonzero(~sample.censored) else ()

    def draw(self, estimator: str, run: Run) -> Draws:
        draws, family = super().draw(estimator, run), self._profile.family
        values, status = draws.points.values.copy(), draws.status.copy()
        # Where loc is an end of the support, it cannot lie inside the data.
        for side, sign in (0, 1), (1, -1):
            if "loc" in family.free and not family.ends[:, side].any():
                inner = self._sample.intervals(self.y)[1 - side]
                loc, edge = values[:, family.free.index("loc")], sign * np.min(sign * inner)
                past = sign * loc > sign * edge
                loc[past] = edge
                status[past & (status == MATCHED)] = BOUNDARY
        points, notes = replace(draws.points, values=values), draws.notes + self._limit_notes(draws)
        return replace(draws, points=points, status=status, notes=notes)

    def consistent(self, estimator: str) -> Consistent:
        mle = DistributionMLE(Coordinates(self._profile, self.y, self._sample.step), self._sample)
        consistent: Consistent = mle
        if not mle.is_regular():
            if estimator == "mle":
                raise FitError(f'{_IRREGULAR} Use estimator="quantiles".')
            consistent = IndirectInference(self, estimator)
            consistent.notes = (_IRREGULAR, *consistent.notes)
        consistent.notes = (*self._notes, *consistent.notes)
        return consistent

    def facts(self) -> dict[str, str]:
        facts, sample = super().facts(), self._sample
        counts = {
            side: np.count_nonzero(self.y == getattr(sample, side)) for side in ("left", "right")
        }
        shown = {
            "Fixed": self._known(),
            "Censored": ", ".join(f"{count} {side}" for side, count in counts.items() if count),
            "Resolution": f"{sample.step:g}" * bool(sample.step),
        }
        return facts | {label: text for label, text in shown.items() if text}

    def _known(self) -> str:
        return ", ".join(f"{name}={value:g}" for name, value in self._fixed.items())

    def _limit_notes(self, draws: Draws) -> tuple[str, ...]:
        """A note for each shape that is infinite in enough draws to reach a 95% limit."""
        family, values, notes = self._profile.family, draws.points.values, []
        for j, name in enumerate(family.shapes):
            endless = np.isinf(values[:, j])
            if endless.mean() < 0.025 or draws.points.near is None:
                continue
            path = draws.points.near[1, endless[np.isinf(values).any(axis=1)].argmax()]
            with np.errstate(all="ignore"):
                tails = family.quantiles(_TAILS, path[None, : len(family.shapes)])[0]
                tails = (tails - tails[2]) / (tails[3] - tails[1]) * 2 * _TAILS[3]
            share = f"{endless.mean():.0%} of the draws have an infinite {name!r}"
            notes.append(
                f"The data look normal: {share}, where {family.name} becomes the normal "
                "distribution. Quantities such as its quantiles stay finite."
                if np.abs(tails - _TAILS).max() < 0.02
                else f"{share}: the data do not rule out that limit of {family.name}."
            )
        return tuple(notes)


def profile_of(dist: Any, fixed: dict[str, float]) -> Profile:
    """A named family's splines are kept for the next model. They do not change its draws."""
    if isinstance(dist, str):
        return named_profile(dist, tuple(fixed.items()))
    return Profile(Family(source_of(dist), fixed))


@lru_cache(maxsize=8)
def named_profile(name: str, fixed: tuple[tuple[str, float], ...]) -> Profile:
    """The profile of one of SciPy's own families."""
    return Profile(Family(source_of(name), dict(fixed)))
