# The vectors of floats of single.h, which documents them, and a design held in them.
#
# They are used as those of vector.pxi are. A number beside an fvec must be a float variable, or a
# literal that a float holds exactly.

cdef extern from "single.h" nogil:
    ctypedef double fvec
    enum: FLANES
    enum: FBLOCK

    fvec fsplat(float x)
    fvec fvabs(fvec x)
    fvec fif_less(fvec a, fvec b, fvec yes, fvec no)
    fvec fvmin(fvec a, fvec b)
    fvec fvmax(fvec a, fvec b)
    fvec fclamp(fvec x, float low, float high)
    fvec fround(fvec x)
    fvec fvsqrt(fvec x)
    double fsum(fvec x)
    float flargest(fvec x)
    fvec fkeep(fvec x, int count)
    fvec fnarrow(const double* x)
    void fwiden(fvec x, double* out)
    void fadd_sums(fvec a, fvec b, fvec c, fvec d, double* out)

    fvec fexp(fvec x)
    fvec fexpm1(fvec x)
    fvec flog(fvec x)
    fvec fsinpi(fvec x)
    ctypedef struct FLogSum:
        pass
    void flogsum_start(FLogSum* total)
    void flogsum_add(FLogSum* total, fvec x)
    fvec flogsum_lanes(const FLogSum* total)

    fvec funiform(uint64_t key, unsigned int first)


cdef inline Py_ssize_t fvectors(Py_ssize_t n) noexcept nogil:
    """The vectors that hold n floats."""
    return (n + FLANES - 1) // FLANES


cdef inline Py_ssize_t fdoubles(Py_ssize_t n) noexcept nogil:
    """The doubles, padded, that hold n floats."""
    return padded((n + 1) // 2)


cdef inline fvec fdivide(fvec a, fvec b) noexcept nogil:
    return a / b


cdef inline double fdot(const fvec* a, const fvec* b, Py_ssize_t count) noexcept nogil:
    cdef fvec total = fsplat(0)
    cdef Py_ssize_t i
    for i in range(count):
        total += a[i] * b[i]
    return fsum(total)


cdef inline double ftotal(const fvec* a, Py_ssize_t count) noexcept nogil:
    cdef fvec total = fsplat(0)
    cdef Py_ssize_t i
    for i in range(count):
        total += a[i]
    return fsum(total)


cdef fvec* float_rows(Memory memory, values, Py_ssize_t n, double fill=0.0) except NULL:
    """A copy of one or more rows of n numbers, each padded with `fill` to whole vectors."""
    rows = np.atleast_2d(values)
    cdef Py_ssize_t width = fvectors(n) * FLANES, count = len(rows)
    cdef float* out = <float*>memory.take(fdoubles(width * count))
    view = np.asarray(<float[:count, :width]>out)
    view[:, n:] = fill
    view[:, :n] = rows
    return <fvec*>out


@cython.final
cdef class Columns:
    """The columns Z = diag(weights) · matrix · whitener in floats, each padded with zeros."""

    cdef readonly Py_ssize_t n
    cdef readonly int p
    cdef Py_ssize_t stride  # vectors a column
    cdef Memory memory
    cdef fvec* values

    def __init__(self, matrix, whitener, weights=None):
        cdef Py_ssize_t first
        self.n = matrix.shape[0]
        self.p = whitener.shape[1]
        self.stride = fvectors(self.n)
        self.memory = Memory()
        self.values = <fvec*>self.memory.take(fdoubles(self.stride * FLANES * self.p))
        columns = np.asarray(<float[:self.p, :self.stride * FLANES]><float*>self.values)[:, :self.n]
        for first in range(0, self.n, 4096):
            rows = slice(first, first + 4096)
            factor = 1 if weights is None else weights[rows]
            columns[:, rows] = whitener.T @ matrix[rows].T * factor

    cdef inline const fvec* column(self, Py_ssize_t j, Py_ssize_t first) noexcept nogil:
        return self.values + j * self.stride + first

    cdef inline void add_fit(
        self, Py_ssize_t first, Py_ssize_t count, const double* gamma, Py_ssize_t j,
        Py_ssize_t stop, fvec* out,
    ) noexcept nogil:
        """out += Zγ on `count` vectors from vector `first`, for the columns from j to `stop`."""
        cdef Py_ssize_t s = self.stride, i
        cdef const fvec* z = self.column(j, first)
        cdef float a, b, c, d
        while j + 4 <= stop:
            a = gamma[j]
            b = gamma[j + 1]
            c = gamma[j + 2]
            d = gamma[j + 3]
            for i in range(count):
                out[i] = out[i] + a * z[i] + b * z[s + i] + c * z[2 * s + i] + d * z[3 * s + i]
            z += 4 * s
            j += 4
        while j < stop:
            a = gamma[j]
            for i in range(count):
                out[i] += a * z[i]
            z += s
            j += 1

    cdef inline void add_products(
        self, Py_ssize_t first, Py_ssize_t count, const fvec* v, Py_ssize_t j, Py_ssize_t stop,
        double* out,
    ) noexcept nogil:
        """out += Z'v, likewise."""
        cdef Py_ssize_t s = self.stride, i
        cdef const fvec* z = self.column(j, first)
        cdef fvec a, b, c, d
        while j + 4 <= stop:
            a = b = c = d = fsplat(0)
            for i in range(count):
                a += v[i] * z[i]
                b += v[i] * z[s + i]
                c += v[i] * z[2 * s + i]
                d += v[i] * z[3 * s + i]
            fadd_sums(a, b, c, d, out + j)
            z += 4 * s
            j += 4
        while j < stop:
            out[j] += fdot(v, z, count)
            z += s
            j += 1

    cdef inline void prefetch(self, Py_ssize_t first, Py_ssize_t j) noexcept nogil:
        """Start to read column j of the block at `first`, if there is one."""
        cdef Py_ssize_t line, per_line = 2 * PAD // FLANES
        if j < self.p:
            for line in range(min(<Py_ssize_t>FBLOCK, self.stride - first) // per_line):
                vprefetch(<vec*>self.column(j, first + line * per_line))


def single_function(str name, values):
    """One of the functions of floats on an array, for the tests."""
    cdef int which = ("exp", "expm1", "log", "sinpi").index(name)
    cdef Memory memory = Memory()
    cdef Py_ssize_t n = len(values), i
    cdef fvec* v = float_rows(memory, values, n, 0.5)
    for i in range(fvectors(n)):
        if which < 2:
            v[i] = fexpm1(v[i]) if which else fexp(v[i])
        else:
            v[i] = flog(v[i]) if which == 2 else fsinpi(v[i])
    return np.array(<float[:n]><float*>v, dtype=float)


def single_uniforms(uint64_t key, Py_ssize_t n):
    """The start of a key's stream of floats, for the tests."""
    cdef Memory memory = Memory()
    cdef fvec* v = <fvec*>memory.take(fdoubles(n))
    cdef Py_ssize_t i
    for i in range(fvectors(n)):
        v[i] = funiform(key, i * FLANES)
    return np.array(<float[:n]><float*>v, dtype=float)
