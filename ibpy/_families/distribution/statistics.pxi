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


cdef enum:
    GUIDES = 512


@cython.final
cdef class CoarseKernel(SampleKernel):
    """The sum over `n` rows of a function that has `values` at `knots`, and is level beyond them.

    Between knots it is linear or, if `stepped`, jumps half way. `limits` has a row for each
    observation, or one for all. For the left side and then the right, that holds the limit, the
    inverse width of the ramp that smooths its jump, and the values of a censored row.
    """

    cdef double* knots
    cdef double* rates  # the inverse distances between knots
    cdef double* values
    cdef double* limits  # NULL if there are none
    cdef int guide[GUIDES + 1]  # at even steps, the knot from which to search
    cdef double guide_rate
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
        self.rates = self.memory.copy(1 / np.diff(knots))
        self.guide_rate = GUIDES / (knots[len(knots) - 1] - knots[0])
        places = knots[0] + (np.arange(GUIDES + 1) - 0.01) / self.guide_rate
        self.guide = (np.searchsorted(knots, places) - 1).clip(0, len(knots) - 2).tolist()
        padding = (0, 0), (0, padded(p) - p)
        self.values = self.memory.copy(np.pad(values.reshape(len(knots), p), padding).ravel())
        sides = limits.reshape(2 * len(limits), p + 2)
        if (np.abs(sides[:, 0]) < 1e290).any():
            self.limits = self.memory.copy(np.pad(sides, padding).ravel())
        self.limit_stride = 2 * (padded(p) + 2) if len(limits) > 1 else 0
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
        cdef Py_ssize_t p = self.n_scores, stride = padded(p), i, j, k
        cdef const double* knots = self.knots
        cdef const double* left
        cdef const double* right
        cdef const vec* values
        cdef double lowest = knots[0], highest = knots[self.n_knots - 1], x, t
        cdef double below, above, seen
        cdef vec sums
        for j in range((p + LANES - 1) // LANES):
            sums = splat(0.0)
            for i in range(self.count):
                x = vlane(vmax(splat(lowest), vmin(splat(highest), splat(sample[i]))), 0)
                k = self.guide[<int>((x - lowest) * self.guide_rate) if x == x else 0]
                while knots[k + 1] < x:
                    k += 1
                t = (x - knots[k]) * self.rates[k]
                if exact and self.stepped:
                    t = t >= 0.5
                values = <vec*>(self.values + k * stride) + j
                below = above = 0
                if self.limits != NULL:
                    left = self.limits + i * self.limit_stride
                    right = left + 2 + stride
                    below = censored_share(left[0] - sample[i], left[1], exact)
                    above = censored_share(sample[i] - right[0], right[1], exact)
                    sums += below * (<vec*>(left + 2))[j] + above * (<vec*>(right + 2))[j]
                seen = 1 - below - above
                sums += seen * (values[0] + t * (values[stride // LANES] - values[0]))
            (<vec*>total)[j] = sums

    def of(self, sample):
        """The statistic of straightened data, in which a censored row lies beyond its limit."""
        cdef Memory memory = Memory()
        cdef double* total = memory.take(self.n_scores)
        self.add_up(memory.copy(checked(sample, self.count)), True, total)
        return to_array(total, self.n_scores)


cdef inline double censored_share(double beyond, double rate, bint exact) noexcept nogil:
    """A step from 0 to 1 at 0: sharp if `exact`, and otherwise smooth, of width 1/`rate`."""
    cdef double t = vlane(vmax(splat(0.0), vmin(splat(1.0), splat(beyond * rate + 0.5))), 0)
    return beyond >= 0 if exact else t * t * (3 - 2 * t)
