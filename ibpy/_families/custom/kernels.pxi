# Kernels that call a user's functions: in Python, in batches and, below, compiled.

from cpython.buffer cimport PyBUF_FORMAT, PyBUF_STRIDES, PyBuffer_IsContiguous, PyBuffer_Release
from cpython.buffer cimport PyObject_CheckBuffer, PyObject_GetBuffer
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport isnan
from libc.string cimport strcmp

include "callback.pxi"
include "batch.pxi"

cdef enum:
    MOST_STATISTICS = 500

MAX_STATISTICS = MOST_STATISTICS

ctypedef int (*Simulator)(double*, BitGenerator*, double*, Py_ssize_t, void*) noexcept nogil
ctypedef int (*Estimator)(double*, Py_ssize_t, double*, void*) noexcept nogil
ctypedef int (*Scorer)(double*, Py_ssize_t, double*, double*, void*) noexcept nogil
ctypedef int (*Fused)(double*, BitGenerator*, double*, double*, double*) noexcept nogil


cdef class CompiledKernel(CallbackKernel):
    """Calls C functions without the GIL. `attempt` and `explain` are their Python twins."""

    cdef double* estimate

    def set_cost(self, double nanoseconds):
        self.cost = nanoseconds

    cdef int call(self, double* theta, uint64_t key, double* work, double* score) except -1 nogil:
        cdef Stream stream
        cdef int count, j
        start_stream(&stream, key)
        count = self.run(theta, &stream.interface, work)
        if count == -1:
            return False
        if count != self.n_scores:
            with gil:
                self.blame(theta, key)
            return False
        for j in range(count):
            score[j] = work[j]
            if not isfinite(score[j]):
                return False
        return True

    cdef int run(self, double* theta, BitGenerator* rng, double* work) noexcept nogil:
        """Put the statistics at the start of `work`. Return their count, or -1 on a failure."""
        return -1


@cython.final
cdef class FusedKernel(CompiledKernel):
    """One function, from Numba: ``(θ, rng, estimate, sizes, out)``. `sizes` are for it to check."""

    cdef Fused function
    cdef object owner  # of the function's code
    cdef double* sizes

    def bind(self, cfunc, estimate, sizes):
        self.owner = cfunc
        self.function = <Fused><size_t>cfunc.address
        self.estimate = self.memory.copy(estimate)
        self.sizes = self.memory.copy(sizes)
        self.work_size += MOST_STATISTICS

    cdef int run(self, double* theta, BitGenerator* rng, double* work) noexcept nogil:
        return self.function(theta, rng, self.estimate, self.sizes, work)


@cython.final
cdef class LowLevelKernel(CompiledKernel):
    """A simulator and an estimator or, given an estimate, a score: each (address, user data)."""

    cdef Simulator simulate
    cdef void* statistic
    cdef void* simulate_data
    cdef void* statistic_data
    cdef Py_ssize_t n

    def bind(self, simulate, statistic, estimate, Py_ssize_t n):
        self.simulate = <Simulator><size_t>simulate[0]
        self.simulate_data = <void*><size_t>simulate[1]
        self.statistic = <void*><size_t>statistic[0]
        self.statistic_data = <void*><size_t>statistic[1]
        if estimate is not None:
            self.estimate = self.memory.copy(estimate)
        self.n = n
        self.work_size += MOST_STATISTICS + n

    cdef int run(self, double* theta, BitGenerator* rng, double* work) noexcept nogil:
        cdef double* y = work + MOST_STATISTICS
        cdef int count
        if self.simulate(theta, rng, y, self.n, self.simulate_data) != 0 or any_nan(y, self.n):
            return -1
        if self.estimate == NULL:
            count = (<Estimator>self.statistic)(y, self.n, work, self.statistic_data)
        else:
            count = (<Scorer>self.statistic)(y, self.n, self.estimate, work, self.statistic_data)
        return max(count, -1)


cdef inline bint any_nan(const double* values, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        if isnan(values[i]):
            return True
    return False


def has_nan(array):
    """Whether an array of real numbers holds NaN, at a fraction of NumPy's cost for small ones."""
    cdef Py_buffer view
    if PyObject_CheckBuffer(array):
        PyObject_GetBuffer(array, &view, PyBUF_STRIDES | PyBUF_FORMAT)
        try:
            if strcmp(view.format, b"d") == 0 and PyBuffer_IsContiguous(&view, b"A"):
                return any_nan(<double*>view.buf, view.len // sizeof(double))
        finally:
            PyBuffer_Release(&view)
    return bool(np.isnan(array).any())


def capsule_addresses(capsule):
    """The function and the user data in the capsule of a `scipy.LowLevelCallable`."""
    cdef void* function = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
    return <size_t>function, <size_t>PyCapsule_GetContext(capsule)
