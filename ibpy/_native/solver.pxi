# The one solver. It finds the θ at which a kernel's score, for fixed noise, meets the target.
#
# It starts at the centre with the averaged Jacobian, improves that by Broyden's update, and takes
# the true Jacobian when progress is slow. After a stall it drifts along the averaged direction,
# which crosses the flat and folded parts of a redescending score, and tries again.

cdef enum:
    MATCHED = 0
    BOUNDARY = 1
    UNMATCHED = 2
    ATTEMPTS = 12
    MAX_STEPS = 40


cdef class Solver(Pins):
    """One thread's state. A subclass may replace `solve`."""

    cdef Kernel kernel
    cdef int m
    cdef double tolerance  # of the mismatch, in standard errors
    cdef bint struggled  # whether the last draw stalled
    cdef readonly long long evaluations, jacobians
    cdef double* work  # the noise
    cdef double* score
    cdef double* jacobian
    cdef double* inverse  # the current guess at the inverse Jacobian of the mismatch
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
    cdef double* other_spare
    cdef double* spare_matrix

    def __init__(self, Kernel kernel not None, Metric metric not None, double tolerance):
        Pins.__init__(self, metric)
        cdef Memory memory = self.memory
        cdef int p = metric.p, m = metric.m
        self.kernel = kernel
        self.m = m
        self.tolerance = tolerance
        self.work = memory.take(kernel.work_size)
        self.score = memory.take(m)
        self.jacobian = memory.take(padded(m) * p)
        self.inverse = memory.take(padded(p) * p)
        self.theta = memory.take(p)
        self.mismatch = memory.take(p)
        self.trial = memory.take(p)
        self.trial_mismatch = memory.take(p)
        self.best = memory.take(p)
        self.full_step = memory.take(p)
        self.step = memory.take(p)
        self.spare = memory.take(p)
        self.other_spare = memory.take(p)
        self.spare_matrix = memory.take(padded(p) * p)

    cdef int solve(self, uint64_t key) except -1 nogil:
        """Leave in `theta` the root for the noise of `key`, or the best point. Return a status."""
        cdef int attempt
        self.kernel.draw_noise(key, self.work)
        self.best_size = INFINITY
        rescale(self.metric.centre, 1.0, self.p, self.best)
        for attempt in range(ATTEMPTS):
            self.struggled = attempt > 0
            if attempt % 3 == 2:
                self.scatter(noise_key(key, attempt), attempt // 3 * 0.5)
            elif attempt == 0:
                rescale(self.metric.centre, 1.0, self.p, self.theta)
            if attempt > 0:
                self.drift(8 + 8 * attempt)
            if self.descend(self.kernel.cheap_jacobian or attempt > 0):
                return self.status()
        copy(self.best, self.theta, self.p)
        return UNMATCHED

    cdef inline int status(self) noexcept nogil:
        cdef int i, j
        for i in range(self.metric.n_bounded):
            j = self.metric.bounded[i]
            if self.theta[j] == self.metric.lower[j] or self.theta[j] == self.metric.upper[j]:
                return BOUNDARY
        return MATCHED

    cdef inline int descend(self, bint exact) except -1 nogil:
        """Quasi-Newton steps from `theta`, from the true Jacobian if `exact`. True at a root."""
        cdef int p = self.p, count, age = 0, halvings = 0
        cdef double rate = 1.0, gain, share
        cdef bint settled
        # A true Jacobian costs as much as several steps, so Broyden's method gets time to settle.
        cdef int patience = 2 if exact else 10
        cdef double slow = 0.4 if exact else 0.7
        rescale(self.theta, 1.0, p, self.trial)
        self.measure(exact)
        self.accept()
        if not self.size < INFINITY:
            return False
        exact = exact and self.refresh()
        if not exact:
            copy(self.metric.inverse, self.inverse, padded(p) * p)
        multiply(self.inverse, p, p, self.mismatch, self.full_step)
        for count in range(MAX_STEPS):
            # The last step goes unchecked once the rate so far says that it lands in tolerance.
            if self.size * max(rate, 0.05) < self.tolerance:
                if self.follow(self.inverse, 1.0, 10 * self.size + self.tolerance) == 1:
                    swap(&self.theta, &self.trial)
                    return True
                if self.size < self.tolerance:
                    return True
            gain = 0.4 ** halvings if halvings else 1.0
            settled = not exact and age > 0 and self.size < 1  # so the step needs no measuring
            share = self.follow(self.inverse, gain, INFINITY if settled else 2 + 2 * self.size)
            if self.kernel.cheap_jacobian or halvings or (age >= patience and rate > slow):
                age = -1
            self.measure(age < 0)
            # The first steps may go uphill: a full Newton step often pays off at the next.
            if self.trial_size < self.size * (2.0 if count < patience else 0.9999):
                rate = self.trial_size / self.size
                exact = age < 0 and self.refresh()
                if exact:
                    multiply(self.inverse, p, p, self.trial_mismatch, self.full_step)
                else:
                    self.update(share)
                self.accept()
                age += 1
                halvings = 0
            elif not exact:
                rescale(self.theta, 1.0, p, self.trial)
                self.measure(True)
                exact = self.refresh()
                if not exact:
                    break
                multiply(self.inverse, p, p, self.mismatch, self.full_step)
                age = 0
            elif halvings < 4:
                halvings += 1
            else:
                break
        return self.size < self.tolerance

    cdef inline int drift(self, int steps) except -1 nogil:
        """Follow the averaged direction, uphill too, more boldly while it does not turn back."""
        cdef int p = self.p, _
        cdef double gain = 0.7, before
        rescale(self.theta, 1.0, p, self.trial)
        self.measure(False)
        self.accept()
        for _ in range(steps):
            if not self.tolerance < self.size < INFINITY:
                break
            self.advance(self.metric.inverse, gain, 2 + 0.5 * self.size)
            before = dot(self.removed, self.removed, p)
            rescale(self.removed, 1.0, p, self.spare_matrix)
            self.measure(False)
            if not self.trial_size < 10 * (1 + self.size):
                gain *= 0.3
                continue
            if dot(self.spare_matrix, self.removed, p) < -0.2 * before:
                gain *= 0.5
            else:
                gain = min(gain * 1.3, 30.0)
            self.accept()
        return 0

    cdef inline void scatter(self, uint64_t key, double spread) noexcept nogil:
        """Put `theta` at random within `spread` · √3 standard errors of the centre."""
        cdef int j
        for j in range(self.p):
            self.spare[j] = (vlane(vuniform(key, j), 0) - 0.5) * sqrt(12.0)
        multiply(self.metric.inverse, self.p, self.p, self.spare, self.step)
        combine(self.metric.centre, spread, self.step, self.p, self.theta)
        self.metric.clip(self.theta)

    cdef inline int measure(self, bint slopes) except -1 nogil:
        """Evaluate the mismatch at `trial`, and the score's Jacobian if `slopes`."""
        cdef bint exact = slopes and self.kernel.exact_jacobian
        self.evaluations += 1
        self.jacobians += slopes
        evaluate(self.kernel, self.trial, self.work, self.score, self.jacobian if exact else NULL)
        if slopes and not exact:
            self.differentiate()
        combine(self.score, -1.0, self.metric.target, self.m, self.score)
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
        return 0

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
        return True

    cdef inline void update(self, double share) noexcept nogil:
        """Move `full_step` to `trial`, with Broyden's second update unless that would fold."""
        cdef int p = self.p
        cdef double* change = self.other_spare
        cdef double squared, slope
        combine(self.trial_mismatch, -1.0, self.mismatch, p, change)
        squared = dot(change, change, p)
        slope = dot(change, self.mismatch, p)
        # inverse · change is the change in `full_step`, so one product serves for both.
        combine(self.trial, -1.0, self.theta, p, self.spare)
        combine(self.spare, 1.0, self.full_step, p, self.spare)
        multiply(self.inverse, p, p, self.trial_mismatch, self.full_step)
        if slope * share < -0.05 * squared:
            combine(self.spare, -1.0, self.full_step, p, self.spare)
            combine(self.full_step, 1 + slope / squared, self.spare, p, self.full_step)
            rescale(change, 1 / squared, p, change)
            add_outer(self.inverse, p, self.spare, change)

    cdef inline double advance(
        self, const double* inverse, double gain, double longest
    ) noexcept nogil:
        """Put `trial` a step -gain · inverse · mismatch from `theta`, inside the bounds.

        Return the share of the full step taken, once cut to `longest` standard errors.
        """
        multiply(inverse, self.p, self.p, self.mismatch, self.full_step)
        return self.follow(inverse, gain, longest)

    cdef inline double follow(
        self, const double* inverse, double gain, double longest
    ) noexcept nogil:
        """`advance`, when `full_step` is up to date."""
        cdef int p = self.p, i
        cdef double length, cut = 1.0
        if self.metric.crosses_bound(self.theta, gain, self.full_step):
            self.pin(inverse, self.theta, self.mismatch, gain)
            multiply(inverse, p, p, self.removed, self.step)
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
