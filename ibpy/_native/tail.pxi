# The kernel of the generalized Pareto distribution, of which the Lomax is the half with ξ ≥ 0.
#
# With θ = (log s, ξ) and standard exponential noise e, x = s·expm1(ξe)/ξ in units of the initial
# scale. For the initial shape k > 0 and z = 1 + kx, the Lomax scores in log b and log q are
# A = (1 + k)x/z - 1 and B = 1 - log(z)/k. The robust estimator weights them by
# min(1, tuning/|(A, B)|). The two equations are ΣwA, for the scale, and -Σw(A + B), for the shape.

cdef struct TailSums:
    double score[2]
    double slopes[2][2]  # [parameter][score]


cdef inline void tail_terms(
    vec x, double k, double tuning, vec* terms, vec* slopes
) noexcept nogil:
    """The two weighted scores of x, and their slopes in x unless `slopes` is NULL."""
    cdef vec z = 1.0 + k * x, inverse = vrecip(z)
    cdef vec a = (1 + k) * x * inverse - 1.0, b = 1.0 - vlog_positive(z) * (1 / k)
    cdef vec squared = a * a + b * b, edge = splat(tuning * tuning)
    cdef vec share = vrecip(vmax(edge, squared))
    cdef vec weight = tuning * vsqrt(share), da, shrink
    terms[0] = weight * a
    terms[1] = -weight * (a + b)
    if slopes != NULL:
        da = (1 + k) * inverse * inverse
        shrink = vif_less(squared, edge, splat(0.0), (a * da - b * inverse) * share)
        slopes[0] = weight * da - shrink * terms[0]
        slopes[1] = weight * (inverse - da) - shrink * terms[1]


cdef inline void tail_sums(
    const vec* x, const vec* by_shape, Py_ssize_t count, double k, double tuning, TailSums* sums
) noexcept nogil:
    """Add the scores of a block, less their value at 0 so that padding adds nothing.

    Unless `by_shape`, the slope of x in ξ, is NULL, add their slopes in θ too.
    """
    cdef vec zero = splat(0.0), first = zero, second = zero, z, inverse
    cdef vec s00 = zero, s01 = zero, s10 = zero, s11 = zero
    cdef vec terms[2]
    cdef vec slopes[2]
    cdef LogSum logs
    cdef Py_ssize_t i
    if tuning == INFINITY:
        logsum_start(&logs)
        for i in range(count):
            z = 1.0 + k * x[i]
            logsum_add(&logs, z)
            inverse = vrecip(z)
            first += x[i] * inverse
            if by_shape != NULL:
                slopes[0] = (1 + k) * inverse * inverse
                slopes[1] = inverse - slopes[0]
                s00 += slopes[0] * x[i]
                s01 += slopes[1] * x[i]
                s10 += slopes[0] * by_shape[i]
                s11 += slopes[1] * by_shape[i]
        first *= 1 + k
        sums.score[1] += logsum_total(&logs) / k - vsum(first)
    else:
        for i in range(count):
            tail_terms(x[i], k, tuning, terms, &slopes[0] if by_shape != NULL else NULL)
            first += terms[0] + tail_weight_at_zero(tuning)
            second += terms[1]
            if by_shape != NULL:
                s00 += slopes[0] * x[i]
                s01 += slopes[1] * x[i]
                s10 += slopes[0] * by_shape[i]
                s11 += slopes[1] * by_shape[i]
        sums.score[1] += vsum(second)
    sums.score[0] += vsum(first)
    if by_shape != NULL:
        vadd_sums(s00, s01, s10, s11, &sums.slopes[0][0])


cdef inline double tail_weight_at_zero(double tuning) noexcept nogil:
    return min(1.0, tuning * sqrt(0.5))


@cython.final
cdef class TailKernel(Kernel):
    """For n observations and the initial `shape`. A `tuning` of infinity is the MLE."""

    cdef Py_ssize_t n
    cdef double shape, tuning

    def __init__(self, Py_ssize_t n, double shape, double tuning):
        self.n = n
        self.shape = shape
        self.tuning = tuning
        self.n_params = self.n_scores = 2
        self.work_size = padded(n)
        self.cost = 4 * n
        self.exact_jacobian = self.cheap_jacobian = True

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        cdef vec* e = <vec*>work
        cdef Py_ssize_t i
        for i in range(self.work_size // LANES):
            e[i] = vuniform(key, i * LANES)
        for i in range(self.work_size // LANES):
            e[i] = -vlog_positive(e[i])
        clear(work + self.n, self.work_size - self.n)
        return 0

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        cdef double shape = off_zero(theta[1]), inverse = 1 / shape
        cdef double scale = exp(min(theta[0], 300.0)), factor = scale * inverse
        cdef Py_ssize_t left = self.work_size // LANES, count, i
        cdef const vec* e = <vec*>work
        cdef vec x[BLOCK]
        cdef vec by_shape[BLOCK]
        cdef vec grown
        cdef TailSums sums
        memset(&sums, 0, sizeof(sums))
        while left:
            count = min(<Py_ssize_t>BLOCK, left)
            for i in range(count):
                grown = vexpm1_capped(shape * e[i])
                x[i] = factor * grown
                by_shape[i] = factor * (e[i] + grown * (e[i] - inverse))
            if jacobian == NULL:
                tail_sums(x, NULL, count, self.shape, self.tuning, &sums)
            else:
                tail_sums(x, by_shape, count, self.shape, self.tuning, &sums)
            e += count
            left -= count
        for i in range(2):
            score[i] = sums.score[i]
            if jacobian != NULL:
                jacobian[i] = sums.slopes[0][i]
                jacobian[PAD + i] = sums.slopes[1][i]
        return 0
