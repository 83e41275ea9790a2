# The paper's initial estimator for the queue: the Fréchet MLE, as if the times were independent.
#
# With z = (y - location)/scale and t = z^-shape, the Fréchet score is spanned by
# t - 1, (1 + shape·(1 - t))/z - 1 and (1 - t)·log z. Σt = n at a root, so no time there has t > n.
# Below that z the three go on as straight lines, which guards the location and loses no root.

@cython.final
cdef class QueueFrechetKernel(QueueKernel):
    """The Fréchet score at the initial `location`, `scale` and `shape`."""

    cdef double location, scale, shape, lowest

    def __init__(self, Py_ssize_t n, double location, double scale, double shape):
        QueueKernel.__init__(self, n)
        self.location = location
        self.scale = scale
        self.shape = shape
        self.lowest = exp(-log(n) / shape)
        self.exact_jacobian = True

    cdef void measure(
        self, const double* point, const double* source, double* score, double* jacobian
    ) noexcept nogil:
        cdef QueueBlock block
        cdef fvec by_time[3][FBLOCK]
        cdef fvec x[FBLOCK]
        cdef Py_ssize_t first = 0, rows, count, i, j
        clear(score, 3)
        if jacobian != NULL:
            clear(jacobian, 3 * PAD)
        # At a root the times spread out around z = 1. Far from that, a pinned w and v could pass
        # for a solution on the boundary.
        if point != NULL and (
            point[0] > self.location + self.scale
            or point[1] + point[2] < 0.05 * self.scale / self.shape
        ):
            score[0] = score[1] = score[2] = NAN
            return
        while first < self.n:
            rows = self.next_block(point, source, first, jacobian != NULL, &block)
            count = to_floats(block.times, rows, self.location, self.scale, x)  # which scores 0
            self.add_scores(x, count, score, by_time)
            for j in range(3 if jacobian != NULL else 0):
                to_floats(block.slopes[j], rows, 0.0, 0.0, x)
                for i in range(3):
                    jacobian[j * PAD + i] += fdot(by_time[i], x, count)
            first += rows

    cdef inline void add_scores(
        self, const fvec* x, Py_ssize_t count, double* score, fvec (*by_time)[FBLOCK]
    ) noexcept nogil:
        """Add the scores of the times x above the location, and write their slopes in the time."""
        cdef float k = self.shape, scale = self.scale, per_scale = 1 / scale, falling = -k
        cdef fvec edge = fsplat(self.lowest * scale), zero = fsplat(0)
        cdef fvec first = zero, second = zero, third = zero, under, inverse, logged, t, pull
        cdef Py_ssize_t i
        for i in range(count):  # short loops overlap better than one long chain
            by_time[2][i] = flog(fvmax(edge, x[i]) * per_scale)
        for i in range(count):
            by_time[0][i] = fexpm1(fvmax(fsplat(-80), falling * by_time[2][i]))
        for i in range(count):
            under = fvmin(zero, x[i] - edge)
            inverse = fdivide(fsplat(1), fvmax(edge, x[i]))
            logged = by_time[2][i]
            t = by_time[0][i]  # less 1
            pull = (1.0 - k * t) * (scale * inverse)
            by_time[0][i] = falling * (t + 1.0) * inverse
            by_time[1][i] = -(k * (scale * by_time[0][i]) + pull) * inverse
            by_time[2][i] = -(by_time[0][i] * logged + t * inverse)
            first += t + under * by_time[0][i]
            second += pull - 1.0 + under * by_time[1][i]
            third += under * by_time[2][i] - t * logged
        fadd_sums(first, second, third, zero, score)


