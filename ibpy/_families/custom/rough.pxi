# Solvers for a user's functions, which may fail at some θ and need not be smooth.

cdef double RESOLUTION = 0.03  # the step, in standard errors, at which a rough search has converged
cdef double FINE = 1e-3  # the same, for the narrow range in which a small count may match
cdef double EXACT = 1e-9


cdef class GuardedSolver(Solver):
    """Steps back from a θ where a callback fails, but raises if that is why a draw has no root."""

    cdef bint averaged, held

    def __init__(self, Kernel kernel not None, Metric metric not None, double tolerance):
        Solver.__init__(self, kernel, metric, tolerance)
        self.averaged = not isinstance(kernel, CallbackKernel)
        self.held = self.averaged and (<CallbackKernel?>(<Average?>kernel).inner).holds_centre

    cdef int solve(self, uint64_t key) except -1 nogil:
        if self.held:
            copy(self.metric.centre, self.theta, self.p)
            return MATCHED
        if self.averaged:
            return self.guarded(key)
        return (<CallbackKernel>self.kernel).run_draw(self, key)

    cdef int guarded(self, uint64_t key) except -1 nogil:
        cdef int status = self.search(key)
        if status == UNMATCHED and not self.averaged:
            copy(self.theta, self.trial, self.p)
            self.measure(False)
            if self.trial_size < INFINITY:
                copy(self.trial_mismatch, self.mismatch, self.p)
                self.advance(self.metric.inverse, 1.0, 0.25)
                self.measure(False)
            if self.trial_size == INFINITY:
                with gil:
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

    # For noise that changes with θ, a draw is one linear step from the centre. Any further search
    # would meet fresh noise, and stop where that happens to be small.
    cdef bint one_step

    def __init__(self, Kernel kernel not None, Metric metric not None, double tolerance):
        GuardedSolver.__init__(self, kernel, metric, tolerance)
        self.one_step = not self.averaged and (<CallbackKernel>kernel).one_step

    cdef int search(self, uint64_t key) except -1 nogil:
        cdef int p = self.p, _
        cdef double gain = 1.0, turn
        cdef bint last, turned = False
        cdef double* before = self.spare_matrix
        self.begin(key)
        if self.one_step and self.size < INFINITY:
            self.advance(self.metric.inverse, 1.0, INFINITY)
            swap(&self.theta, &self.trial)
            return UNMATCHED
        for _ in range(2 * MAX_STEPS):
            if self.size < EXACT:
                if not self.averaged and dot(self.mismatch, self.mismatch, p) < EXACT * EXACT:
                    self.leave_plateau(key)
                return self.status()
            if self.size == INFINITY:
                break
            last = gain * self.size < (RESOLUTION if self.is_close() else FINE)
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
                if not self.is_close():
                    break
                self.advance(self.metric.inverse, 1.0, INFINITY)
                swap(&self.theta, &self.trial)
                return self.status()
            # Were the mismatch linear, gain / (1 - turn) would have landed on its root.
            turn = dot(before, self.removed, p) / dot(before, before, p)
            if turn < 0:
                gain *= max(0.25, min(0.7, 1 / (1 - turn)))
                turned = True
            else:  # after a turn, doubling could undo each halving and go round for ever
                gain /= max(1 - turn, 0.5 if self.size > 1 and not turned else 0.75)
                gain = min(gain, 30.0)
        self.struggled = True
        # Across a jump, the best point may be anywhere on one side, but the last is at the jump.
        if self.is_close() or not self.size <= 3 * self.best_size:
            copy(self.best, self.theta, p)
        return self.status() if self.is_close() else UNMATCHED

    cdef int leave_plateau(self, uint64_t key) except -1 nogil:
        """Move `theta` to an edge, chosen at random, of the region where a count matches exactly.

        For one parameter this gives the mid-p interval. The first point met is too central.
        """
        cdef int p = self.p, _
        cdef double inside = 0.0, outside = INFINITY, reach = 0.25
        cdef double* direction = self.spare_matrix
        copy(self.theta, self.mismatch, p)  # to keep it
        self.scatter(noise_key(key, 0), 1.0)
        copy(self.mismatch, self.theta, p)
        rescale(self.step, 1 / sqrt(dot(self.spare, self.spare, p)), p, direction)
        for _ in range(MAX_STEPS):
            combine(self.theta, reach, direction, p, self.trial)
            self.metric.clip(self.trial)
            self.measure(False)
            if dot(self.trial_mismatch, self.trial_mismatch, p) < EXACT * EXACT:
                inside = reach
            else:
                outside = reach
            if outside - inside < FINE or inside > 1e3:
                break
            reach = 3 * reach if outside == INFINITY else (inside + outside) / 2
        reach = inside if outside == INFINITY else (inside + outside) / 2
        combine(self.theta, reach, direction, p, self.theta)
        self.metric.clip(self.theta)
        return 0

    cdef int begin(self, uint64_t key) except -1 nogil:
        """Draw the noise, and measure the mismatch at the centre."""
        prepare(self.kernel, key, self.metric.centre, self.work)
        self.struggled = False
        self.best_size = INFINITY
        copy(self.metric.centre, self.best, self.p)
        copy(self.metric.centre, self.trial, self.p)
        self.measure(False)
        self.accept()
        return 0

    cdef inline bint is_close(self) noexcept nogil:
        """Whether a mismatch so far was within the tolerance, which is one for each parameter."""
        return self.best_size <= self.tolerance * sqrt(self.p)
