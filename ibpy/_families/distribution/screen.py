"""Refuse data that a family cannot produce, and warn of ties that it cannot explain."""

import math

import numpy as np

from ibpy._base import Floats, InputError, warn
from ibpy._families.distribution.coordinates import Coordinates
from ibpy._families.distribution.family import Family
from ibpy._families.distribution.profile import Profile
from ibpy._families.distribution.sample import Sample
from ibpy._tables import limits
from ibpy._tables.rounding import found_step, rounding_warning
from ibpy._tables.sample import refuse


def check_support(family: Family, sample: Sample, fixed: str) -> None:
    """Refuse data that no parameters could have produced. `fixed` describes the known ones."""
    y, (low, high) = sample.y, sample.intervals(sample.y)
    where = f"For the support of {family.name}{f' with {fixed}' * bool(fixed)}, y must be"
    loc, scale = family.fixed.get("loc", 0.0), family.fixed.get("scale", 1.0)
    for end, sign, side, name in (
        (family.floor, 1, "above", "left"),
        (family.ceiling, -1, "below", "right"),
    ):
        value = loc + scale * end.place
        room = high - value if sign > 0 else value - low
        rule = f"{side} {value:g}" if end.open else f"{value:g} or {side}"
        try:
            refuse((room < 0) | ((room == 0) & (end.open | (low < high))), y, f"{where} {rule}")
        except InputError as error:
            if (room < 0).any():
                raise
            raise InputError(
                f"{error} If they were rounded, give resolution=. If they are censored, put them "
                f"at their limit and give {name}=."
            ) from None
    widths, span = (
        np.diff(family.ends) * family.fixed.get("scale", math.inf),
        low.max() - high.min(),
    )
    if span > widths.max() == widths.min():
        raise InputError(f"{where} spread over {widths.max():g} at most, not {span:g}.")
    if np.ptp(y) == 0:
        raise InputError("y is constant, which no continuous distribution produces.")
    if sample.step and (distinct := len(np.unique(y))) <= len(family.names):
        raise InputError(
            f"y has {distinct} different values, too few for {len(family.names)} parameters."
        )


def warn_of_ties(profile: Profile, sample: Sample) -> tuple[str, ...]:
    """Warn of a pile at either end, and of rounding. Return the notes for the summary."""
    y = sample.y
    measured = np.sort(y[~sample.censored])
    if len(measured) < 2 or np.diff(measured).all():
        return ()
    if not sample.step or np.ptp(y) > 4 * sample.step:
        limits.warn_of_pile(y, y.max(), sample.right, "right")
        if not sample.step or y.min() > 1.5 * sample.step:  # a density may be highest at 0
            limits.warn_of_pile(y, y.min(), sample.left, "left")
    if sample.step:
        return ()
    values, counts = np.unique(measured, return_counts=True)
    step = found_step(measured)
    if step and _is_coarse(Coordinates(profile, y), measured, step):
        return (rounding_warning(step, "y"),)
    if counts[1:-1].max(initial=0) < max(4, 0.2 * len(y)):
        return ()
    message = (
        f"{counts[1:-1].max()} of {len(y)} values equal {values[1 + counts[1:-1].argmax()]:.15g}. "
        "A continuous distribution has no ties, and these can make its scale far too small. If y "
        "was rounded, give resolution=."
    )
    warn(message)
    return (message,)


def _is_coarse(coordinates: Coordinates, ordered: Floats, step: float) -> bool:
    """Whether rounding could move an estimate by a fifth of a standard error."""
    family, n = coordinates.family, len(ordered)
    if (family.floor.moves and ordered[0] == ordered[1]) or (
        family.ceiling.moves and ordered[-2] == ordered[-1]
    ):
        return True
    below, here, above = (
        coordinates.profile.straighten(coordinates.standard(ordered + shift * step))
        for shift in (-0.5, 0.0, 0.5)
    )
    first, third = np.quantile(here, [0.25, 0.75])
    spread, width = (
        min(here.std(), (third - first) / 1.35),
        np.sqrt(np.square(above - below).mean()),
    )
    # Rounding adds width²/12 to the variance, and some error to each order statistic that is used.
    return bool(width**2 * math.sqrt(2 * n) > 4.8 * spread**2 or width * math.sqrt(n) > 5 * spread)
