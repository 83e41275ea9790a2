"""The errors and warnings that ibpy raises."""

import difflib
import os
import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class IbpyError(Exception):
    """Base of every error that ibpy raises."""


class InputError(IbpyError, ValueError):
    """The data, an option or a callback is not usable."""


class FitError(IbpyError, RuntimeError):
    """The input is valid, but the estimator has no solution on it."""


class MissingDependencyError(IbpyError, ImportError):
    """An optional package, or the compiled core, is not installed."""


class IbpyWarning(UserWarning):
    """Base of every warning that ibpy gives."""


def warn(message: str) -> None:
    """Give an `IbpyWarning` that points at the first caller outside the package."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, IbpyWarning, stacklevel=level)


def suggestion(name: object, known: Iterable[object]) -> str:
    """Return " Did you mean 'x'?" for the nearest known name, or nothing if none is near."""
    folded = {str(each).casefold(): str(each) for each in known}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    return f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""
