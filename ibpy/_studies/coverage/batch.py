"""Simulate some data sets and fit every method to each. This is what a worker runs.

Each step runs over a group of data sets before the next starts. That keeps its code in the
processor's cache, which matters when the fits are small.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ibpy._base import IbpyError, seed_from
from ibpy._inference import STATUS_NAMES, Outcome
from ibpy._spec.fronts import ResultFront, front_of, outcome_of, spec_of
from ibpy._spec.spec import Spec
from ibpy._studies.coverage.isolation import isolated
from ibpy._studies.coverage.plan import Fitter, Plan
from ibpy._studies.coverage.recorder import Recorder
from ibpy._studies.coverage.records import Message, Records
from ibpy._studies.plans import Fit

_OF_THE_MACHINE = (ImportError, MemoryError, OSError)
"""Errors that say nothing of a method, and so must not be recorded against it."""
_GROUP, _GROUP_CELLS = 32, 1 << 20


def run_batch(plan: Plan, datasets: Sequence[int]) -> Records:
    """The records of these data sets."""
    draws = sum(getattr(how, "n_resamples", 9999) for how in plan.methods.values())
    size = min(_GROUP, 1 + _GROUP_CELLS // (spec_of(plan.model).nobs + draws * len(plan.params)))
    with isolated() as warned:
        batch = _Batch(plan, datasets, warned)
        for first in range(0, len(datasets), size):
            batch.run(range(first, min(first + size, len(datasets))))
        return batch.finished()


def _raise_if_of_the_machine(error: Exception) -> None:
    """Also where a model has put a callback's error into one of its own."""
    chain: list[BaseException] = [error]
    for each in chain:
        if isinstance(each, _OF_THE_MACHINE):
            raise each
        if each.__cause__ is not None and each.__cause__ not in chain:
            chain.append(each.__cause__)


class _Batch:
    def __init__(self, plan: Plan, datasets: Sequence[int], warned: list[str]) -> None:
        self._plan, self._datasets, self._warned = plan, datasets, warned
        self._records = Records.blank(datasets, len(plan.methods), len(plan.quantities))
        self._recorder = Recorder(self._records, plan.quantities, plan.truth)
        self._errors: dict[tuple[int, int], str] = {}

    def run(self, rows: range) -> None:
        plan, every = self._plan, range(len(self._plan.methods))
        models = {row: self._attempt(row, every, self._model) for row in rows}
        usable = [row for row in rows if models[row] is not None]
        # A data set's methods run in a row, so that the bootstraps can share their replicates.
        fits = [
            (row, method, fitter, plan.fit_generator(self._datasets[row]))
            for row in usable
            for method, fitter in enumerate(plan.methods.values())
        ]
        results = {
            (row, method): self._attempt(row, [method], self._fit, method, fitter, models[row], rng)
            for row, method, fitter, rng in fits
        }
        for (row, method), result in results.items():
            if result is not None:
                self._attempt(row, [method], self._record, method, result)

    def finished(self) -> Records:
        self._recorder.flush()
        records, failed = self._records, self._records.failed
        for row, method in np.argwhere(failed.any(axis=2)).tolist():
            absent = ", ".join(np.array(self._plan.quantities)[failed[row, method]])
            text = self._errors.get((row, method), f"No interval for {absent}.")
            records.messages.append(Message(self._datasets[row], method, "failure", text))
        return records

    def _attempt(
        self, row: int, methods: Sequence[int], step: Callable[..., Any], *arguments: Any
    ) -> Any:
        """`step`'s value or None, with its error and warnings noted against `methods`."""
        self._warned.clear()
        value = None
        try:
            value = step(row, *arguments)
        except Exception as error:
            _raise_if_of_the_machine(error)
            kind = "" if isinstance(error, IbpyError) else f"{type(error).__name__}: "
            self._errors.update({(row, method): f"{kind}{error}" for method in methods})
        for text in self._warned:
            dataset = self._datasets[row]
            self._records.messages += [Message(dataset, m, "warning", text) for m in methods]
        return value

    def _model(self, row: int) -> Any:
        return spec_of(self._plan.model).with_response(self._plan.response(self._datasets[row]))

    def _fit(
        self, row: int, method: int, fitter: Fitter, spec: Spec, rng: np.random.Generator
    ) -> Outcome:
        started = time.thread_time()
        try:
            if isinstance(fitter, Fit):
                return fitter.outcome(spec, seed_from(rng), 1, False)
            result = fitter(front_of(type(self._plan.model), spec), rng)
        finally:
            self._records.seconds[row, method] = time.thread_time() - started
        if not isinstance(result, ResultFront):
            raise TypeError(f"The method returned {type(result).__name__}, not an ibpy result.")
        return outcome_of(result)

    def _record(self, row: int, method: int, outcome: Outcome) -> None:
        plan, status = self._plan, outcome.status
        self._records.status[row, method] = np.bincount(status, minlength=len(STATUS_NAMES))
        try:
            names = plan.quantities if outcome.derived else plan.kept
            self._recorder.add(row, method, outcome.rule, names)
            if plan.targets is not None and not outcome.derived:
                same = outcome.names == plan.targets.inputs
                transform = plan.targets if same else replace(plan.targets, inputs=outcome.names)
                self._recorder.add(row, method, outcome.rule.derive(transform), plan.derived)
        finally:
            # "Too few draws" is about tails that the user has not asked for yet.
            self._warned.clear()
