"""Pictures. `numbers` holds what they show, and needs no matplotlib."""

import inspect
from collections.abc import Callable
from typing import Any

from ibpy import _options
from ibpy._plots.curves import plot_curves
from ibpy._plots.intervals import plot_intervals
from ibpy._plots.tails import plot_return_levels, plot_tail
from ibpy._results.result import Result

_KINDS: dict[str, Callable[..., Any]] = {
    "interval": plot_intervals,
    "curve": plot_curves,
    "tail": plot_tail,
    "return_level": plot_return_levels,
}


def plot_result(result: Result, kind: str, **options: Any) -> Any:
    """Draw one kind of picture of a result, and return its axes."""
    draw = _KINDS[_options.choice(kind, "kind", _KINDS)]
    known = list(inspect.signature(draw).parameters)[1:]
    for name in options:
        _options.choice(name, f"An option of plot({kind!r})", known)
    return draw(result, **options)
