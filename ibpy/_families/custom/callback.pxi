# Kernels that call a user's functions.

include "stream.pxi"
include "rough.pxi"


cdef class CallbackKernel(Kernel):
    """The statistics of simulated data, from ``attempt(θ as a list, key)``: None if that fails.

    ``explain(θ as a list, key)`` raises the error for a failure. Either gets θ within `lowest`
    and `highest`, which lie just inside the bounds, where a simulator is often undefined.
    """

    cdef object attempt, explain
    cdef Memory memory
    cdef double* lowest
    cdef double* highest
    cdef double* slopes
    cdef bint one_step
    cdef public bint holds_centre  # draws begin at the start given, not at the averaged root
    cdef readonly object last_failure  # θ and the key

    def __init__(self, attempt, explain, int n_params, int n_scores):
        self.attempt = attempt
        self.explain = explain
        self.n_params = n_params
        self.n_scores = n_scores
        self.work_size = PAD + padded(n_params)  # the key and θ
        self.cost = 1e4
        self.memory = Memory()
        self.confine(np.full(n_params, -INFINITY), np.full(n_params, INFINITY))

    def confine(self, lowest, highest):
        self.lowest = self.memory.copy(checked(lowest, self.n_params))
        self.highest = self.memory.copy(checked(highest, self.n_params))

    def use_differences(self, double relative_step):
        """Solve by Newton's method."""
        self.relative_step = relative_step

    def use_slopes(self, slopes, bint one_step):
        """Solve with no derivatives but these, of the mean statistics."""
        cdef Py_ssize_t m = self.n_scores
        columns = np.zeros((self.n_params, padded(m)))
        columns[:, :m] = slopes.T
        self.slopes = self.memory.copy(columns.ravel())
        self.exact_jacobian = True
        self.one_step = one_step

    cdef Solver new_solver(self, Metric metric, double tolerance):
        if self.slopes == NULL:
            return GuardedSolver(self, metric, tolerance)
        return RoughSolver(self, metric, tolerance)

    cdef int run_draw(self, GuardedSolver solver, uint64_t key) except -1 nogil:
        return solver.guarded(key)

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        memcpy(work, &key, sizeof(key))
        return 0

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        cdef double* point = work + PAD
        cdef bint usable = True
        cdef uint64_t key
        cdef int j
        memcpy(&key, work, sizeof(key))
        if jacobian != NULL:
            copy(self.slopes, jacobian, padded(self.n_scores) * self.n_params)
        for j in range(self.n_params):
            usable = usable and isfinite(theta[j])
            point[j] = self.inside(theta, j)
        if usable and self.call(point, key, point + padded(self.n_params), score):
            return 0
        for j in range(self.n_scores):
            score[j] = NAN
        if usable:
            with gil:
                self.last_failure = self.listed(point), key
        return 0

    cdef inline double inside(self, const double* theta, int j) noexcept nogil:
        return max(self.lowest[j], min(self.highest[j], theta[j]))

    cdef list listed(self, const double* theta):
        return [self.inside(theta, j) for j in range(self.n_params)]

    cdef int call(self, double* theta, uint64_t key, double* work, double* score) except -1 nogil:
        """Write finite statistics and return True, or return False."""
        with gil:
            return self.call_python(theta, key, score)

    cdef int call_python(self, const double* theta, uint64_t key, double* score) except -1:
        cdef int j
        values = self.attempt(self.listed(theta), key)
        if values is None:
            return False
        for j in range(self.n_scores):
            score[j] = values[j]
        return True

    cdef int blame(self, const double* theta, uint64_t key) except -1:
        self.explain(self.listed(theta), key)
        return 0

    def sample(self, const double[:, ::1] points, uint64_t first, Py_ssize_t count):
        """The statistics at each point, for `count` keys from `first`: (points, keys, scores)."""
        cdef Memory memory = Memory()
        cdef double* work = memory.take(self.work_size)
        cdef Py_ssize_t i, k
        if points.shape[1] != self.n_params:
            raise ValueError("The points have the wrong shape.")
        result = np.empty((points.shape[0], count, self.n_scores))
        cdef double[:, :, ::1] out = result
        for i in range(points.shape[0]):
            for k in range(count):
                PyErr_CheckSignals()
                self.draw_noise(first + k, work)
                self.evaluate(&points[i, 0], work, &out[i, k, 0], NULL)
        return result
