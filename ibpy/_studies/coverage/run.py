"""Measure how often intervals cover the truth, on data simulated from the user's own design."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from ibpy._base import InputError, Params, Seed, flag, seed_from, valid, warn
from ibpy._engine.threads import progress_bar
from ibpy._inference import Outcome
from ibpy._spec.fitting import checked_estimator, fitted_values
from ibpy._spec.fronts import ModelFront, spec_of
from ibpy._studies.coverage.plan import make_plan
from ibpy._studies.coverage.records import TAILS, Records
from ibpy._studies.coverage.resume import resume, settled_params
from ibpy._studies.coverage.schedule import Batches, check_executor, run_batches
from ibpy._studies.coverage.study import CoverageStudy
from ibpy._studies.coverage.targets import Targets
from ibpy._studies.plans import Methods, with_estimator


def coverage(
    model: ModelFront,
    params: Params,
    *,
    methods: Methods = "implicit",
    n_simulations: int = 1000,
    n_resamples: int = 999,
    calibrate: bool | None = None,
    targets: Targets = None,
    keep: str | Iterable[str] | None = None,
    rng: Seed = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: "str | os.PathLike[str] | None" = None,
    progress: bool | None = None,
) -> CoverageStudy:
    """Simulate data sets from a model, fit each, and see how often the intervals cover the truth.

    Apart from its timings, the result does not depend on where or in what order the work ran.

    Parameters
    ----------
    model : Model
        Supplies the design, the size and the options. Its response is replaced.
    params : dict or sequence
        The true parameters.
    methods : str, list of str, or dict
        Names of methods, or a dict from labels to any of: a name; a dict with ``method``,
        ``estimator``, ``n_resamples`` or ``calibrate`` for `Model.fit`; a function
        ``(model, rng)`` that returns a result.
    n_simulations : int
        The number of data sets. Data set i depends on the seed and i alone.
    n_resamples : int
        The draws per fit, for methods that do not give their own.
    calibrate : bool, optional
        As in `Model.fit`, for the implicit methods that do not give their own.
    targets : callable or dict of callables, optional
        Further quantities to cover: functions of the parameters, as for `Result.derive`.
    keep : list of str, optional
        The parameters to report. By default, all.
    rng : int or numpy.random.Generator, optional
        The seed. Without one, a checkpoint's own seed is used.
    workers : int, optional
        Local processes. By default every core, once the study proves long enough to gain from
        them. With 1, everything runs in the calling thread.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Runs the work in place of local processes. It is left open.
    checkpoint : path, optional
        A folder where records are saved as they arrive. The same call resumes from it, also with
        another `n_simulations`, and `load` opens it. If an earlier release computed other
        intervals there, a finished study comes back as saved, and any other starts again.
    progress : bool, optional
        By default, a bar appears after two seconds on a terminal or in a notebook.

    Returns
    -------
    CoverageStudy
        Its ``table()`` and ``plot()`` give the coverage at any level.

    Examples
    --------
    >>> import ibpy
    >>> model = ibpy.Uniform([0.8, 2.9, 1.7, 3.6, 2.2])
    >>> study = ibpy.coverage(model, {"upper": 4}, n_simulations=400, rng=1, workers=1)
    >>> study.table()[["alternative", "coverage"]].round(1)
      alternative  coverage
    0   two-sided       ...
    1        less       ...
    2     greater       ...
    """
    total = valid.whole(n_simulations, "n_simulations")
    count = None if workers is None else valid.whole(workers, "workers")
    progress = flag(progress, "progress")
    check_executor(executor)
    plan = make_plan(
        model,
        params,
        methods,
        {"n_resamples": n_resamples, "calibrate": calibrate},
        targets,
        keep,
        seed_from(rng),
    )
    cells = total * len(plan.methods) * len(plan.quantities) * (2 * len(TAILS) + 3)
    if cells > valid.MAX_DRAW_CELLS:
        raise InputError(
            f"The study would keep {cells:,} values, past the limit of "
            f"{valid.MAX_DRAW_CELLS:,}. Lower n_simulations, or name fewer parameters in keep."
        )
    store, parts = None, []
    if checkpoint is not None:
        plan, saved, store = resume(checkpoint, plan, total, seeded=rng is not None)
        parts.append(saved)
    missing = np.setdiff1d(np.arange(total), parts[0].dataset if parts else []).tolist()
    done = total - len(missing)

    with progress_bar(total, progress, "data set") as show:

        def receive(records: Records) -> None:
            nonlocal done
            parts.append(records)
            if store is not None:
                store.add(records)
            done += len(records.dataset)
            show(done)

        try:
            run_batches(plan, Batches(missing, receive), count, executor)
        finally:
            if store is not None:
                store.flush()

    records = Records.joined(parts, total)
    if notes := records.failure_notes(tuple(plan.methods)):
        warn(" ".join([*notes, "See the study's messages()."]))
    return CoverageStudy(plan, records)


def coverage_at_fit(model: ModelFront, outcome: Outcome, /, **options: Any) -> CoverageStudy:
    """`coverage` at a result's estimates and, unless `options` say otherwise, for its method."""
    spec = spec_of(model)
    if "methods" in options:
        options["methods"] = with_estimator(spec, options["methods"], outcome.estimator)
    else:
        try:
            estimator = checked_estimator(spec, outcome.method, outcome.estimator)
        except InputError:
            raise InputError(
                f"fit() cannot repeat {outcome.method!r} with the estimator {outcome.estimator!r}. "
                "Say how to, with methods={label: lambda model, rng: ...}."
            ) from None
        options["methods"] = {outcome.method: {"estimator": estimator}}
    if outcome.method == "implicit":
        options.setdefault("calibrate", outcome.calibrate)
    if "params" not in options:
        options["params"] = fitted_values(spec, outcome)
        if options.get("checkpoint") is not None:
            options["params"] = settled_params(options["checkpoint"], spec.names, options["params"])
    return coverage(model, **options)
