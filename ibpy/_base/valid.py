"""Checks of the options that many functions share."""

import math
import numbers
import operator
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ibpy._base.errors import InputError, suggestion, warn
from ibpy._base.types import Floats, Params

ALTERNATIVES = ("two-sided", "less", "greater")
MAX_DRAW_CELLS = 250_000_000
"""Most draws × columns in one result: 2 GB."""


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


def names_among(given: object, what: str, known: Iterable[str]) -> tuple[str, ...]:
    """One name or several, each among `known`, without repeats."""
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    choices = tuple(known)
    return tuple(dict.fromkeys(choice(name, what, choices) for name in listed))


def error_rate(alpha: object) -> float:
    """The `alpha` of an interval."""
    checked = number(alpha, "alpha")
    if not 0 < checked < 1:
        raise InputError(
            f"alpha must lie between 0 and 1, not {alpha!r}. For a 95% interval, use alpha=0.05."
        )
    if checked > 0.5:
        warn(
            f"alpha={checked:g} is the chance of a miss, so the confidence level is only "
            f"{100 * (1 - checked):g}%. For {100 * checked:g}%, use alpha={1 - checked:g}."
        )
    return checked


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
