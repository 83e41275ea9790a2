"""Callbacks that run without the GIL: from Numba, or as `scipy.LowLevelCallable`."""

import ctypes
import functools
import re
import sys
import types
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import LowLevelCallable

from ibpy._base import InputError
from ibpy._families.custom import kernels

SIGNATURES = {
    "simulate": "int (double *, void *, double *, intptr_t, void *)",
    "estimate": "int (double *, intptr_t, double *, void *)",
    "score": "int (double *, intptr_t, double *, double *, void *)",
}
_SIZE_TYPES = r"\b(long long|npy_intp|Py_ssize_t|ssize_t|int64_t{})\b".format(
    "|long" if ctypes.sizeof(ctypes.c_long) == ctypes.sizeof(ctypes.c_ssize_t) else ""
)


def is_low_level(function: Any) -> bool:
    """Whether `function` is a `scipy.LowLevelCallable`."""
    return isinstance(function, LowLevelCallable)


def is_jitted(function: Any) -> bool:
    """Whether Numba compiles `function`. This does not import Numba."""
    module = sys.modules.get("numba.core.dispatcher")
    return module is not None and isinstance(function, module.Dispatcher)


def is_compiled(function: Any) -> bool:
    """Whether `function` is of either kind."""
    return is_low_level(function) or is_jitted(function)


def record_type(names: tuple[str, ...]) -> np.dtype[np.void]:
    """The parameters as a record, which Numba can index by name."""
    return np.dtype([(name, float) for name in names], align=True)


def python_twin(role: str, function: Any, names: tuple[str, ...]) -> Callable[..., Any]:
    """`function` for calls from Python. A simulator then takes (values, rng, the observed data)."""
    if is_low_level(function):
        return _low_level_twin(role, function)
    if role != "simulate":
        if is_jitted(function):
            return lambda y, *rest: function(np.array(y) if hasattr(y, "to_numpy") else y, *rest)
        return function  # type: ignore[no-any-return]
    if is_jitted(function):
        record = record_type(names)
        return lambda values, rng, y: function(np.array(values).view(record)[0], rng)
    return lambda values, rng, y: function(dict(zip(names, values, strict=False)), rng)


def uncompiled(simulate: Any, names: tuple[str, ...]) -> Callable[..., Any]:
    """A Numba simulator as Python, with the compiled functions to which it passes its generator."""
    plain, record = _in_python(simulate, {}), np.dtype((np.record, record_type(names)))

    @functools.wraps(simulate.py_func)
    def run(params: dict[str, float], rng: np.random.Generator) -> Any:
        return plain(np.array(list(params.values())).view(record)[0], rng)

    return run


def _in_python(value: Any, made: dict[int, Any]) -> Any:
    """`value`, unless Numba has compiled it for a generator."""
    if not is_jitted(value) or "NumPyRandomGenerator" not in str(value.signatures):
        return value
    if id(value) not in made:
        source = value.py_func
        space, cells = (
            dict(source.__globals__),
            [types.CellType() for _ in source.__closure__ or ()],
        )
        made[id(value)] = types.FunctionType(
            source.__code__, space, source.__name__, source.__defaults__, tuple(cells)
        )
        space.update(
            {n: _in_python(space[n], made) for n in source.__code__.co_names if n in space}
        )
        for cell, old in zip(cells, source.__closure__ or (), strict=True):
            cell.cell_contents = _in_python(old.cell_contents, made)
    return made[id(value)]


def addresses(function: Any) -> tuple[int, int]:
    """Those of the function and of its user data."""
    return kernels.capsule_addresses(tuple.__getitem__(function, 0))


def _low_level_twin(role: str, function: Any) -> Callable[..., Any]:
    found = re.sub(_SIZE_TYPES, "intptr_t", function.signature).replace("const ", "")
    if re.sub(r"\b(struct )?bitgen(_t)?\b", "void", found) != SIGNATURES[role]:
        raise InputError(
            f"As a LowLevelCallable, {role} must have the signature {SIGNATURES[role]!r}, not "
            f"{function.signature!r}."
        )
    address, user_data = addresses(function)
    kinds = [ctypes.c_void_p if "*" in a else ctypes.c_ssize_t for a in SIGNATURES[role].split(",")]
    call = ctypes.CFUNCTYPE(ctypes.c_int, *kinds)(address)

    def simulate(values: list[float], rng: np.random.Generator, y: Any) -> Any:
        params, data = np.array(values), np.empty(np.shape(y))
        bits = rng.bit_generator.ctypes.bit_generator
        if code := call(params.ctypes.data, bits, data.ctypes.data, data.size, user_data):
            raise RuntimeError(f"it returned the code {code}")
        return data

    def statistic(y: Any, *estimate: Any) -> Any:
        data, out = np.array(y, dtype=float, order="C"), np.empty(kernels.MAX_STATISTICS)
        pointers = [array.ctypes.data for array in (*estimate, out)]
        if (count := call(data.ctypes.data, data.size, *pointers, user_data)) <= 0:
            raise RuntimeError(f"it returned {count}, not the number of values written")
        return out[:count]

    return simulate if role == "simulate" else statistic
