# The kernels of the Lomax and the generalized Pareto distribution.
#
# With θ = (log s, ξ) and standard exponential noise e, the simulated data are x = s·expm1(ξe)/ξ,
# in units of the initial scale.

cdef inline vec tail_slope(vec e, vec x, double scale, double shape) noexcept nogil:
    """The slope of x in ξ."""
    return e * x + (scale * e - x) * (1 / shape)


cdef inline void write_tail_score(TailSums* sums, double* score, double* jacobian) noexcept nogil:
    cdef int i
    for i in range(2):
        score[i] = sums.score[i]
        if jacobian != NULL:
            jacobian[i] = sums.slopes[0][i]
            jacobian[PAD + i] = sums.slopes[1][i]


cdef class TailKernel(Kernel):
    """For n observations and an initial `shape` above 0. A `tuning` of infinity is the MLE."""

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
        cdef Py_ssize_t count = padded(self.n) // LANES, i
        for i in range(count):
            e[i] = vuniform(key, i * LANES)
        for i in range(count):
            e[i] = -vlog_positive(e[i])
        clear(work + self.n, padded(self.n) - self.n)
        return 0

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        cdef double shape = off_zero(theta[1]), scale = exp(min(theta[0], 300.0))
        cdef Py_ssize_t left = padded(self.n) // LANES, count, i
        cdef const vec* e = <vec*>work
        cdef vec x[BLOCK]
        cdef vec by_shape[BLOCK]
        cdef TailSums sums
        memset(&sums, 0, sizeof(sums))
        while left:
            count = min(<Py_ssize_t>BLOCK, left)
            for i in range(count):
                x[i] = vexpm1_capped(shape * e[i]) * (scale * (1 / shape))
                by_shape[i] = tail_slope(e[i], x[i], scale, shape)
            if jacobian == NULL:
                tail_sums(x, NULL, count, self.shape, self.tuning, &sums)
            else:
                tail_sums(x, by_shape, count, self.shape, self.tuning, &sums)
            e += count
            left -= count
        write_tail_score(&sums, score, jacobian)
        return 0


@cython.final
cdef class BoundedTailKernel(TailKernel):
    """The MLE with an initial `shape` between -1 and 0, whose score ends where its support does.

    So that no simulated point passes that end, the scale is fitted anew at this shape. The two
    statistics are the log of that scale, and the score of the shape there.
    """

    def __init__(self, Py_ssize_t n, double shape):
        TailKernel.__init__(self, n, shape, INFINITY)
        self.work_size *= 2  # the noise, then the data that it gives at s = 1

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        cdef double shape = off_zero(theta[1]), scale, change, drift
        cdef Py_ssize_t left = padded(self.n) // LANES, count, i
        cdef const vec* e = <vec*>work
        cdef vec* y = <vec*>work + left
        cdef vec x[BLOCK]
        cdef vec by_shape[BLOCK]
        cdef TailSums sums
        for i in range(left):
            y[i] = vexpm1_capped(shape * e[i]) * (1 / shape)
        scale = 1 / bounded_tail_scale(y, self.n, self.shape, 3e-3)
        memset(&sums, 0, sizeof(sums))
        while left:
            count = min(<Py_ssize_t>BLOCK, left)
            for i in range(count):
                x[i] = y[i] * scale
                by_shape[i] = tail_slope(e[i], x[i], scale, shape)
            plain_tail_sums(x, by_shape, count, self.shape, &sums)
            e += count
            y += count
            left -= count
        # These sums give one more Newton step for the scale, and its slope in ξ.
        change = (self.n - sums.score[0]) / sums.slopes[0][0]
        drift = sums.slopes[1][0] / sums.slopes[0][0]
        sums.score[0] = theta[0] - log(scale) - change
        sums.score[1] += change * sums.slopes[0][1]
        sums.slopes[1][0] = drift
        sums.slopes[1][1] -= drift * sums.slopes[0][1]
        sums.slopes[0][0] = 1.0
        sums.slopes[0][1] = 0.0
        write_tail_score(&sums, score, jacobian)
        return 0
