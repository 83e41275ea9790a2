"""A model from the plain ``kind`` and ``inputs`` that R keeps, and the other way round."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import ibpy
from ibpy import _options
from ibpy._errors import InputError
from ibpy._tables.limits import is_shared
from ibpy._tables.slips import warn_of_censoring
from ibpy._types import Floats
from ibpy.models._base import Model
from ibpy.models._censored_regression import CensoredRegression
from ibpy.rbridge._terms import RTerms
from ibpy.rbridge._wire import as_column, as_list

_SAMPLE_MODELS: dict[str, tuple[str, tuple[str, ...]]] = {
    "lomax": ("Lomax", ("tuning",)),
    "gpd": ("GeneralizedPareto", ("threshold", "tuning")),
    "mg1": ("MG1Queue", ()),
    "uniform": ("Uniform", ()),
    "pareto": ("Pareto", ()),
    "nonnegative_mean": ("NonNegativeMean", ("sd",)),
}
"""By kind: the class, and its options, each of which it keeps under a leading underscore."""


def build_model(sent: dict[str, Any]) -> Model[Any]:
    """The model that R describes."""
    kind, inputs = sent["kind"], dict(sent["inputs"])
    y = as_column(inputs.pop("y"))
    if kind in _SAMPLE_MODELS:
        model: Model[Any] = getattr(ibpy, _SAMPLE_MODELS[kind][0])(y, **inputs)
        return model
    return _BUILDERS[kind](y, **inputs)


def describe_model(model: Model[Any]) -> dict[str, Any] | None:
    """What `build_model` takes, or None for a model that is made of Python objects."""
    if isinstance(model, CensoredRegression):
        return _describe_regression(model)
    for kind, (name, options) in _SAMPLE_MODELS.items():
        if type(model).__name__ == name:
            given = {option: getattr(model, f"_{option}") for option in options}
            return {"kind": kind, "inputs": {"y": model._y, **given}}
    return None


def _regression(
    y: Any,
    X: Floats,
    columns: Any,
    dropped: int,
    terms: dict[str, Any] | None = None,
    response: str | None = None,
    missing_responses: int = 0,
    **options: Any,
) -> CensoredRegression:
    names = as_list(columns)
    if not names:
        raise InputError("The design has no columns. It needs at least an intercept.")
    # The terms come first, since they name a factor level whose rows are all censored.
    model = object.__new__(CensoredRegression)
    model._terms = None if terms is None else RTerms.of(terms, names, len(X))
    CensoredRegression.__init__(model, y, pd.DataFrame(X, columns=names), **options)
    model._dropped, model._transformed_response = dropped, response
    warn_of_censoring(model._data, missing_responses)
    return model


def _describe_regression(model: CensoredRegression) -> dict[str, Any]:
    data, df = model._data, model._df
    limits = {"left": data.left, "right": data.right}
    inputs = {
        "y": model._y,
        "X": data.design.matrix,
        "columns": data.design.columns,
        **{side: limit[0] if is_shared(limit) else limit for side, limit in limits.items()},
        "errors": "normal" if df == np.inf else "t",
        "df": None if df == np.inf else df,
        "dropped": model._dropped,
        "response": model._transformed_response,
    }
    index, keep = model._origin
    return {"kind": "censreg", "inputs": inputs, "rows": list(map(str, index[keep]))}


def _distribution(y: Any, dist: Any, fixed: Any = None) -> Model[Any]:
    from scipy import stats

    known = [name for name, each in vars(stats).items() if isinstance(each, stats.rv_continuous)]
    return ibpy.Distribution(getattr(stats, _options.choice(dist, "dist", known)), y, fixed=fixed)


def _custom(y: Any, estimate: Any, score: Any, **options: Any) -> Model[Any]:
    in_r = options.pop("simulate")

    def simulate(params: Any, rng: np.random.Generator) -> Any:
        # The same generator comes back at every θ of a draw, and so gives R the same seed.
        return as_column(in_r(dict(params), int(rng.integers(2**31 - 1))))

    def statistics(function: Any) -> Any:
        return function and (lambda *arguments: as_column(function(*arguments)))

    return ibpy.Custom(
        y, simulate=simulate, estimate=statistics(estimate), score=statistics(score), **options
    )


_BUILDERS: dict[str, Callable[..., Model[Any]]] = {
    "censreg": _regression,
    "distribution": _distribution,
    "custom": _custom,
}
