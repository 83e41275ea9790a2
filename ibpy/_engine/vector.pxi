# The vector type of simd.h and the functions of vmath.h and noise.h, which document them.
#
# Cython takes a vec for a double, and the C compiler does the rest. So write splat(0.0), not 0.0,
# wherever a bare number would become a vec, and vif_less in place of a comparison. Both sides of
# a division must be vecs, or neither.

cdef extern from "noise.h" nogil:
    ctypedef double vec
    enum: LANES
    enum: PAD
    enum: BLOCK
    enum: BLOCK_ROWS
    int widest_lanes()

    vec splat(double x)
    double vlane(vec x, int i)
    vec vabs(vec x)
    vec vif_less(vec a, vec b, vec yes, vec no)
    vec vmin(vec a, vec b)
    vec vmax(vec a, vec b)
    vec vrecip(vec x)
    vec vsqrt(vec x)
    double vsum(vec x)
    double vsmallest(vec x)
    void vadd_sums(vec a, vec b, vec c, vec d, double* out)
    void vprefetch(const vec* address)
    vec vlast(vec x)
    vec vshift_in(vec before, vec x)
    vec vprefix_max(vec x)
    vec vprefix_sum(vec x)

    vec vexp(vec x)
    vec vexpm1_bounded(vec x)
    vec vlog(vec x)
    vec vlog_positive(vec x)
    vec vlog1p(vec x)
    vec vsinpi(vec x)
    ctypedef struct LogSum:
        pass
    void logsum_start(LogSum* total)
    void logsum_add(LogSum* total, vec x)
    double logsum_total(const LogSum* total)

    uint64_t noise_key(uint64_t seed, uint64_t index)
    vec vuniform(uint64_t key, uint64_t first)


cdef inline Py_ssize_t padded(Py_ssize_t n) noexcept nogil:
    return (n + PAD - 1) // PAD * PAD


cdef inline vec vexpm1_capped(vec x) noexcept nogil:
    """exp(x) - 1 with x held below 300, so that the result can be squared."""
    return vexpm1_bounded(vmax(splat(-700.0), vmin(splat(300.0), x)))


cdef inline double off_zero(double x) noexcept nogil:
    """x, at least 1e-9 from 0: expm1(x·a)/x then needs no special case, nor does its slope."""
    return x if fabs(x) > 1e-9 else 1e-9


def elementary(str name, const double[::1] x):
    """One of the vector functions on an array, for the tests."""
    cdef int which = ("exp", "expm1", "log", "log1p", "sinpi", "sqrt", "recip").index(name)
    cdef Memory memory = Memory()
    cdef vec* v = <vec*>memory.copy(x)
    cdef Py_ssize_t i
    for i in range(padded(len(x)) // LANES):
        if which == 0:
            v[i] = vexp(v[i])
        elif which == 1:
            v[i] = vexpm1_bounded(v[i])
        elif which == 2:
            v[i] = vlog(v[i])
        elif which == 3:
            v[i] = vlog1p(v[i])
        elif which == 4:
            v[i] = vsinpi(v[i])
        elif which == 5:
            v[i] = vsqrt(v[i])
        else:
            v[i] = vrecip(v[i])
    return to_array(<double*>v, len(x))


def uniforms(uint64_t key, Py_ssize_t n):
    """The start of a key's stream, for the tests."""
    cdef Memory memory = Memory()
    cdef vec* v = <vec*>memory.take(n)
    cdef Py_ssize_t i
    for i in range(padded(n) // LANES):
        v[i] = vuniform(key, i * LANES)
    return to_array(<double*>v, n)


def draw_key(uint64_t seed, uint64_t index):
    """The key of the noise of draw `index`."""
    return noise_key(seed, index)
