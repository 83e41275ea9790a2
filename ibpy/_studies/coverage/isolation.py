"""The same conditions for every fit, wherever it runs: one BLAS thread, and warnings collected."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from ibpy._base.caught import caught_warnings

# The limit on BLAS belongs to the process, while an executor may run batches on several of its
# threads. So the first batch to start sets it, and the last to end lifts it.
_lock = threading.Lock()
_limit = ExitStack()
_running = 0


@contextmanager
def isolated() -> Iterator[list[str]]:
    """Yield the list that this thread's warnings go to, in place of being shown."""
    global _running
    import scipy.linalg  # noqa: F401  It has a BLAS of its own, which must be loaded to be limited.
    from threadpoolctl import threadpool_limits

    with _lock:
        if not _running:
            _limit.enter_context(threadpool_limits(1))
        _running += 1
    try:
        with np.errstate(all="warn", under="ignore"), caught_warnings() as caught:
            yield caught
    finally:
        with _lock:
            _running -= 1
            if not _running:
                _limit.close()
