# One fit's matching problem: the set-up that all draws share.

cdef enum:
    MAX_ROUNDS = 8


@cython.final
cdef class Matcher:
    """Finds the centre, the root of the score averaged over `averaged` noises, and scales there.

    `scale` is a first guess at the size of each parameter, for finite differences.
    """

    cdef Kernel kernel
    cdef Metric metric
    cdef Rounds rounds
    cdef Memory memory
    cdef double tolerance
    cdef list idle  # teams between two chunks of draws
    cdef readonly int centre_status
    cdef readonly Py_ssize_t groups  # of the second level, or 0

    def __init__(
        self, Kernel kernel not None, target, start, lower, upper, scale, uint64_t seed,
        bint paired=True, double tolerance=1e-3, int averaged=24, int sampled=32,
    ):
        cdef Metric metric = Metric(kernel, target, start, lower, upper, scale, paired)
        cdef Solver mean = Average(kernel, averaged).new_solver(metric, tolerance)
        cdef Solver single = kernel.new_solver(metric, tolerance)
        cdef uint64_t key = noise_key(~seed, 0)
        cdef double moved
        self.kernel = kernel
        self.metric = metric
        self.rounds = Rounds(seed, 0, NULL, NULL)
        self.tolerance = tolerance
        self.idle = []
        for _ in range(MAX_ROUNDS):
            self.find_scales(mean, single, key, max(sampled, 3 * metric.m + 16))
            with nogil:
                self.centre_status = mean.solve(key)
                combine(mean.theta, -1.0, metric.centre, metric.p, mean.step)
                multiply(metric.length, metric.p, metric.p, mean.step, mean.spare)
                moved = dot(mean.spare, mean.spare, metric.p)
                copy(mean.theta, metric.centre, metric.p)
            # Within a standard error or so a parameter, the scales still hold.
            if moved < metric.p or (moved < 4 * metric.p and kernel.cheap_jacobian):
                break

    cdef int find_scales(self, Solver mean, Solver single, uint64_t key, int sampled) except -1:
        """Estimate the score's covariance and mean Jacobian at the centre."""
        cdef Metric metric = self.metric
        cdef Py_ssize_t m = metric.m, ms = padded(m), j, k
        cdef Memory memory = Memory()
        cdef double* covariance = memory.take(ms * m)
        cdef double* running = memory.take(m)
        cdef double* deviation = single.score
        with nogil:
            for k in range(sampled):  # Welford's recurrence
                prepare(single.kernel, noise_key(key, k), metric.centre, single.work)
                evaluate(single.kernel, metric.centre, single.work, deviation, NULL)
                combine(deviation, -1.0, running, m, deviation)
                combine(running, 1.0 / (k + 1), deviation, m, running)
                for j in range(m):
                    combine(
                        covariance + j * ms, deviation[j] * k / ((k + 1.0) * (sampled - 1)),
                        deviation, m, covariance + j * ms
                    )
        for j in range(m):
            if not isfinite(covariance[j * ms + j]):
                raise Degenerate("not finite", j, self.centre)
        with nogil:
            prepare(mean.kernel, key, metric.centre, mean.work)
            copy(metric.centre, mean.trial, metric.p)
            mean.measure(True)
            j = metric.set_scales(covariance, mean.jacobian, mean.spare)
        if j >= 0:
            raise Degenerate("not identified", j, self.centre)
        return 0

    @property
    def centre(self):
        return to_array(self.metric.centre, self.metric.p)

    @property
    def standard_errors(self):
        return to_array(self.metric.errors, self.metric.p)

    @property
    def effort(self):
        """The evaluations and the Jacobians that the draws have taken."""
        solvers = [solver for team in self.idle for solver in team.solvers]
        return (
            sum([solver.evaluations for solver in solvers]),
            sum([solver.jacobians for solver in solvers]),
        )

    def solve(self, uint64_t first, double[:, ::1] theta, unsigned char[::1] status):
        """Fill the rows with the draws from number `first` on. Threads may call this at once."""
        cdef Team team
        if theta.shape[1] != self.metric.p or theta.shape[0] != status.shape[0]:
            raise ValueError("The arrays for the draws have the wrong shape.")
        try:
            team = self.idle.pop()
        except IndexError:
            team = Team(self.kernel, self.metric, self.tolerance)
            team.rounds = self.rounds
        with nogil:
            team.solve(first, theta.shape[0], &theta[0, 0], &status[0])
        self.idle.append(team)

    def second_level(self, Py_ssize_t groups, Py_ssize_t group, truth=None):
        """A matcher whose draws are `groups` squares of side `group`, as `Rounds` describes.

        Its data sets are simulated at `truth`, by default the centre. Each keeps the score at the
        observed data's initial estimate as its statistic, which gives the same shift as a refit,
        to first order.
        """
        cdef Matcher inner = Matcher.__new__(Matcher)
        cdef Py_ssize_t stride = padded(self.metric.m), i
        cdef Memory memory = Memory()
        cdef double* work = memory.take(self.kernel.work_size)
        inner.kernel = self.kernel
        inner.metric = self.metric
        inner.tolerance = self.tolerance
        inner.idle = []
        inner.groups = groups
        inner.memory = Memory()
        cdef double* targets = inner.memory.take(stride * groups * group)
        cdef double* point = inner.memory.take(self.metric.p)
        fill(point, self.centre if truth is None else truth, self.metric.p)
        inner.rounds = Rounds(noise_key(~self.rounds.seed, 1), group, point, targets)
        with nogil:
            for i in range(groups * group):
                prepare(self.kernel, noise_key(inner.rounds.seed, i), point, work)
                evaluate(self.kernel, point, work, targets + i * stride, NULL)
                if i % 16 == 15:
                    self.kernel.poll()
        return inner

    def floor(self, Py_ssize_t count):
        """Do the least that `count` draws need: the noise, one simulation and one score each."""
        cdef Solver solver = self.kernel.new_solver(self.metric, self.tolerance)
        cdef uint64_t seed = self.rounds.seed
        cdef Py_ssize_t i
        with nogil:
            for i in range(count):
                prepare(self.kernel, noise_key(seed, i), self.metric.centre, solver.work)
                evaluate(self.kernel, self.metric.centre, solver.work, solver.score, NULL)
