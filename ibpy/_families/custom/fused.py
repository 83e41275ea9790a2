"""Join a simulator and a statistic, both compiled with Numba, into one C function."""

import functools
import math
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from ibpy._families.custom import kernels
from ibpy._families.custom.compiled import record_type
from ibpy._families.custom.data import has_nan
from ibpy._families.custom.replay import Replay

_GENERATOR = numba.typeof(np.random.default_rng(0))
_DOUBLES = types.CPointer(types.float64)
_SIGNATURE = types.intc(types.voidptr, types.CPointer(types.uintp), _DOUBLES, _DOUBLES, _DOUBLES)
_inner = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
_FAILED, _WRONG_SIZE = -1, -2


def fused_kernel(replay: "Replay", values: list[float]) -> "kernels.FusedKernel | str":
    """A kernel that runs both functions without the GIL, or the reason why there is none."""
    callbacks = replay.callbacks
    simulate, statistic = callbacks.given["simulate"], callbacks.given[replay.role]
    function = _fuse(simulate, statistic, callbacks.names, bool(replay.extra))
    if isinstance(function, str):
        return function
    estimate = replay.extra[0] if replay.extra else np.empty(0)
    size = math.prod(getattr(replay.y, "shape", ()))
    sizes = np.array([len(estimate), replay.count, size, has_nan(replay.y)], dtype=float)
    kernel = kernels.FusedKernel(replay.attempt, replay.explain, len(values), replay.count)
    kernel.bind(function, estimate, sizes)
    # The generator is put together from Numba's parts, so see that this version agrees.
    found = kernel.sample(np.array([values]), 0, 1)[0, 0]
    if not np.allclose(found, replay.explain(values, 0), rtol=1e-6, atol=0):
        return f"Numba {numba.__version__} gave other numbers without it"
    return kernel


@functools.lru_cache(maxsize=64)
def _fuse(simulate: Any, statistic: Any, names: tuple[str, ...], takes_estimate: bool) -> Any:
    """The C function of a `FusedKernel`. It is cached, since compiling takes a second."""
    record = record_type(names)
    apply = _inner(
        (lambda y, estimate: statistic(y, estimate))
        if takes_estimate
        else (lambda y, estimate: statistic(y))
    )

    @_inner  # type: ignore[untyped-decorator]
    def run(theta: Any, bits: Any, estimate: Any, sizes: Any, out: Any) -> int:
        y = simulate(numba.carray(theta, 1, record)[0], _generator(bits))
        code = _inspect(y, sizes[2], sizes[3] != 0)
        if code != 0:
            return code
        values = _vector(apply(y, numba.carray(estimate, int(sizes[0]))))
        if len(values) != sizes[1]:
            return _WRONG_SIZE
        for j in range(len(values)):
            out[j] = values[j]
        return len(values)

    def guarded(theta: Any, bits: Any, estimate: Any, sizes: Any, out: Any) -> int:
        try:
            return run(theta, bits, estimate, sizes, out)  # type: ignore[no-any-return]
        except Exception:
            return _FAILED

    try:
        return numba.cfunc(_SIGNATURE)(guarded)
    except Exception as error:
        return f"Numba could not join them ({type(error).__name__})"


@intrinsic  # type: ignore[untyped-decorator]
def _generator(typing_context: Any, bits: Any) -> Any:
    """Numba's `Generator` around a pointer to NumPy's ``bitgen_t``, with no Python object."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rng = cgutils.create_struct_proxy(_GENERATOR)(context, builder)
        inner = context.data_model_manager[_GENERATOR].get_member_fe_type("bit_generator")
        source = cgutils.create_struct_proxy(inner)(context, builder)
        fields = "state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double"
        for position, field in enumerate(fields):
            setattr(source, field, builder.load(cgutils.gep(builder, arguments[0], position)))
        rng.bit_generator = source._getvalue()
        return rng._getvalue()

    return _GENERATOR(bits), build


def _inspect(y: Any, size: float, may_be_nan: bool) -> int:
    """0 if the simulated data have this size and no NaN, or else a code."""
    raise NotImplementedError


@overload(_inspect, strict=False)  # type: ignore[untyped-decorator]
def _compile_inspect(y: Any, size: Any, may_be_nan: Any) -> Any:
    def of_array(y: Any, size: Any, may_be_nan: Any) -> int:
        if y.size != size:
            return _WRONG_SIZE
        missing = 0
        for value in y.flat:
            missing += value != value
        return _FAILED if missing and not may_be_nan else 0

    numeric = isinstance(y, types.Array) and isinstance(y.dtype, types.Number | types.Boolean)
    return of_array if numeric else lambda y, size, may_be_nan: 0


def _vector(values: Any) -> Any:
    """A number, an array or a sequence, as something flat that can be indexed."""
    raise NotImplementedError


@overload(_vector, strict=False)  # type: ignore[untyped-decorator]
def _compile_vector(values: Any) -> Any:
    if isinstance(values, types.Number | types.Boolean):
        return lambda values: (values,)
    if isinstance(values, types.Array):
        return (lambda values: values) if values.ndim == 1 else (lambda values: values.ravel())
    if isinstance(values, types.UniTuple | types.List):
        return lambda values: values
    return lambda values: np.array(values)
