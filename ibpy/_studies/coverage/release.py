"""What code is running. The version number alone stays the same from one commit to the next."""

import hashlib
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import numpy as np
import scipy

from ibpy._base.version import __version__

_PACKAGE = Path(__file__).parents[2]


def digest(content: bytes) -> str:
    """The first 16 hexadecimal digits of a SHA-256."""
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def source() -> str:
    """The version and a digest of the Python source, which are the same on every platform."""
    return f"{__version__}+{_digest_of_files('.py')}"


@cache
def release() -> str:
    """All that a study's numbers depend on, apart from the study itself and the processor."""
    core = _digest_of_files(EXTENSION_SUFFIXES[-1])
    return f"ibpy {source()}, core {core}, NumPy {np.__version__}, SciPy {scipy.__version__}"


def _digest_of_files(suffix: str) -> str:
    paths = (path for path in _PACKAGE.rglob(f"[!.]*{suffix}") if path.is_file())
    digests = sorted(digest(path.read_bytes().replace(b"\r\n", b"\n")) for path in paths)
    return digest("".join(digests).encode())
