# The generalized Pareto MLE, in θ = (log s, ξ), and its replicates. The Lomax holds ξ ≥ 0.

@cython.final
cdef class TailLikelihood(Likelihood):
    """With x = y/s and z = 1 + ξx, each observation adds -log s - (1 + 1/ξ) log z."""

    cdef double* y
    cdef Py_ssize_t n
    cdef double largest

    def __init__(self, const double[:] y):
        self.allocate(2)
        self.y = self.memory.copy(y)
        self.n = y.shape[0]
        self.largest = np.max(y)

    cdef int evaluate(self) except -1 nogil:
        # The curvature in ξ cancels like 1/ξ², so ξ keeps 1e-6 away from 0.
        cdef double shape = self.theta[1] if fabs(self.theta[1]) > 1e-6 else 1e-6
        cdef double inverse = 1 / shape, factor = exp(-self.theta[0]), logs, first, second
        cdef vec x, ratio, sum_logs = splat(0.0), sum_first = sum_logs, sum_second = sum_logs
        cdef Py_ssize_t i
        if not -1 < shape * factor * self.largest < 1e300:
            self.value = -INFINITY
            return 0
        for i in range(padded(self.n) // LANES):
            x = factor * (<vec*>self.y)[i]
            ratio = x * vrecip(1.0 + shape * x)
            sum_logs += vlog1p(shape * x)
            sum_first += ratio
            sum_second += ratio * ratio
        logs = vsum(sum_logs) * inverse
        first = vsum(sum_first)
        second = vsum(sum_second)
        self.units[0] = self.units[1] = self.n
        self.value = -self.n * self.theta[0] - (1 + shape) * logs
        self.gradient[0] = (1 + shape) * first - self.n
        self.gradient[1] = (logs - first) * inverse - first
        self.curvature[0] = (1 + shape) * (first - shape * second)
        self.curvature[1] = self.curvature[PAD] = (1 + shape) * second - first
        self.curvature[PAD + 1] = (2 * (logs - first) * inverse - second) * inverse - second
        return 0


@cython.final
cdef class TailRefitter(LikelihoodRefitter):
    """It starts with the sample `y`, and simulates from `start`.

    Below ξ = -1 the likelihood is unbounded. A maximum on a negative lower bound of ξ moves on to
    -1, the uniform distribution. The upper bound of ξ marks a failure.
    """

    cdef TailLikelihood sample

    def __init__(self, y, start, lower, upper):
        self.sample = TailLikelihood(y)
        self.hold(self.sample, start, lower, upper)

    cdef int simulate(self, uint64_t key) except -1 nogil:
        self.sample.largest = simulate_excesses(key, self.start, self.sample.n, self.sample.y)
        return 0

    cdef int finish(self, int status, double* theta, double* spread) except -1 nogil:
        cdef double shape, error
        copy(self.sample.theta, theta, 2)
        if status == FAILED or theta[1] >= self.sample.upper[1]:
            return FAILED
        if status == BOUNDARY and theta[1] < 0:
            theta[0] = log(self.sample.largest)
            theta[1] = -1.0
        if spread == NULL or (status == MATCHED and observed_spread(self.sample, 2, spread, 2)):
            return status
        # From the expected information, finite above -1/2: (1 + ξ)/n · [[2, -1], [-1, 1 + ξ]].
        shape = max(theta[1], -0.5)
        error = sqrt((1 + shape) / (2 * self.sample.n))
        spread[0] = 2 * error
        spread[1] = -error
        spread[3] = error * sqrt(1 + 2 * shape)
        return status

    def response(self, uint64_t seed, uint64_t index):
        """The sample of replicate `index`."""
        self.simulate(noise_key(seed, index))
        return to_array(self.sample.y, self.sample.n)


cdef double simulate_excesses(
    uint64_t key, const double* theta, Py_ssize_t n, double* out
) noexcept nogil:
    """Write n excesses, padded with zeros. Return the largest."""
    cdef double shape = off_zero(theta[1]), factor = exp(theta[0]) / shape
    cdef vec* y = <vec*>out
    cdef vec largest = splat(0.0)
    cdef Py_ssize_t i
    for i in range(padded(n) // LANES):
        y[i] = factor * vexpm1_capped(-shape * vlog_positive(vuniform(key, i * LANES)))
    clear(out + n, padded(n) - n)
    for i in range(padded(n) // LANES):
        largest = vmax(largest, y[i])
    return -vsmallest(-largest)
