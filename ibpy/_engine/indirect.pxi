# Replicates of an indirect inference estimator, and its linear approximation.
#
# A replicate refits the initial estimator, and then needs the root of its score averaged over many
# noises. That root is found on the first few noises alone, with the target moved by the gap between
# the two averages. So the full average is evaluated only to update the gap: once or twice.

cdef enum:
    FEW_NOISES = 8
    GAP_UPDATES = 5


cdef double SETTLED = 0.1  # standard errors; the next update would move θ by a fraction of this


cdef class IndirectRefitter(Refitter):
    """It takes over `matcher`, whose kernel and target it changes, and simulates from `truth`.

    All replicates average over the `count` noises of `key`.
    """

    cdef Kernel kernel
    cdef Metric metric
    cdef Solver full, few
    cdef uint64_t key
    cdef int count
    cdef Py_ssize_t n
    cdef double* truth
    cdef double* centre
    cdef double* target
    cdef double* gap  # at the centre, for the observed data
    cdef double* work  # one noise
    cdef double* sample

    cdef int hold(self, Matcher matcher, truth, uint64_t key, int count, Py_ssize_t n) except -1:
        cdef Metric metric = matcher.metric
        self.kernel = matcher.kernel
        self.metric = metric
        self.n_params = metric.p
        self.key = key
        self.count = count
        self.n = n
        self.full = Average(self.kernel, count).new_solver(metric, matcher.tolerance)
        self.few = Average(self.kernel, FEW_NOISES).new_solver(metric, matcher.tolerance)
        self.full.kernel.draw_noise(key, self.full.work)
        self.few.kernel.draw_noise(key, self.few.work)
        self.truth = self.memory.copy(checked(truth, metric.p))
        self.centre = self.memory.copy(matcher.centre)
        self.target = self.memory.take(metric.m)
        self.gap = self.memory.take(metric.m)
        self.work = self.memory.take(self.kernel.work_size)
        self.sample = self.memory.take(n)
        self.measure_gap(self.centre, self.gap)
        return 0

    cdef int prepare(self, uint64_t key) except -1 nogil:
        """Simulate `sample`, and fit the kernel and `target` to it. False if that fails.

        The metric's centre, where the search starts, may be moved too.
        """
        with gil:
            raise NotImplementedError

    cdef void rebase(self, double* theta) noexcept nogil:
        """Turn θ into the coordinates of `truth`, if the kernel's have moved."""

    cdef int measure_gap(self, const double* theta, double* gap) except -1 nogil:
        evaluate(self.full.kernel, theta, self.full.work, self.full.score, NULL)
        evaluate(self.few.kernel, theta, self.few.work, self.few.score, NULL)
        combine(self.full.score, -1.0, self.few.score, self.metric.m, gap)
        return 0

    cdef int refit(self, uint64_t key, double* theta, double* spread) except -1 nogil:
        cdef int status
        copy(self.centre, self.metric.centre, self.n_params)
        if not self.prepare(key):
            return FAILED
        self.metric.clip(self.metric.centre)
        status = self.solve(self.metric)
        if status == UNMATCHED:
            return FAILED
        copy(self.full.theta, theta, self.n_params)
        if spread != NULL:
            self.sandwich(self.full, self.metric, spread)
        self.rebase(theta)
        return status

    cdef int solve(self, Metric metric) except -1 nogil:
        """Leave the root in the full solver's θ, and return its status."""
        cdef int p = metric.p, update
        cdef double* moved = self.full.spare
        copy(metric.centre, self.few.theta, p)
        copy(self.gap, metric.target, metric.m)
        for update in range(GAP_UPDATES + 1 if self.few.tolerance < SETTLED else 0):
            if update:
                copy(self.few.theta, self.full.theta, p)
                self.measure_gap(self.few.theta, metric.target)
            combine(self.target, -1.0, metric.target, metric.m, metric.target)
            if not self.few.descend(True):
                break
            combine(self.few.theta, -1.0, self.full.theta, p, self.full.step)
            multiply(metric.length, p, p, self.full.step, moved)
            if update and dot(moved, moved, p) < SETTLED * SETTLED:
                copy(self.few.theta, self.full.theta, p)
                return self.few.status()
        copy(self.target, metric.target, metric.m)
        return self.full.solve(self.key)

    cdef int sandwich(self, Solver full, Metric metric, double* spread) except -1 nogil:
        """The covariance of the single noises' scores, through the inverse of their mean slope."""
        cdef Py_ssize_t p = metric.p, ps = padded(p), j, k
        cdef double* covariance = self.few.spare_matrix
        cdef double share = (self.count + 1.0) / (self.count * (self.count - 1.0))
        copy(full.theta, full.trial, p)
        clear(metric.target, metric.m)  # so that `measure` leaves the mean score itself
        full.measure(True)
        if not full.refresh():
            copy(metric.inverse, full.inverse, ps * p)
        clear(covariance, ps * p)
        for k in range(self.count):
            self.kernel.draw_noise(noise_key(self.key, k), self.work)
            evaluate(self.kernel, full.theta, self.work, self.few.score, NULL)
            combine(self.few.score, -1.0, full.score, metric.m, self.few.score)
            multiply(metric.whiten, p, metric.m, self.few.score, full.spare)
            multiply(full.inverse, p, p, full.spare, full.step)
            for j in range(p):
                combine(
                    covariance + j * ps, share * full.step[j], full.step, p, covariance + j * ps
                )
        cholesky(covariance, p, 1e-13)
        for j in range(p):
            copy(covariance + j * ps, spread + j * p, p)
        return 0

    def cancel(self):
        self.kernel.cancelled = self.full.kernel.cancelled = self.few.kernel.cancelled = True

    def response(self, uint64_t seed, uint64_t index):
        """The sample of replicate `index`, for the tests."""
        self.prepare(noise_key(seed, index))
        return to_array(self.sample, self.n)


@cython.final
cdef class StatisticRefitter(IndirectRefitter):
    """For a kernel whose score is the initial estimator itself, and so never changes."""

    def __init__(self, Matcher matcher not None, truth, uint64_t key, int count):
        self.hold(matcher, truth, key, count, 0)

    cdef int prepare(self, uint64_t key) except -1 nogil:
        cdef int j
        self.kernel.draw_noise(key, self.work)
        evaluate(self.kernel, self.truth, self.work, self.target, NULL)
        for j in range(self.metric.m):
            if not isfinite(self.target[j]):
                return False
        return True


def linear_errors(Matcher matcher not None, uint64_t seed, Py_ssize_t count):
    """For `count` noises at the centre, the step in θ that each one's score stands for."""
    cdef Metric metric = matcher.metric
    cdef Kernel kernel = matcher.kernel
    cdef Memory memory = Memory()
    cdef double* work = memory.take(kernel.work_size)
    cdef double* score = memory.take(metric.m)
    cdef double* mismatch = memory.take(metric.p)
    cdef double* step = memory.take(metric.p)
    cdef Py_ssize_t i
    steps = np.empty((count, metric.p))
    cdef double[:, ::1] out = steps
    with nogil:
        for i in range(count):
            prepare(kernel, noise_key(seed, i), metric.centre, work)
            evaluate(kernel, metric.centre, work, score, NULL)
            combine(score, -1.0, metric.target, metric.m, score)
            multiply(metric.whiten, metric.p, metric.m, score, mismatch)
            multiply(metric.inverse, metric.p, metric.p, mismatch, step)
            copy(step, &out[i, 0], metric.p)
    return steps
