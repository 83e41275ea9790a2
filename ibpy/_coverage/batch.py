"""Simulate some data sets and fit every method to each. This is what a worker runs."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from ibpy._coverage.isolation import isolated
from ibpy._coverage.plan import Plan
from ibpy._coverage.records import LOWER, TAILS, UPPER, Message, Records
from ibpy._errors import IbpyError
from ibpy._results.outcome import STATUS_NAMES
from ibpy._results.result import Result
from ibpy.models._base import Model

_OF_THE_MACHINE = (ImportError, MemoryError, OSError)
"""Errors that say nothing of a method, and so must not be recorded against it."""


def run_batch(plan: Plan, datasets: Sequence[int]) -> Records:
    """The records of these data sets."""
    records = Records.blank(datasets, len(plan.methods), len(plan.quantities))
    with isolated() as warned:
        for row, dataset in enumerate(datasets):
            warned.clear()
            try:
                model = plan.model.with_response(plan.response(dataset))
            except _OF_THE_MACHINE:
                raise
            except Exception as error:
                for method in range(len(plan.methods)):
                    records.messages.append(Message(dataset, method, "failure", _text(error)))
                continue
            of_the_data = len(warned)
            for method in range(len(plan.methods)):
                del warned[of_the_data:]
                _fit(plan, model, records, (row, method), warned)
    return records


def _fit(
    plan: Plan, model: Model[Any], records: Records, at: tuple[int, int], warned: list[str]
) -> None:
    dataset, method = int(records.dataset[at[0]]), at[1]
    fitter = list(plan.methods.values())[method]
    rng, failure = plan.fit_generator(dataset), ""
    started = time.thread_time()
    try:
        try:
            result = fitter(model, rng)
        finally:
            records.seconds[at] = time.thread_time() - started
        if not isinstance(result, Result):
            raise TypeError(f"The method returned {type(result).__name__}, not an ibpy result.")
        records.status[at] = np.bincount(result._outcome.status, minlength=len(STATUS_NAMES))
        names = plan.quantities if result._derived else plan.kept
        _record(plan, result, names, records, at, warned)
        if plan.targets is not None and not result._derived:
            _record(plan, result.derive(plan.targets), plan.derived, records, at, warned)
    except _OF_THE_MACHINE:
        raise
    except Exception as error:
        failure = _text(error)
    absent = np.flatnonzero(np.isnan(records.pvalues[at][:, LOWER]))
    if len(absent):
        failure = failure or f"No interval for {', '.join(plan.quantities[i] for i in absent)}."
        records.messages.append(Message(dataset, method, "failure", failure))
    records.messages += [Message(dataset, method, "warning", text) for text in set(warned)]


def _record(
    plan: Plan,
    result: Result,
    names: tuple[str, ...],
    records: Records,
    at: tuple[int, int],
    warned: list[str],
) -> None:
    present = [name for name in names if name in result._names]
    if not present:
        return
    source = np.array([result._names.index(name) for name in present])
    target = np.array([plan.quantities.index(name) for name in present])
    rule, null = result._rule, np.zeros(len(result._names))
    null[source] = plan.truth[target]
    before = len(warned)
    limits = np.array([[rule.limit(tail, upper) for tail in TAILS] for upper in (False, True)])
    less, greater = rule.tails(null)
    del warned[before:]  # "Too few draws" is about tails that the user has not asked for yet.
    pvalues = np.empty((2, len(null)))
    pvalues[LOWER], pvalues[UPPER] = greater, less
    good = ~(np.isnan(limits).any(axis=(0, 1)) | np.isnan(pvalues).any(axis=0))[source]
    source, target = source[good], target[good]
    records.estimate[at][target] = rule.estimate()[source]
    records.pvalues[at][target] = pvalues.T[source]
    records.limits[at][target] = limits.transpose(2, 0, 1)[source]


def _text(error: Exception) -> str:
    return str(error) if isinstance(error, IbpyError) else f"{type(error).__name__}: {error}"
