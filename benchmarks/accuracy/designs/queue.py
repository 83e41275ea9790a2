"""The M/G/1 queue, from a server that is nearly always busy to one that is mostly idle."""

from functools import partial
from typing import Any

import numpy as np

import ibpy
from benchmarks.accuracy.design import PLAIN, Design

TITLE = "Queue"
_ALONE = {"uncalibrated": None, "Wald": None, "percentile": None}
"""The rivals need indirect inference in each replicate, which is slow."""
_BOTH = _ALONE | PLAIN


def setting(n: int, *truth: float) -> tuple[Any, tuple[float, ...]]:
    """The truth is the shortest and the longest service time, and the arrival rate."""
    return ibpy.MG1Queue(1 + np.random.default_rng(0).random(n)), truth


def load(p: Any) -> dict[str, Any]:
    """The share of the time that the server is busy."""
    return {"load": p["arrival_rate"] * (p["service_min"] + p["service_max"]) / 2}


DESIGNS = [
    Design("The paper's: n = 250, load 0.6", partial(setting, 250, 0.3, 0.9, 1), load, _BOTH),
    Design("n = 250, load 0.2", partial(setting, 250, 0.1, 0.3, 1), load, _ALONE),
    Design("n = 50, load 0.6", partial(setting, 50, 1, 5, 0.2), load, _BOTH),
    Design("n = 50, load 0.2: ten wait", partial(setting, 50, 0.1, 0.3, 1), load, _BOTH),
    Design("n = 250, load 0.02: five wait", partial(setting, 250, 0.1, 0.3, 0.1), load, _ALONE),
]
