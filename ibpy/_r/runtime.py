"""Start the embedded R, or say in one message what is missing and how to get it."""

import importlib.metadata
import importlib.util
import os
import re
import shutil
import signal
import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from ibpy._base import MissingDependencyError

_OLDEST_R_FOR_NEW_RPY2 = (4, 5)
"""rpy2 3.6 calls R_getVar, which R has from this version on."""
_AS_WORDS = 'function(x) readBin(c(x, raw(3)), "integer", ceiling(length(x) / 4))'


@cache
def rinterface() -> Any:
    """rpy2's low-level interface, with R running. It needs no converter, and sets none."""
    has_rpy2 = importlib.util.find_spec("rpy2") is not None
    if not (os.environ.get("R_HOME") or shutil.which("R") or (has_rpy2 and os.name == "nt")):
        raise MissingDependencyError(
            "This needs R, which is not on the PATH. Install it, on Debian or Ubuntu with "
            "`sudo apt-get install r-base-dev`, or set R_HOME. Then run `pip install rpy2`, or "
            "`pip install 'rpy2<3.6'` for an R older than 4.5."
        )
    if not has_rpy2:
        raise MissingDependencyError(f"This needs rpy2. Run `pip install {_fitting_rpy2()}`.")
    try:
        import rpy2.rinterface as interface

        interface.initr()
    except Exception as error:
        version = importlib.metadata.version("rpy2")
        wanted = _fitting_rpy2()
        too_new = "<" in wanted and _numbers(version) >= (3, 6)
        finding = "is too new for this R" if too_new else "cannot start R"
        raise MissingDependencyError(
            f"rpy2 {version} {finding} ({error}). Run "
            f"`pip install --force-reinstall --no-cache-dir {wanted}`, and restart Python."
        ) from error
    return interface


@cache
def r_function(code: str) -> Callable[..., Any]:
    """An R function that sees base R alone, whatever the user's workspace redefines."""
    interface = rinterface()
    function: Callable[..., Any] = interface.baseenv["eval"](
        interface.parse(code), interface.baseenv
    )
    return function


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C stop R, and raise it afterwards. The R code should catch ``interrupt``.

    Left alone, it strikes inside one of rpy2's callbacks or finalisers, which swallow it.
    """
    previous, struck = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    library = rinterface().openrlib.rlib
    flag = "UserBreak" if os.name == "nt" else "R_interrupts_pending"

    def note(number: int, frame: Any) -> None:
        struck.append((number, frame))
        setattr(library, flag, 1)

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if struck:
            setattr(library, flag, 0)
            previous(*struck[0])


def raw_vector(data: bytes | bytearray) -> Any:
    """Bytes as an R raw vector."""
    return rinterface().ByteSexpVector.from_memoryview(memoryview(data))


def raw_bytes(vector: Any) -> bytes:
    """An R raw vector as bytes."""
    # rpy2 reads a raw vector a byte at a time, but shares the memory of an integer one.
    words = r_function(_AS_WORDS)(vector)
    return bytes(words.memoryview())[: len(vector)]


def _fitting_rpy2() -> str:
    version = _r_version()
    return "'rpy2>=3.5.17,<3.6'" if version and version < _OLDEST_R_FOR_NEW_RPY2 else "rpy2"


def _r_version() -> tuple[int, ...]:
    home = os.environ.get("R_HOME")
    command = [os.path.join(home, "bin", "R") if home else "R", "--version"]
    try:
        printed = subprocess.run(command, capture_output=True, text=True, timeout=30, check=False)
    except (OSError, subprocess.SubprocessError):
        return ()
    return _numbers(printed.stdout + printed.stderr)


def _numbers(text: str) -> tuple[int, ...]:
    found = re.search(r"(\d+)\.(\d+)", text)
    return tuple(map(int, found.groups())) if found else ()
