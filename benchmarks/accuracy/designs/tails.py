"""The Lomax and the generalized Pareto distribution."""

from functools import partial
from typing import Any

import numpy as np

import ibpy
from benchmarks.accuracy.design import PLAIN, Design

TITLE = "Tails"
_ROBUST = {
    "default": {"estimator": "robust"},
    "uncalibrated": None,
    "Wald": None,
    "percentile": None,
}


def setting(kind: Any, n: int, truth: list[float], **options: Any) -> tuple[Any, list[float]]:
    """All `n` values are in the tail."""
    return kind(np.arange(1.0, n + 1), **options), truth


def far_out(fit: Any) -> list[Any]:
    """A high quantile, and a tail probability."""
    return [fit.quantile(0.99), fit.survival(2)]


lomax, pareto = partial(setting, ibpy.Lomax), partial(setting, ibpy.GeneralizedPareto)
DESIGNS = [
    Design("Lomax, n = 50, q = 1.5", partial(lomax, 50, [1, 1.5]), None, PLAIN, ask=far_out),
    Design("Lomax, n = 50, q = 5", partial(lomax, 50, [5, 5]), None, PLAIN, ask=far_out),
    Design(
        "Lomax, n = 50, q = 1.5, robust", partial(lomax, 50, [1, 1.5]), None, _ROBUST, ask=far_out
    ),
    *(
        Design(
            f"Generalized Pareto, n = 50, shape {shape:g}".replace("-", "−"),
            partial(pareto, 50, [1, shape]),
            methods=PLAIN,
            ask=far_out,
        )
        for shape in (-0.3, 0, 0.5)
    ),
    Design(
        "Generalized Pareto, n = 200, shape 0, rounded to a third of the scale",
        partial(pareto, 200, [3, 0], resolution=1),
        methods={"uncalibrated": None, "Wald": None, "percentile": None},
        ask=far_out,
    ),
]
