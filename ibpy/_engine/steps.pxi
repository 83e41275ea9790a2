# The moves that the solver is made of: measure a trial point, accept it, and step to the next.

cdef enum:
    MOST_UPDATES = 8


cdef class Steps(Pins):
    """One thread's state for one draw."""

    cdef Kernel kernel
    cdef int m
    cdef double tolerance  # of the mismatch, in standard errors
    cdef readonly long long evaluations, jacobians
    cdef const double* target  # the metric's, or that of a second-level data set
    cdef double* work  # the noise
    cdef double* score
    cdef double* jacobian
    # The current guess at the inverse Jacobian of the mismatch is `base` plus some products u·v',
    # which `updates` holds in turn. Most draws end before those are worth adding up, in `inverse`.
    cdef const double* base
    cdef double* updates
    cdef int n_updates
    cdef double* inverse
    # The current point, a trial point and the best point: θ, the mismatch, and its size.
    cdef double* theta
    cdef double* mismatch
    cdef double size
    cdef double* trial
    cdef double* trial_mismatch
    cdef double trial_size
    cdef double* best
    cdef double best_size
    cdef double* full_step  # inverse · mismatch, which ignores the bounds
    cdef double* step
    cdef double* spare
    cdef double* spare_matrix

    def __init__(self, Kernel kernel not None, Metric metric not None, double tolerance):
        Pins.__init__(self, metric)
        cdef Memory memory = self.memory
        cdef int p = metric.p, m = metric.m
        self.kernel = kernel
        self.m = m
        self.target = metric.target
        self.tolerance = tolerance
        self.work = memory.take(kernel.work_size)
        self.score = memory.take(m)
        self.jacobian = memory.take(padded(m) * p)
        self.inverse = memory.take(padded(p) * p)
        self.updates = memory.take(padded(p) * 2 * MOST_UPDATES)
        self.theta = memory.take(p)
        self.mismatch = memory.take(p)
        self.trial = memory.take(p)
        self.trial_mismatch = memory.take(p)
        self.best = memory.take(p)
        self.full_step = memory.take(p)
        self.step = memory.take(p)
        self.spare = memory.take(p)
        self.spare_matrix = memory.take(padded(p) * p)

    cdef inline int measure(self, bint slopes) except -1 nogil:
        """Evaluate the mismatch at `trial`, and the score's Jacobian if `slopes`."""
        cdef bint exact = slopes and self.kernel.exact_jacobian
        self.jacobians += slopes
        evaluate(self.kernel, self.trial, self.work, self.score, self.jacobian if exact else NULL)
        if slopes and not exact:
            self.differentiate()
        self.judge()
        return 0

    cdef inline void judge(self) noexcept nogil:
        """Turn the `score` at `trial` into its mismatch."""
        self.evaluations += 1
        combine(self.score, -1.0, self.target, self.m, self.score)
        multiply(self.metric.whiten, self.p, self.m, self.score, self.trial_mismatch)
        self.trial_size = sqrt(dot(self.trial_mismatch, self.trial_mismatch, self.p))
        if not self.trial_size < INFINITY:
            self.trial_size = INFINITY
        elif not self.metric.near_bound(self.trial, self.trial_size):
            self.unpin(self.trial_mismatch)
        elif self.pin(self.metric.inverse, self.trial, self.trial_mismatch, 1.0):
            self.trial_size = sqrt(dot(self.removed, self.removed, self.p))
        if self.trial_size < self.best_size:
            self.best_size = self.trial_size
            rescale(self.trial, 1.0, self.p, self.best)

    cdef inline int differentiate(self) except -1 nogil:
        """Forward differences at `trial`, whose score is known, away from the nearer bound."""
        cdef int m = self.m, j
        cdef double here, above, below, change
        cdef double* column
        for j in range(self.p):
            here = self.trial[j]
            above = self.metric.upper[j] - here
            below = here - self.metric.lower[j]
            change = max(self.kernel.relative_step * self.metric.errors[j], 1e-13 * fabs(here))
            change = min(change, 0.5 * max(above, below))
            self.trial[j] = here + change if above >= min(below, 2 * change) else here - change
            column = self.jacobian + j * padded(m)
            evaluate(self.kernel, self.trial, self.work, column, NULL)
            combine(column, -1.0, self.score, m, column)
            rescale(column, 1 / (self.trial[j] - here), m, column)
            self.trial[j] = here
        return 0

    cdef inline void accept(self) noexcept nogil:
        swap(&self.theta, &self.trial)
        swap(&self.mismatch, &self.trial_mismatch)
        self.size = self.trial_size

    cdef inline bint refresh(self) noexcept nogil:
        """Take the Jacobian just measured, unless it is singular or folded back on the average.

        Newton's method would follow a folded one to a saddle, or out to infinity.
        """
        cdef Py_ssize_t p = self.p, ps = padded(p), j
        for j in range(p):
            multiply(
                self.metric.whiten, p, self.m, self.jacobian + j * padded(self.m), self.spare
            )
            rescale(self.spare, self.metric.errors[j], p, self.spare_matrix + j * ps)
        if not invert(self.spare_matrix, p, self.pivots, self.spare):
            return False
        for j in range(ps * p // LANES):
            (<vec*>self.inverse)[j] = (
                (<vec*>self.spare_matrix)[j] * (<vec*>self.metric.errors)[j % (ps // LANES)]
            )
        self.guess(self.inverse)
        return True

    cdef inline void guess(self, const double* inverse) noexcept nogil:
        self.base = inverse
        self.n_updates = 0

    cdef const double* guessed(self) noexcept nogil:
        """The current guess, as one matrix."""
        cdef Py_ssize_t stride = padded(self.p), k
        cdef const double* u
        if self.n_updates:
            if self.base != self.inverse:
                copy(self.base, self.inverse, stride * self.p)
            for k in range(self.n_updates):
                u = self.updates + 2 * k * stride
                add_outer(self.inverse, self.p, u, u + stride)
            self.guess(self.inverse)
        return self.base

    cdef inline void aim(self, const double* mismatch) noexcept nogil:
        """Set `full_step` for a mismatch, by the current guess."""
        cdef Py_ssize_t p = self.p, stride = padded(p), k
        cdef const double* u
        multiply(self.base, p, p, mismatch, self.full_step)
        for k in range(self.n_updates):
            u = self.updates + 2 * k * stride
            combine(self.full_step, dot(u + stride, mismatch, p), u, p, self.full_step)

    cdef inline void update(self, double share) noexcept nogil:
        """Move `full_step` to `trial`, with Broyden's second update unless that would fold."""
        cdef int p = self.p
        cdef double squared, slope
        if self.n_updates == MOST_UPDATES:
            self.guessed()
        cdef double* moved = self.updates + 2 * self.n_updates * padded(p)
        cdef double* change = moved + padded(p)
        combine(self.trial_mismatch, -1.0, self.mismatch, p, change)
        squared = dot(change, change, p)
        slope = dot(change, self.mismatch, p)
        # inverse · change is the change in `full_step`, so one product serves for both.
        combine(self.trial, -1.0, self.theta, p, moved)
        combine(moved, 1.0, self.full_step, p, moved)
        self.aim(self.trial_mismatch)
        if slope * share < -0.05 * squared:
            combine(moved, -1.0, self.full_step, p, moved)
            combine(self.full_step, 1 + slope / squared, moved, p, self.full_step)
            rescale(change, 1 / squared, p, change)
            self.n_updates += 1

    cdef inline double advance(
        self, const double* inverse, double gain, double longest
    ) noexcept nogil:
        """`follow`, with `inverse` as the guess."""
        self.guess(inverse)
        self.aim(self.mismatch)
        return self.follow(gain, longest)

    cdef inline double follow(self, double gain, double longest) noexcept nogil:
        """Put `trial` a step -gain · `full_step` from `theta`, inside the bounds.

        Return the share of the full step taken, once cut to `longest` standard errors.
        """
        cdef int p = self.p, i
        cdef double length, cut = 1.0
        if self.metric.crosses_bound(self.theta, gain, self.full_step):
            self.pin(self.guessed(), self.theta, self.mismatch, gain)
            multiply(self.base, p, p, self.removed, self.step)
        else:
            self.unpin(self.mismatch)
            rescale(self.full_step, 1.0, p, self.step)
        if longest < INFINITY:
            multiply(self.metric.length, p, p, self.step, self.spare)
            length = gain * gain * dot(self.spare, self.spare, p)
            if not length <= longest * longest:
                cut = longest / sqrt(length)
        combine(self.theta, -gain * cut, self.step, p, self.trial)
        for i in range(self.n_pinned):
            if cut == 1 or self.theta[self.pinned[i]] == self.pin_values[i]:
                self.trial[self.pinned[i]] = self.pin_values[i]
        self.metric.clip(self.trial)
        return gain * cut
