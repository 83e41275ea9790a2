"""One table of the intervals of several methods."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ibpy import _options
from ibpy._errors import FitError, InputError, warn
from ibpy._names import names_among
from ibpy._results.outcome import FAILED, UNMATCHED
from ibpy._results.result import Result
from ibpy._types import Seed
from ibpy.methods import METHODS, method_of
from ibpy.models._base import Model

_COLUMNS = ["term", "estimate", "std_error", "lower", "upper", "p_value"]


def compare(
    model: Model[Any],
    methods: str | Iterable[str] | Mapping[str, str | Mapping[str, Any] | Result] | None = None,
    *,
    estimator: str | None = None,
    derive: Callable[[pd.DataFrame], Any] | None = None,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    n_resamples: int = 9999,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Fit a model by several methods, and put their intervals in one table.

    Each row is what ``model.fit(method=..., rng=rng).tidy()`` gives. Bootstrap methods with the
    same estimator share their replicates. A method that fails gives a warning and rows of NaN.

    Parameters
    ----------
    model : Model
        The model, with its data.
    methods : str, list or dict, optional
        Names of methods: by default, all five. A dict maps your own labels to a name, to options
        such as ``{"method": "bca", "estimator": "robust", "n_resamples": 999}``, or to a result.
        Options without a method take it from the label if that names one, else ``"implicit"``.
    estimator : str, optional
        For the methods that do not give their own.
    derive : callable, optional
        Report this function of the parameters, as `Result.derive` does.
    alpha, alternative
        As in `Result.conf_int`.
    n_resamples, rng, workers, progress
        As in `Model.fit`.

    Returns
    -------
    DataFrame
        The columns ``method`` (the label) and ``estimator``, those of `Result.tidy`, and
        ``failed``: the count of failed replicates, or of unmatched draws.

    Examples
    --------
    >>> import ibpy
    >>> model = ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2])
    >>> table = ibpy.compare(model, ["implicit", "percentile"], rng=1)
    >>> table[["method", "lower", "upper"]].round(1)
           method  lower  upper
    0    implicit    3.6    7.7
    1  percentile    1.7    3.6
    """
    if not isinstance(model, Model):
        raise InputError(f"model must be an ibpy model, not {type(model).__name__}.")
    _options.error_rate(alpha)
    _options.choice(alternative, "alternative", _options.ALTERNATIVES)
    plans = _plans(model, methods, {"estimator": estimator, "n_resamples": n_resamples})
    seed = _options.seed_from(rng)
    results: dict[str, Result] = {}
    errors: dict[str, FitError] = {}
    # The studentized bootstrap goes first, since its replicates serve the others.
    for label in sorted(plans, key=lambda label: not _is_studentized(plans[label])):
        plan = plans[label]
        try:
            if not isinstance(plan, Result):
                plan = model._fit(seed=seed, workers=workers, progress=progress, **plan)
            results[label] = plan if derive is None else plan.derive(derive)
        except FitError as error:
            errors[label] = error
    if not results:
        raise next(iter(errors.values()))
    terms = list(next(iter(results.values()))._names)
    parts = []
    for label in plans:
        if label in errors:
            warn(f"{label!r} has no intervals: {errors[label]}")
            parts.append(pd.DataFrame({"method": label, "term": terms}))
            continue
        result = results[label]
        failed = int(np.isin(result._outcome.status, (UNMATCHED, FAILED)).sum())
        part = result.tidy(alpha, alternative)
        parts.append(part.assign(method=label, estimator=result.estimator, failed=failed))
    table = pd.concat(parts, ignore_index=True)[["method", "estimator", *_COLUMNS, "failed"]]
    table.attrs.update(alpha=alpha, alternative=alternative)
    return table


def _plans(
    model: Model[Any], methods: Any, shared: dict[str, Any]
) -> dict[str, dict[str, Any] | Result]:
    """By label, a result or the checked options of a fit."""
    if not isinstance(methods, Mapping):
        names = names_among(METHODS if methods is None else methods, "methods", METHODS)
        methods = dict(zip(names, names, strict=True))
    if not methods:
        raise InputError("methods is empty.")
    plans: dict[str, dict[str, Any] | Result] = {}
    for label, how in methods.items():
        if isinstance(how, Result):
            plans[str(label)] = how
            continue
        given = {"method": how} if isinstance(how, str) else how
        if not isinstance(given, Mapping):
            raise InputError(
                f"methods[{label!r}] must be a method's name, a dict of options for fit, or a "
                f"result, not {how!r}."
            )
        names_among(given, f"An option of methods[{label!r}]", ("method", *shared))
        options = {"method": method_of(label, given), **shared, **given}
        model._checked_estimator(options["method"], options["estimator"])
        plans[str(label)] = options
    return plans


def _is_studentized(plan: dict[str, Any] | Result) -> bool:
    return isinstance(plan, dict) and plan["method"] == "studentized"
