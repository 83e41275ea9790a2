"""Send batches of data sets to this thread, to local processes or to an executor."""

import multiprocessing
import os
import pickle
import threading
import time
from collections.abc import Callable, Sequence
from concurrent import futures
from contextlib import suppress
from typing import Any

from ibpy._base import InputError, warn, worker_count
from ibpy._engine.threads import packed
from ibpy._studies.coverage.batch import run_batch
from ibpy._studies.coverage.plan import Plan
from ibpy._studies.coverage.records import Records
from ibpy._studies.coverage.release import source

_BATCH_SECONDS = 0.5
_SHORTEST_BATCH_SECONDS = 0.05
_POOL_SECONDS = 3.0
"""Work that repays starting processes, each of which imports NumPy, SciPy and pandas."""


class Batches:
    """Hands out data sets in batches of about half a second, and passes on their records."""

    def __init__(self, datasets: Sequence[int], receive: Callable[[Records], None]) -> None:
        self._datasets, self._receive = datasets, receive
        self._taken = self._done = 0
        self._seconds_each = _BATCH_SECONDS

    @property
    def left(self) -> int:
        """The data sets not handed out yet."""
        return len(self._datasets) - self._taken

    @property
    def seconds_left(self) -> float:
        """The time that one worker would need for them."""
        return self.left * self._seconds_each

    def take(self, shares: int = 1) -> Sequence[int]:
        """The next batch: smaller at first, and towards the end so that workers finish together."""
        seconds = min(_BATCH_SECONDS, max(self.seconds_left / shares, _SHORTEST_BATCH_SECONDS))
        size = max(1, min(int(seconds / self._seconds_each), 8 * self._done, self.left))
        self._taken += size
        return self._datasets[self._taken - size : self._taken]

    def finish(self, records: Records, seconds: float) -> None:
        """Take in a batch that took `seconds`."""
        self._done += len(records.dataset)
        self._seconds_each = max(seconds / len(records.dataset), 1e-6)
        self._receive(records)


def check_executor(executor: Any) -> None:
    """Refuse what is neither None, a Dask client nor an executor."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(
            "executor must be a Dask Client or a concurrent.futures executor, not "
            f"{type(executor).__name__}. For a Dask cluster, pass Client(cluster)."
        )


def run_batches(plan: Plan, batches: Batches, workers: int | None, executor: Any) -> None:
    """Run every batch. With `workers` None, processes start only when they repay their cost."""
    count = worker_count(workers)
    if executor is None:
        _run_locally(plan, batches, count, insist=workers is not None)
    elif hasattr(executor, "get_executor"):
        # The surplus of tasks is what tells an adaptive Dask cluster to grow.
        pool = executor.get_executor(pure=False)
        _run_on(pool, _packed(plan), batches, lambda: sum(executor.nthreads().values()) + 4)
    else:
        shipped = plan if isinstance(executor, futures.ThreadPoolExecutor) else _packed(plan)
        size = workers or getattr(executor, "_max_workers", None) or max(count, 64)
        _run_on(executor, shipped, batches, lambda: size)


def _run_locally(plan: Plan, batches: Batches, count: int, insist: bool) -> None:
    if count > 1 and multiprocessing.current_process().daemon:
        if insist:
            warn("The study runs on one core: a worker of a pool may not start processes itself.")
        count = 1
    started = time.monotonic()
    while batches.left and not (count > 1 and batches.left > 1 and insist):
        batches.finish(*_work(plan, batches.take()))
        measured = time.monotonic() - started > _BATCH_SECONDS
        if count > 1 and measured and batches.seconds_left > _POOL_SECONDS:
            break
    if not batches.left:
        return
    try:
        sent = _packed(plan)
    except InputError as error:
        if insist:
            raise
        warn(f"The study runs on one core. {error}")
        return _run_locally(plan, batches, 1, insist)
    from joblib.externals.loky import ProcessPoolExecutor

    lifeline, held = multiprocessing.Pipe(duplex=False)
    with lifeline, held:
        size = min(count, batches.left)
        pool = ProcessPoolExecutor(size, initializer=_end_with_the_study, initargs=(lifeline,))
        try:
            _run_on(pool, sent, batches, lambda: count, cancel=False)
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        pool.shutdown()


def _end_with_the_study(lifeline: Any) -> None:
    """In a worker. However the study's process ends, the system closes its end of the pipe."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _run_on(
    executor: Any,
    plan: Plan | bytes,
    batches: Batches,
    count_workers: Callable[[], int],
    cancel: bool = True,
) -> None:
    pending: set[futures.Future[tuple[Records, float]]] = set()
    try:
        while batches.left or pending:
            window = 2 * count_workers()
            while batches.left and len(pending) < window:
                pending.add(executor.submit(_work, plan, batches.take(window), source()))
            done, _ = futures.wait(pending, timeout=5, return_when=futures.FIRST_COMPLETED)
            pending -= done
            # Good batches first, so that an error in another does not lose them.
            for future in sorted(done, key=lambda each: each.exception() is not None):
                batches.finish(*future.result())
    finally:
        for future in pending if cancel else ():
            future.cancel()


def _packed(plan: Plan) -> bytes:
    try:
        return packed(plan)
    except Exception as error:
        raise InputError(
            f"The model, the methods or the targets cannot be sent to another process ({error}). "
            "Use workers=1, or a ThreadPoolExecutor as executor."
        ) from error


def _work(plan: Plan | bytes, datasets: Sequence[int], needed: str = "") -> tuple[Records, float]:
    if needed and needed != source():
        raise InputError(f"A worker has ibpy {source()}, but the study needs {needed}.")
    unpacked = pickle.loads(plan) if isinstance(plan, bytes) else plan
    started = time.perf_counter()
    return run_batch(unpacked, datasets), time.perf_counter() - started
