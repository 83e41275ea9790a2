"""Beta regression, with many columns for its rows and with responses near 0."""

from functools import partial
from typing import Any

import numpy as np

import ibpy
from benchmarks.accuracy.design import PLAIN, Design
from benchmarks.accuracy.designs.regression import columns
from benchmarks.datasets import gasoline

TITLE = "Beta regression"


def yields() -> tuple[ibpy.BetaRegression, Any]:
    """Prater's gasoline yields, with the MLE as the truth."""
    model = ibpy.BetaRegression.from_formula("share ~ C(batch) + temp + I(temp**2)", gasoline())
    return model, model.fit(method="asymptotic").params


def setting(n: int, truth: list[float], precision: str | None) -> tuple[ibpy.BetaRegression, Any]:
    y = np.random.default_rng(1).uniform(size=n)
    return ibpy.BetaRegression(y, columns(n, 3), precision=precision), truth


def predictions(fit: Any) -> list[Any]:
    """The mean and the 90% quantile, in a row where the first column is high."""
    row = {"Intercept": 1, "normal1": 1, "skewed1": 0}
    return [fit.predict(row), fit.predict(row, "quantile", q=0.9)]


DESIGNS = [
    Design(
        "Gasoline yields: n = 32, 12 columns",
        yields,
        methods=PLAIN,
        ask=lambda fit: [fit.predict({"batch": [1], "temp": [300]})],
    ),
    Design(
        "n = 25, 3 columns, mean 0.12, precision 5",
        partial(setting, 25, [-2, 0.5, 0, 5], None),
        methods=PLAIN,
        ask=predictions,
    ),
    Design(
        "n = 50, 3 columns, a formula for the precision",
        partial(setting, 50, [0, 0.5, 0, 3, 0.5], "~ normal1"),
        methods=PLAIN,
        ask=predictions,
    ),
]
