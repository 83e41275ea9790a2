"""Run a range of draws in chunks, on threads that live for one call, so a fork is safe."""

import pickle
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context

_CHUNK_SECONDS = 0.05
_THREAD_SECONDS = 3e-4
"""Work that repays starting a thread."""
_BAR_DELAY, _FORECAST_DELAY = 2.0, 1.0
Forecast = Callable[[float], None] | None


@contextmanager
def progress_bar(
    total: int, progress: bool | None, unit: str, forecast: Forecast = None
) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the count done so far and shows it.

    With `progress` None, the bar appears after two seconds, on a terminal or in a notebook.
    After one second, `forecast` is told how many seconds the whole will take.
    """
    started, bar = time.monotonic(), None

    def show(done: int) -> None:
        nonlocal bar, forecast
        if forecast and done and (elapsed := time.monotonic() - started) > _FORECAST_DELAY:
            forecast(elapsed * total / done)
            forecast = None
        if bar is None:
            late = progress is None and time.monotonic() - started > _BAR_DELAY
            if not (progress or (late and _is_watched())):
                return
            from tqdm.auto import tqdm

            bar = tqdm(total=total, initial=done, unit=unit, leave=False)
        bar.update(done - bar.n)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class _Chunks:
    """Hands out ranges: short enough to keep the bar moving, and shorter towards the end."""

    def __init__(
        self, task: Callable[[int, int], object], total: int, workers: int, multiple: int
    ) -> None:
        self.task, self.total, self.workers, self.multiple = task, total, workers, multiple
        self.taken = self.done = 0
        self.seconds_each = _CHUNK_SECONDS
        self.error: BaseException | None = None
        self.lock = threading.Lock()

    def run_one(self, seconds: float = _CHUNK_SECONDS) -> bool:
        with self.lock:
            first, left = self.taken, self.total - self.taken
            if left == 0 or self.error is not None:
                return False
            share = left
            if self.workers > 1:
                share = max(left // (self.workers + 1), int(_THREAD_SECONDS / self.seconds_each))
            size = min(share, int(seconds / self.seconds_each))
            size = min(left, max(self.multiple, size - size % self.multiple))
            self.taken += size
        started = time.perf_counter()
        self.task(first, first + size)
        with self.lock:
            self.seconds_each = max((time.perf_counter() - started) / size, 1e-9)
            self.done += size
        return True

    def run_all(self) -> None:
        try:
            while self.run_one():
                pass
        except BaseException as error:
            self.error = self.error or error


def run_chunks(
    task: Callable[[int, int], object],
    total: int,
    workers: int,
    progress: bool | None,
    cancel: Callable[[], None] | None = None,
    multiple: int = 1,
    forecast: Forecast = None,
) -> None:
    """Call ``task(first, stop)`` on ranges that cover ``range(total)`` once.

    The calling thread is one of the workers, and the only one if `workers` is 1. After an error
    or Ctrl-C, `cancel` is called to cut short the chunks still running. The length of each range
    but the last is a multiple of `multiple`.
    """
    chunks = _Chunks(task, total, workers, multiple)
    threads: list[threading.Thread] = []
    with progress_bar(total, progress, "draw", forecast) as show:
        try:
            chunks.run_one()
            if workers > 1 and chunks.seconds_each < _THREAD_SECONDS / 4:
                chunks.run_one(_THREAD_SECONDS)  # the call itself took most of the first time
            repaid = int(chunks.seconds_each * (total - 1) / _THREAD_SECONDS)
            chunks.workers = max(1, min(workers, repaid, total))
            for _ in range(chunks.workers - 1):
                # In the caller's context, so that warnings go where the caller's go.
                thread = threading.Thread(
                    target=copy_context().run, args=(chunks.run_all,), name="ibpy", daemon=True
                )
                thread.start()
                threads.append(thread)
            while chunks.run_one():
                show(chunks.done)
            for thread in threads:
                thread.join()
        except BaseException as error:
            chunks.error = error
            if cancel is not None:
                cancel()
            for thread in threads:
                thread.join()
            raise
    if chunks.error is not None:
        raise chunks.error


def packed(work: object) -> bytes:
    """`work` in a form that another process can unpickle, lambdas and closures included."""
    from joblib import wrap_non_picklable_objects

    return pickle.dumps(wrap_non_picklable_objects(work, keep_wrapper=False))
