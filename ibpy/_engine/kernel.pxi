# What the solver asks of a model.

cdef enum:
    MAX_TEAM = 8


cdef struct Task:
    # One evaluation of the score.
    const double* theta
    double* work
    double* score


class Cancelled(Exception):
    """Ends a thread's work after another thread met an error or Ctrl-C."""


cdef class Kernel:
    """The score of the initial estimator on data simulated from fixed noise, as a function of θ.

    Threads share a kernel, so its methods write only to their arguments.
    """

    cdef readonly int n_params, n_scores
    cdef Py_ssize_t work_size  # doubles that hold the noise of one draw
    cdef double cost  # rough nanoseconds an evaluation
    cdef bint exact_jacobian  # if false, the solver takes finite differences
    cdef bint cheap_jacobian  # worth having at every evaluation
    cdef double relative_step  # of finite differences, in standard errors
    cdef readonly int team_size  # draws that gain from sharing a pass over the data
    cdef int anchors  # for a score with jumps: how often a draw renews its `anchor`
    cdef public bint cancelled

    def __cinit__(self):
        self.relative_step = 1e-4
        self.team_size = 1

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        """Fill `work` with the noise that belongs to `key`."""
        with gil:
            raise NotImplementedError

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        """Write the score, and its Jacobian unless that is NULL.

        The slope of score i in θ_j goes to jacobian[j * padded(n_scores) + i]. A score that is not
        finite makes the solver step back.
        """
        with gil:
            raise NotImplementedError

    cdef int anchor(self, const double* theta, double* work) except -1 nogil:
        """Hold the score's jumps as they are at θ. Needed if `anchors` is above 0.

        Rounded or binned data give a score with jumps. `evaluate` then returns a smooth score plus
        the gap, kept in `work`, between the true one and the smooth one at the last anchor. So the
        score is exact there, and each root found becomes the next anchor.
        """
        with gil:
            raise NotImplementedError

    cdef int evaluate_several(self, const Task* tasks, int count) except -1 nogil:
        """`evaluate` with no Jacobian, for up to `team_size` tasks. Needed if that is above 1."""
        with gil:
            raise NotImplementedError

    cdef Solver new_solver(self, Metric metric, double tolerance):
        if (
            metric.paired and metric.p == 2 and self.cheap_jacobian and self.exact_jacobian
            and not self.anchors
        ):
            return PairSolver(self, metric, tolerance)
        return Solver(self, metric, tolerance)

    cdef int poll(self) except -1 nogil:
        """Give Ctrl-C its chance."""
        with gil:
            PyErr_CheckSignals()
            if self.cancelled:
                raise Cancelled
        return 0

    def score(self, theta, uint64_t key):
        """The score and its Jacobian (None unless exact) at `theta`, with the noise of `key`."""
        cdef Memory memory = Memory()
        cdef double* work = memory.take(self.work_size)
        cdef double* score = memory.take(self.n_scores)
        cdef double* jacobian = memory.take(padded(self.n_scores) * self.n_params)
        cdef double* point = memory.copy(checked(theta, self.n_params))
        prepare(self, key, point, work)
        self.evaluate(point, work, score, jacobian if self.exact_jacobian else NULL)
        slopes = to_matrix(jacobian, self.n_scores, self.n_params)
        return to_array(score, self.n_scores), slopes if self.exact_jacobian else None


cdef class SteppedKernel(Kernel):
    """A kernel whose data may be rounded or binned. It defines `measure` in place of `evaluate`."""

    cdef int add_anchors(self, int anchors) except -1:
        """Say that the score has jumps, once `work_size` is set."""
        self.anchors = anchors
        self.work_size = padded(self.work_size) + 2 * padded(self.n_scores)

    cdef int measure(
        self, const double* theta, double* work, double* score, double* jacobian, bint sharp
    ) except -1 nogil:
        """The smooth score as `evaluate` gives one or, if `sharp`, the true one."""
        with gil:
            raise NotImplementedError

    cdef int anchor(self, const double* theta, double* work) except -1 nogil:
        cdef double* gap = work + self.work_size - padded(self.n_scores)
        cdef double* smooth = gap - padded(self.n_scores)
        self.measure(theta, work, gap, NULL, True)
        self.measure(theta, work, smooth, NULL, False)
        combine(gap, -1.0, smooth, self.n_scores, gap)
        return 0

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        self.measure(theta, work, score, jacobian, False)
        if self.anchors:
            combine(score, 1.0, work + self.work_size - padded(self.n_scores), self.n_scores, score)
        return 0