@cython.final
cdef class FrechetLikelihood(Likelihood):
    """The likelihood of excesses x over their minimum, with the scale profiled out.

    θ = (log d, log k), for the shape k and the location d below the minimum. With g = log1p(x/d),
    the value is n·(log k - log d - log mean(exp(-k·g)) - 1) - (k + 1)·Σg.
    """

    cdef Py_ssize_t n
    cdef const double* excesses
    cdef readonly double scale  # that maximises the likelihood at the θ evaluated last

    def __init__(self, const double[:] excesses):
        self.allocate(2)
        self.n = excesses.shape[0]
        self.excesses = self.memory.copy(excesses)

    cdef int evaluate(self) except -1 nogil:
        cdef double k = exp(self.theta[1]), per_gap = exp(-self.theta[0]), n = self.n
        cdef double pads = padded(self.n) - self.n  # zeros, whose g is 0 and whose r and t are 1
        cdef vec zero = splat(0.0), z, g, r, t
        cdef vec v[9]
        cdef double s[9]
        cdef Py_ssize_t i
        for i in range(9):
            v[i] = zero
        for i in range(padded(self.n) // LANES):
            z = 1.0 + (<vec*>self.excesses)[i] * per_gap
            g = vlog_positive(z)
            r = vrecip(z)
            t = vexp(-k * g)
            v[0] += t
            v[1] += t * r
            v[2] += t * r * r
            v[3] += r
            v[4] += r * r
            v[5] += g
            v[6] += t * g
            v[7] += t * g * g
            v[8] += t * g * r
        for i in range(9):
            s[i] = vsum(v[i]) - (pads if i < 5 else 0.0)
        cdef double mean_r = s[1] / s[0], mean_rr = s[2] / s[0], mean_l = s[6] / s[0]
        self.units[0] = self.units[1] = n
        self.scale = exp(self.theta[0] - log(s[0] / n) / k)
        self.value = n * (self.theta[1] - self.theta[0] - log(s[0] / n) - 1) - (k + 1) * s[5]
        self.gradient[0] = n * k * mean_r - (k + 1) * s[3]
        self.gradient[1] = n + k * (n * mean_l - s[5])
        self.curvature[0] = (
            n * k * (mean_rr + k * (mean_rr - mean_r * mean_r)) - (k + 1) * s[4] - self.gradient[0]
        )
        self.curvature[1] = self.curvature[PAD] = k * (
            s[3] - n * mean_r + n * k * (s[8] / s[0] - mean_r * mean_l)
        )
        self.curvature[PAD + 1] = (
            n + n * k * k * (s[7] / s[0] - mean_l * mean_l) - self.gradient[1]
        )
        return 0


@cython.final
cdef class FrechetQueueRefitter(IndirectRefitter):
    """For a `QueueFrechetKernel`, whose initial shape is held at or below `highest`."""

    cdef QueueFrechetKernel queue
    cdef FrechetLikelihood likelihood

    def __init__(self, Matcher matcher not None, truth, uint64_t key, int count, double highest):
        self.queue = matcher.kernel
        self.hold(matcher, truth, key, count, self.queue.n)
        self.likelihood = FrechetLikelihood(np.zeros(self.queue.n))
        self.likelihood.lower[1] = -3.0
        self.likelihood.upper[1] = log(highest)

    cdef int prepare(self, uint64_t key) except -1 nogil:
        cdef double* excesses = <double*>self.likelihood.excesses
        cdef Py_ssize_t n = self.queue.n, i
        cdef double smallest = INFINITY, total = 0
        self.simulate(key)
        for i in range(n):
            smallest = min(smallest, self.sample[i])
        for i in range(n):
            excesses[i] = self.sample[i] - smallest
            total += excesses[i]
        self.likelihood.theta[0] = log(total / n)
        self.likelihood.theta[1] = 0.9
        self.likelihood.lower[0] = self.likelihood.theta[0] - 12
        self.likelihood.upper[0] = self.likelihood.theta[0] + 12
        if self.likelihood.maximize() == FAILED:
            return False
        self.queue.location = smallest - exp(self.likelihood.theta[0])
        self.queue.scale = self.likelihood.scale
        self.queue.shape = exp(self.likelihood.theta[1])
        self.queue.lowest = exp(-log(n) / self.queue.shape)
        self.queue.measure(NULL, self.sample, self.target, NULL)
        return self.likelihood.theta[0] > self.likelihood.lower[0]

    cdef int simulate(self, uint64_t key) except -1 nogil:
        cdef Py_ssize_t n = self.queue.n, first = 0, rows
        cdef double service = self.truth[0] + 0.5 * self.truth[1], idle = self.truth[2]
        cdef double point[3]
        cdef QueueBlock block
        copy(self.truth, point, 2)
        point[2] = idle * (idle + service) / (idle + service / n)
        self.queue.draw_noise(key, self.work)
        while first < n:
            rows = self.queue.next_block(point, self.work, first, False, &block)
            copy(<double*>block.times, self.sample + first, rows)
            first += rows
        return 0
