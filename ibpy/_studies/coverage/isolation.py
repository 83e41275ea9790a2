"""The same conditions for every fit, wherever it runs: one BLAS thread, and warnings collected."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

# Both settings belong to the process, while an executor may run batches on several of its
# threads. So the first batch to start makes them, and the last to end undoes them.
_lock = threading.Lock()
_settings = ExitStack()
_collectors: dict[int, list[str]] = {}


@contextmanager
def isolated() -> Iterator[list[str]]:
    """Yield the list that this thread's warnings go to, in place of being shown."""
    thread = threading.get_ident()
    with _lock:
        if not _collectors:
            _make_settings()
        nested = thread in _collectors
        collected = _collectors.setdefault(thread, [])
    try:
        with np.errstate(all="warn", under="ignore"):
            yield collected
    finally:
        with _lock:
            if not nested:
                del _collectors[thread]
            if not _collectors:
                _settings.close()


def _make_settings() -> None:
    import scipy.linalg  # noqa: F401  It has a BLAS of its own, which must be loaded to be limited.
    from threadpoolctl import threadpool_limits

    _settings.enter_context(threadpool_limits(1))
    _settings.enter_context(warnings.catch_warnings())
    show = warnings.showwarning

    def collect(message: Warning | str, *details: Any, **named: Any) -> None:
        collected = _collectors.get(threading.get_ident())
        if collected is None:
            show(message, *details, **named)
        else:
            collected.append(str(message))

    warnings.showwarning = collect
    for category in (UserWarning, RuntimeWarning):
        warnings.simplefilter("always", category)