cdef object checked(values, Py_ssize_t length):
    """`values` as an array of doubles, which must have this length."""
    array = np.asarray(values, dtype=float)
    if array.shape != (length,):
        raise ValueError(f"Expected {length} numbers, not shape {array.shape}.")
    return array


cdef int fill(double* out, values, Py_ssize_t length) except -1:
    cdef const double[::1] source = np.ascontiguousarray(checked(values, length))
    copy(&source[0], out, length)


cdef inline int prepare(
    Kernel kernel, uint64_t key, const double* theta, double* work
) except -1 nogil:
    """Draw the noise of `key`, for a score that is exact at θ."""
    kernel.draw_noise(key, work)
    return kernel.anchor(theta, work) if kernel.anchors else 0


cdef inline int evaluate(
    Kernel kernel, const double* theta, double* work, double* score, double* jacobian
) except -1 nogil:
    if kernel.cost > 5e5:
        kernel.poll()
    return kernel.evaluate(theta, work, score, jacobian)


@cython.final
cdef class Average(Kernel):
    """A kernel's mean over `count` noises. Its root is the indirect inference estimator."""

    cdef Kernel inner
    cdef int count
    cdef Py_ssize_t slot  # doubles a noise
    cdef Py_ssize_t scratch  # doubles before the noises: the key, a score, a Jacobian, the anchor
    cdef bint stored  # if false, the noises are too large to keep and are drawn at each use

    def __init__(self, Kernel inner not None, int count):
        self.inner = inner
        self.count = count
        self.n_params = inner.n_params
        self.n_scores = inner.n_scores
        self.slot = padded(inner.work_size)
        self.stored = self.slot * count <= 1 << 19
        self.scratch = PAD + padded(inner.n_scores) * (inner.n_params + 1) + padded(inner.n_params)
        self.work_size = self.scratch + self.slot * (count if self.stored else 1)
        self.cost = inner.cost * count
        self.exact_jacobian = inner.exact_jacobian
        self.cheap_jacobian = inner.cheap_jacobian
        self.relative_step = inner.relative_step
        self.anchors = inner.anchors

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        cdef int k
        memcpy(work, &key, sizeof(key))
        if self.stored:
            for k in range(self.count):
                self.inner.draw_noise(noise_key(key, k), work + self.scratch + k * self.slot)
        return 0

    cdef int anchor(self, const double* theta, double* work) except -1 nogil:
        cdef int k
        copy(theta, work + self.scratch - padded(self.n_params), self.n_params)
        for k in range(self.count if self.stored else 0):
            self.inner.anchor(theta, work + self.scratch + k * self.slot)
        return 0

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        cdef int m = self.n_scores, cells = padded(m) * self.n_params, k
        cdef double* term = work + PAD
        cdef double* slopes = term + padded(m) if jacobian != NULL else NULL
        cdef double* noise = work + self.scratch
        cdef uint64_t key
        memcpy(&key, work, sizeof(key))
        clear(score, m)
        if jacobian != NULL:
            clear(jacobian, cells)
        for k in range(self.count):
            if not self.stored:
                prepare(self.inner, noise_key(key, k), noise - padded(self.n_params), noise)
            evaluate(self.inner, theta, noise, term, slopes)
            combine(score, 1.0 / self.count, term, m, score)
            if jacobian != NULL:
                combine(jacobian, 1.0 / self.count, slopes, cells, jacobian)
            if self.stored:
                noise += self.slot
        return 0

    cdef Solver new_solver(self, Metric metric, double tolerance):
        cdef Solver solver = self.inner.new_solver(metric, tolerance)
        return type(solver)(self, metric, tolerance)
