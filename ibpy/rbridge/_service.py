"""Answer one request from R. Nothing is kept between requests, and nothing is raised into R."""

import threading
import traceback
from collections.abc import Callable
from typing import Any, TypeAlias

from ibpy._base import FitError, IbpyError, InputError, MissingDependencyError
from ibpy._base.caught import caught_warnings
from ibpy._r.wire import for_r, from_r
from ibpy.rbridge import _actions

CallR: TypeAlias = Callable[[bytearray], bytes | bytearray]

_CLASSES = {
    InputError: "ibpy_input_error",
    FitError: "ibpy_fit_error",
    MissingDependencyError: "ibpy_dependency_error",
}


def serve(question: bytes | bytearray, call_r: CallR) -> bytearray:
    """The reply holds ``warnings``, and ``value``, ``error`` with ``class``, or ``interrupted``."""
    reply: dict[str, Any]
    with caught_warnings() as caught:
        try:
            request = from_r(question)
            arguments = _with_functions(request["arguments"], call_r) or {}
            reply = {"value": getattr(_actions, "answer_" + request["action"])(**arguments)}
        except KeyboardInterrupt:
            reply = {"interrupted": True}
        except IbpyError as error:
            classes = [name for kind, name in _CLASSES.items() if isinstance(error, kind)]
            reply = {"error": str(error), "class": classes}
        except Exception:
            reply = {"error": traceback.format_exc(limit=-3), "class": "ibpy_python_error"}
    return for_r({**reply, "warnings": list(dict.fromkeys(caught))})


class RFunction:
    """A function that stays in R. It lives for one request, and on the thread that made it."""

    def __init__(self, number: int, call_r: CallR) -> None:
        self._number, self._call_r, self._thread = number, call_r, threading.get_ident()

    def __call__(self, *arguments: Any) -> Any:
        if threading.get_ident() != self._thread:
            raise InputError("An R function can run only on R's own thread. Use workers = 1.")
        call = for_r({"callback": self._number, "arguments": arguments})
        answer = from_r(self._call_r(call))
        if "interrupted" in answer:
            raise KeyboardInterrupt
        if "error" in answer:
            raise InputError(f"The R function failed: {answer['error']}")
        return answer["value"]


def _with_functions(value: Any, call_r: CallR) -> Any:
    if isinstance(value, list) and value and not isinstance(value[0], str):
        return [_with_functions(each, call_r) for each in value]
    if not isinstance(value, dict):
        return value
    if list(value) == [".callback"]:
        return RFunction(value[".callback"], call_r)
    return {name: _with_functions(each, call_r) for name, each in value.items()}
