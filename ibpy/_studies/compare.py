"""One table of the intervals of several methods."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import FitError, Seed, seed_from, valid, warn
from ibpy._inference import FAILED, UNMATCHED, Outcome, user_transform
from ibpy._spec.fitting import METHODS
from ibpy._spec.fronts import ModelFront, ResultFront, outcome_of, require_model
from ibpy._studies.plans import Fit, Methods, planned

_COLUMNS = ["term", "estimate", "std_error", "lower", "upper", "p_value"]


def compare(
    model: ModelFront,
    methods: Methods | None = None,
    *,
    estimator: str | None = None,
    derive: Callable[[pd.DataFrame], Any] | None = None,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    n_resamples: int = 9999,
    calibrate: bool | None = None,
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
    calibrate : bool, optional
        As in `Model.fit`, for the implicit methods that do not give their own.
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
    spec = require_model(model)
    valid.error_rate(alpha)
    valid.choice(alternative, "alternative", valid.ALTERNATIVES)
    shared = {"estimator": estimator, "n_resamples": n_resamples, "calibrate": calibrate}
    asked = METHODS if methods is None else methods
    plans = planned(spec, asked, lambda how: isinstance(how, ResultFront), "a result", **shared)
    seed = seed_from(rng)
    found: dict[str, Outcome] = {}
    errors: dict[str, FitError] = {}
    # The studentized bootstrap goes first, since its replicates serve the others.
    for label, plan in sorted(plans.items(), key=lambda pair: pair[1].method != "studentized"):
        try:
            is_fit = isinstance(plan, Fit)
            found[label] = (
                plan.outcome(spec, seed, workers, progress) if is_fit else outcome_of(plan)
            )
        except FitError as error:
            errors[label] = error
    if not found:
        raise next(iter(errors.values()))
    if derive is not None:
        found = {k: each.derive(user_transform(derive, each.names)) for k, each in found.items()}
    terms = list(next(iter(found.values())).names)
    parts = []
    for label in plans:
        if label in errors:
            warn(f"{label!r} has no intervals: {errors[label]}")
            parts.append(pd.DataFrame({"method": label, "term": terms}))
            continue
        outcome = found[label]
        failed = int(np.isin(outcome.status, (UNMATCHED, FAILED)).sum())
        part = outcome.tidy(alpha, alternative)
        parts.append(part.assign(method=label, estimator=outcome.estimator, failed=failed))
    table = pd.concat(parts, ignore_index=True)[["method", "estimator", *_COLUMNS, "failed"]]
    table.attrs.update(alpha=alpha, alternative=alternative)
    return table
