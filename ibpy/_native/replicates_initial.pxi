# How each kind of kernel refits its initial estimator, for replicates of indirect inference.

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


@cython.final
cdef class RobustTailRefitter(IndirectRefitter):
    """For a `TailKernel`, whose initial shape is held at or above `lowest`."""

    cdef TailKernel tail
    cdef TailFit fit
    cdef double shape

    def __init__(self, Matcher matcher not None, truth, uint64_t key, int count, double lowest):
        self.tail = matcher.kernel
        self.shape = self.tail.shape
        self.hold(matcher, truth, key, count, self.tail.n)
        self.fit.y = self.sample
        self.fit.n = self.tail.n
        self.fit.tuning = self.tail.tuning
        self.fit.lowest = lowest

    cdef int prepare(self, uint64_t key) except -1 nogil:
        simulate_excesses(key, self.truth, self.tail.n, self.sample)
        if not fit_tail_initial(&self.fit):
            return False
        self.tail.shape = self.fit.shape
        copy(self.fit.target, self.target, 2)
        self.metric.centre[1] = self.centre[1] + self.fit.shape - self.shape
        return True

    cdef void rebase(self, double* theta) noexcept nogil:
        theta[0] += self.fit.log_scale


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
