# Solvers for a user's functions, which may fail at some θ and need not be smooth.

cdef double RESOLUTION = 0.03  # the step, in standard errors, at which a rough search has converged


cdef class GuardedSolver(Solver):
    """Steps back from a θ where a callback fails, but raises if that is why a draw has no root."""

    cdef int solve(self, uint64_t key) except -1 nogil:
        cdef int status = self.search(key)
        if status == UNMATCHED:
            copy(self.theta, self.trial, self.p)
            self.measure(False)
            if self.trial_size < INFINITY:
                copy(self.trial_mismatch, self.mismatch, self.p)
                self.advance(self.metric.inverse, 1.0, 0.25)
                self.measure(False)
            if self.trial_size == INFINITY:
                with gil:
                    if isinstance(self.kernel, CallbackKernel):
                        (<CallbackKernel>self.kernel).blame(self.trial, key)
        return status

    cdef int search(self, uint64_t key) except -1 nogil:
        return Solver.solve(self, key)


@cython.final
cdef class RoughSolver(GuardedSolver):
    """For a score with jumps: finds where the mismatch changes sign, with no derivative of it.

    Steps follow the averaged Jacobian and shrink when they turn back (Kesten, 1958). Keeping the
    best point seen would favour lucky noise near the centre and narrow the intervals. So the
    search ends at a point that was not chosen for its mismatch, and one linear step removes that.
    """

    cdef bint one_step

    def __init__(self, Kernel kernel not None, Metric metric not None, double tolerance):
        GuardedSolver.__init__(self, kernel, metric, tolerance)
        self.one_step = isinstance(kernel, CallbackKernel) and (<CallbackKernel>kernel).one_step

    cdef int search(self, uint64_t key) except -1 nogil:
        cdef int p = self.p, _
        cdef double gain = 1.0, turn
        cdef bint last
        cdef double* before = self.spare_matrix
        self.begin(key)
        if self.one_step and self.size < INFINITY:
            return self.step_once()
        for _ in range(2 * MAX_STEPS):
            if self.size < 1e-9:
                return self.status()
            if self.size == INFINITY:
                break
            last = gain * self.size < RESOLUTION
            self.advance(self.metric.inverse, gain, 2 + 0.5 * self.size)
            copy(self.removed, before, p)
            self.measure(False)
            if not self.trial_size < 3 * (1 + self.size):
                if last:
                    break
                gain *= 0.3
                continue
            self.accept()
            if last:
                if self.verdict(self.best_size) == UNMATCHED:
                    break
                self.advance(self.metric.inverse, 1.0, INFINITY)
                swap(&self.theta, &self.trial)
                return self.status()
            # Were the mismatch linear, gain / (1 - turn) would have landed on its root.
            turn = dot(before, self.removed, p) / dot(before, before, p)
            if turn < 0:
                gain *= max(0.25, min(0.7, 1 / (1 - turn)))
            else:
                gain = min(gain / max(1 - turn, 0.5 if self.size > 1 else 0.75), 30.0)
        self.struggled = True
        copy(self.best, self.theta, p)
        return self.verdict(self.best_size)

    cdef int step_once(self) except -1 nogil:
        """For noise that changes with θ: one linear step from the centre, right to first order.

        Any further search would meet fresh noise, and stop where that happens to be small.
        """
        self.advance(self.metric.inverse, 1.0, INFINITY)
        self.measure(False)
        self.accept()
        return self.verdict(self.size)

    cdef int begin(self, uint64_t key) except -1 nogil:
        """Draw the noise, and measure the mismatch at the centre."""
        self.kernel.draw_noise(key, self.work)
        self.struggled = False
        self.best_size = INFINITY
        copy(self.metric.centre, self.best, self.p)
        copy(self.metric.centre, self.trial, self.p)
        self.measure(False)
        self.accept()
        return 0

    cdef inline int verdict(self, double size) noexcept nogil:
        """The status of `theta`, given a mismatch. The tolerance is one for each parameter."""
        return self.status() if size <= self.tolerance * sqrt(self.p) else UNMATCHED
