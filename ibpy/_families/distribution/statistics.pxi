# The two statistics of a simulated sample: sums of order statistics, and sums of scores.

cdef class SampleKernel(Kernel):
    """`work` starts with `count` normal scores, the quantiles at them, and the extreme scores."""

    cdef SplineQuantiles quantiles
    cdef Memory memory
    cdef Py_ssize_t count, stride

    cdef int hold(self, SplineQuantiles quantiles, Py_ssize_t count) except -1:
        self.quantiles = quantiles
        self.memory = Memory()
        self.n_params = self.n_scores = quantiles.n_params
        self.count = count
        self.stride = padded(count)
        self.work_size = 2 * self.stride + PAD
        self.cost = 200 + 10 * count
        return 0

    cdef inline int simulate(self, const double* theta, double* work) except -1 nogil:
        cdef const double* ends = work + 2 * self.stride
        return self.quantiles.compute(theta, work, self.count, ends[0], ends[1], work + self.stride)

    def normal_scores(self, uint64_t key):
        """The noise of `key`, for the tests."""
        cdef Memory memory = Memory()
        cdef double* work = memory.take(self.work_size)
        self.draw_noise(key, work)
        return to_array(work, self.count)


@cython.final
cdef class OrderKernel(SampleKernel):
    """`weights` times the order statistics whose ranks are `gaps` apart, from 0 to n + 1."""

    cdef double* gaps
    cdef double* weights
    cdef bint every_rank

    def __init__(self, SplineQuantiles quantiles not None, gaps, weights):
        self.hold(quantiles, len(gaps) - 1)
        self.gaps = self.memory.copy(gaps)
        self.every_rank = max(gaps) == 1
        rows = np.zeros((self.n_scores, self.stride))
        rows[:, :self.count] = weights
        self.weights = self.memory.copy(rows.ravel())

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        # Uniform order statistics are the shares of running sums of gamma variates.
        cdef Py_ssize_t n = self.count, i
        cdef double total = 0.0
        for i in range(n // LANES + 1):
            (<vec*>work)[i] = -vlog_positive(vuniform(key, i * LANES))
        for i in range(n + 1):
            if self.every_rank or self.gaps[i] == 1:
                total += work[i]
            else:
                total += gamma_spacing(self.gaps[i], noise_key(~key, i))
            work[i] = total
        for i in range((n + LANES - 1) // LANES):
            (<vec*>work)[i] = vprobit(vmin(splat(1.0), (<vec*>work)[i] * (1 / total)))
        work[2 * self.stride] = work[0]
        work[2 * self.stride + 1] = work[n - 1]
        return 0

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        cdef int j
        self.simulate(theta, work)
        for j in range(self.n_scores):
            score[j] = dot(self.weights + j * self.stride, work + self.stride, self.count)
        return 0


cdef double gamma_spacing(double shape, uint64_t key) noexcept nogil:
    """A gamma variate of shape 1 or more, by the method of Marsaglia and Tsang (2000)."""
    cdef double d = shape - 1.0 / 3, z, v, u
    cdef uint64_t position = 0
    while True:
        z = vlane(vprobit(vuniform(key, position)), 0)
        u = vlane(vuniform(key, position + 1), 0)
        position += 2
        v = 1 + z / sqrt(9 * d)
        v = v * v * v
        if v > 0 and (
            u < 1 - 0.0331 * z * z * z * z
            or vlane(vlog(splat(u)) - d * vlog(splat(v)), 0) < 0.5 * z * z + d * (1 - v)
        ):
            return d * v


@cython.final
cdef class CoarseKernel(SampleKernel):
    """The sum over `n` rows of a function that has `values` at `knots`, and is level beyond them.

    Between knots it is linear or, if `stepped`, jumps half way. `limits` has a row for each
    observation, or one for all. For the left side and then the right, that holds the limit, the
    inverse width of the ramp that smooths its jump, and the values of a censored row.
    """

    cdef double* knots
    cdef double* values
    cdef double* limits
    cdef Py_ssize_t n_knots, limit_stride
    cdef bint stepped

    def __init__(
        self, SplineQuantiles quantiles not None, Py_ssize_t n, knots, values, bint stepped, limits
    ):
        self.hold(quantiles, n)
        cdef int p = self.n_params
        if len(knots) < 2 or len(limits) not in (1, n):
            raise ValueError("There are too few knots or limits.")
        self.n_knots = len(knots)
        self.knots = self.memory.copy(knots)
        self.values = self.memory.copy(checked(values.ravel(), len(knots) * p))
        self.limits = self.memory.copy(checked(limits.ravel(), len(limits) * 2 * (p + 2)))
        self.limit_stride = 2 * (p + 2) if len(limits) > 1 else 0
        self.stepped = stepped
        self.work_size += 2 * padded(p)  # the gap at the anchor, and a smooth sum
        self.cost *= 3
        self.anchors = 2

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.stride // LANES):
            (<vec*>work)[i] = vprobit(vuniform(key, i * LANES))
        work[2 * self.stride] = -self.quantiles.reach
        work[2 * self.stride + 1] = self.quantiles.reach
        return 0

    cdef int anchor(self, const double* theta, double* work) except -1 nogil:
        cdef double* gap = work + 2 * self.stride + PAD
        cdef double* smooth = gap + padded(self.n_scores)
        self.simulate(theta, work)
        self.add_up(work + self.stride, True, gap)
        self.add_up(work + self.stride, False, smooth)
        combine(gap, -1.0, smooth, self.n_scores, gap)
        return 0

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        self.simulate(theta, work)
        self.add_up(work + self.stride, False, score)
        combine(score, 1.0, work + 2 * self.stride + PAD, self.n_scores, score)
        return 0

    cdef void add_up(self, const double* sample, bint exact, double* total) noexcept nogil:
        cdef Py_ssize_t p = self.n_scores, i, j, k, span
        cdef const double* left
        cdef const double* right
        cdef const double* values
        cdef double x, below, above, seen, t
        clear(total, p)
        for i in range(self.count):
            x = sample[i]
            left = self.limits + i * self.limit_stride
            right = left + p + 2
            if exact:
                below = x <= left[0]
                above = x >= right[0]
            else:
                below = censored_share((left[0] - x) * left[1])
                above = censored_share((x - right[0]) * right[1])
            seen = 1 - below - above
            k = 0
            span = self.n_knots - 1
            while span > 1:
                k += (self.knots[k + span // 2] <= x) * (span // 2)
                span -= span // 2
            t = (x - self.knots[k]) / (self.knots[k + 1] - self.knots[k])
            t = 0.0 if t < 0 else 1.0 if t > 1 else t  # which keeps a NaN
            if exact and self.stepped:
                t = t >= 0.5
            values = self.values + k * p
            for j in range(p):
                total[j] += (
                    seen * (values[j] + t * (values[p + j] - values[j]))
                    + below * left[2 + j] + above * right[2 + j]
                )

    def of(self, sample):
        """The statistic of straightened data, in which a censored row lies beyond its limit."""
        cdef Memory memory = Memory()
        cdef double* total = memory.take(self.n_scores)
        self.add_up(memory.copy(checked(sample, self.count)), True, total)
        return to_array(total, self.n_scores)


cdef inline double censored_share(double beyond) noexcept nogil:
    """A smooth step from 0 to 1, between -1/2 and 1/2."""
    cdef double t = min(max(beyond + 0.5, 0.0), 1.0)
    return t * t * (3 - 2 * t)
