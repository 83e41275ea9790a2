"""Checks of the options that many functions share."""

import math
import numbers
import operator
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ibpy._errors import InputError, suggestion
from ibpy._types import Floats, Params, Seed

ALTERNATIVES = ("two-sided", "less", "greater")
MAX_DRAW_CELLS = 250_000_000
"""Most draws × columns in one result: 2 GB."""


@dataclass(frozen=True)
class Run:
    """The checked options of one fit. `seed` is a 64-bit integer."""

    n_resamples: int
    seed: int
    workers: int
    progress: bool | None

    def generator(self, stream: int) -> np.random.Generator:
        """A generator that depends on the seed and `stream` alone."""
        return np.random.default_rng([self.seed, stream])


def number(value: object, name: str) -> float:
    """A finite real number."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    raise InputError(f"{name} must be a finite number, not {value!r}.")


def positive(value: object, name: str) -> float:
    """A finite number above zero."""
    checked = number(value, name)
    if checked <= 0:
        raise InputError(f"{name} must be above 0, not {value!r}.")
    return checked


def whole(value: object, name: str, minimum: int = 1) -> int:
    """A whole number. Floats such as 999.0, which R sends, pass."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        integral = isinstance(value, numbers.Integral) or float(value).is_integer()
        if integral and not value < minimum:
            return operator.index(math.floor(value))
    raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")


def choice(value: object, name: str, choices: Collection[str]) -> str:
    """One of a few strings."""
    if isinstance(value, str) and value in choices:
        return value
    listed = ", ".join(map(repr, choices))
    raise InputError(f"{name} must be one of {listed}, not {value!r}.{suggestion(value, choices)}")


def error_rate(alpha: object) -> float:
    """The `alpha` of an interval."""
    checked = number(alpha, "alpha")
    if not 0 < checked < 1:
        raise InputError(
            f"alpha must lie between 0 and 1, not {alpha!r}. For a 95% interval, use alpha=0.05."
        )
    return checked


def generator(rng: Seed) -> np.random.Generator:
    """The NumPy generator that `rng` stands for."""
    if rng is None or isinstance(
        rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator
    ):
        return np.random.default_rng(rng)
    return np.random.default_rng(whole(rng, "rng, unless it is a NumPy generator,", minimum=0))


def seed_from(rng: Seed) -> int:
    """One 64-bit seed, from which all the noise of a fit follows."""
    return int(generator(rng).integers(2**64, dtype=np.uint64))


def worker_count(workers: object) -> int:
    """`workers`, or by default every core that the process may use, within OMP_NUM_THREADS."""
    if workers is not None:
        return whole(workers, "workers")
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    cap = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(cores, int(cap)) if cap.isdecimal() and int(cap) > 0 else cores


def progress_flag(progress: object) -> bool | None:
    """True, False, or None for a bar that appears when it is of use."""
    if progress is None:
        return None
    if isinstance(progress, bool | np.bool_):
        return bool(progress)
    raise InputError(f"progress must be True, False or None, not {progress!r}.")


def check_draw_cells(n_draws: int, n_columns: int) -> None:
    """Refuse a table of draws that is too large, before it is allocated."""
    if n_draws * n_columns > MAX_DRAW_CELLS:
        raise InputError(
            f"{n_draws:,} draws of {n_columns:,} quantities pass the limit of "
            f"{MAX_DRAW_CELLS:,} values. Lower n_resamples, or ask for fewer quantities at a time."
        )


def by_name(given: Params, names: Sequence[str], what: str, fill: float | None = None) -> Floats:
    """Numbers given by name or in order, as a vector in the order of `names`.

    A name left out takes `fill`, or is an error without one.
    """
    values: object = given
    if isinstance(given, Mapping | pd.Series):
        named = dict(given.items())
        for key in named:
            if key not in names:
                raise InputError(f"{what} has the unknown name {key!r}.{suggestion(key, names)}")
        absent = [name for name in names if name not in named]
        if absent and fill is None:
            raise InputError(f"{what} has no value for {', '.join(map(repr, absent))}.")
        values = [named.get(name, fill) for name in names]
    try:
        vector = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold numbers: {error}.") from None
    if vector.shape != (len(names),):
        raise InputError(f"{what} needs one number for each of {', '.join(names)}.")
    if np.isnan(vector).any():
        raise InputError(f"{what} is NaN for {names[int(np.isnan(vector).argmax())]!r}.")
    return vector
