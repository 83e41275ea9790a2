"""Thirty annual maxima, and fifty with a trend."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import boxcox

import ibpy
from benchmarks.accuracy.design import Design
from benchmarks.accuracy.ratio import likelihood_ratio

TITLE = "Block maxima"
_HUNDRED = -1 / np.log(0.99)


def stationary(shape: float) -> tuple[Any, list[float]]:
    """A location of 0 and a scale of 1."""
    return ibpy.GeneralizedExtremeValue(np.random.default_rng(1).gumbel(size=30)), [0, 1, shape]


def trend() -> tuple[Any, list[float]]:
    """The location rises by one scale, to 0 in the last year."""
    data = {"level": np.random.default_rng(1).gumbel(size=50), "year": np.linspace(-1, 0, 50)}
    return ibpy.GeneralizedExtremeValue.from_formula("level ~ year", data), [0, 1, 1, 0.1]


def level(values: np.ndarray) -> np.ndarray:
    """The 100-year level where the first coefficient is the location."""
    return values[:, 0] + values[:, -2] * boxcox(_HUNDRED, values[:, -1])


DESIGNS = [
    *(
        Design(
            f"n = 30, shape {shape:g}".replace("-", "−"),
            partial(stationary, shape),
            ask=lambda fit: [fit.return_level([10, 100])],
            rival=likelihood_ratio(lambda v: {"return_level(100)": level(v)}),
        )
        for shape in (-0.2, 0, 0.3)
    ),
    Design(
        "n = 50, a trend, shape 0.1",
        trend,
        ask=lambda fit: [
            fit.return_level(100, {"year": [0]}),
            fit.probability_ratio(3, {"year": [0, -1]}),
        ],
        rival=likelihood_ratio(lambda v: {"return_level(100)[0]": level(v)}),
    ),
]
