"""Catch the warnings of one thread, and leave those of the others alone.

`warnings.catch_warnings` swaps the process's settings and puts a snapshot back, so threads take
each other's warnings and restore each other's filters. Here, the one filter and the one hook act
only for a thread that is catching, and do nothing if someone else's snapshot brings them back.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeAlias, cast

_Catcher: TypeAlias = tuple[tuple[type[Warning], ...], list[str]]

_USUAL = (UserWarning, RuntimeWarning, FutureWarning)
_catchers: ContextVar[tuple[_Catcher, ...]] = ContextVar("catchers", default=())
_lock = threading.Lock()
_open_blocks = 0


@contextmanager
def caught_warnings(*categories: type[Warning]) -> Iterator[list[str]]:
    """Yield the list that gets these warnings, by default all that are meant for users."""
    global _open_blocks
    caught: list[str] = []
    with _lock:
        _open_blocks += 1
        # Appending a filter that is there moves nothing, but forgets which warnings were shown.
        warnings.simplefilter("always", _Wanted, append=_FILTER in warnings.filters[:1])
        if not isinstance(warnings.showwarning, _Hook):
            warnings.showwarning = _Hook(warnings.showwarning)
    token = _catchers.set(((categories or _USUAL, caught), *_catchers.get()))
    try:
        yield caught
    finally:
        _catchers.reset(token)
        with _lock:
            _open_blocks -= 1
            if not _open_blocks:
                with suppress(ValueError):
                    cast(list[Any], warnings.filters).remove(_FILTER)
                if isinstance(warnings.showwarning, _Hook):
                    warnings.showwarning = warnings.showwarning.show


def _list_for(category: type) -> list[str] | None:
    return next((texts for kinds, texts in _catchers.get() if issubclass(category, kinds)), None)


class _ByThread(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _list_for(category) is not None


class _Wanted(Warning, metaclass=_ByThread):
    """As a filter's category, it matches what the warning thread is catching."""


_FILTER = ("always", None, _Wanted, None, 0)


class _Hook:
    def __init__(self, show: Callable[..., None]) -> None:
        self.show = show

    def __call__(self, message: Warning | str, category: type, *place: Any, **named: Any) -> None:
        caught = _list_for(category)
        if caught is None:
            self.show(message, category, *place, **named)
        else:
            caught.append(str(message))
