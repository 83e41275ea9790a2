# The one solver. It finds the θ at which a kernel's score, for fixed noise, meets the target.
#
# It starts at the centre with the averaged Jacobian, improves that by Broyden's update, and takes
# the true Jacobian when progress is slow. After a stall it drifts along the averaged direction,
# which crosses the flat and folded parts of a redescending score, and tries again.

cdef enum:
    MATCHED = 0
    BOUNDARY = 1
    UNMATCHED = 2
    FAILED = 3
    ATTEMPTS = 12
    MAX_STEPS = 40


cdef enum Progress:
    STALLED = 0
    FOUND = 1
    GOING = 2


cdef struct Descent:
    bint careful  # whether it began with the true Jacobian
    bint exact  # whether the guess comes from the true Jacobian at `theta`
    int steps, halvings
    int age  # steps since the Jacobian was taken, or -1 if it is wanted at `trial`
    double rate  # by which the last step shrank the mismatch
    double share  # of the full step that led to `trial`


cdef class Solver(Steps):
    """A subclass may replace `solve`."""

    cdef Descent descent
    cdef bint struggled  # whether the last draw stalled

    cdef int solve(self, uint64_t key) except -1 nogil:
        """Leave in `theta` the root for the noise of `key`, or the best point. Return a status."""
        self.open_draw(key)
        return self.close_draw(key, self.descend(self.kernel.cheap_jacobian))

    cdef inline int open_draw(self, uint64_t key) except -1 nogil:
        if self.kernel.anchors == 1:
            # A root that owed anything to this noise's own jumps would pick an anchor where they
            # offset the rest of it, and the draws would spread too little.
            prepare(self.kernel, noise_key(key, ATTEMPTS), self.metric.centre, self.work)
            self.kernel.draw_noise(key, self.work)
        else:
            prepare(self.kernel, key, self.metric.centre, self.work)
        self.best_size = INFINITY
        rescale(self.metric.centre, 1.0, self.p, self.best)
        self.move_to(self.metric.centre)
        return 0

    cdef inline void move_to(self, const double* theta) noexcept nogil:
        rescale(theta, 1.0, self.p, self.theta)
        self.struggled = False

    cdef int close_draw(self, uint64_t key, bint found) except -1 nogil:
        """The status, once the jumps of the score, if it has any, are those near the root."""
        cdef int status = self.persist(key, found), _
        for _ in range(self.kernel.anchors):
            if status != UNMATCHED:
                self.kernel.anchor(self.theta, self.work)
                self.best_size = INFINITY
                status = self.persist(key, self.descend(self.kernel.cheap_jacobian))
        return status

    cdef int persist(self, uint64_t key, bint found) except -1 nogil:
        """The status, after further attempts unless the first one `found` the root."""
        cdef int attempt = 1
        self.struggled = not found
        while not found and attempt < ATTEMPTS:
            if attempt % 3 == 2:
                self.scatter(noise_key(key, attempt), attempt // 3 * 0.5)
            self.drift(8 + 8 * attempt)
            found = self.descend(True)
            attempt += 1
        if found:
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

    cdef inline int descend(self, bint careful) except -1 nogil:
        """Quasi-Newton steps from `theta`, from the true Jacobian if `careful`. True at a root."""
        cdef int progress = GOING
        self.open_descent(careful)
        while progress == GOING:
            self.measure(self.descent.age < 0)
            progress = self.proceed()
        return progress

    cdef inline void open_descent(self, bint careful) noexcept nogil:
        self.descent = Descent(careful, False, 0, 0, -1 if careful else 0, 1.0, 1.0)
        rescale(self.theta, 1.0, self.p, self.trial)

    cdef inline int proceed(self) except -1 nogil:
        """Go on from the `trial` just measured to the next one. Return the `Progress`."""
        cdef Descent* d = &self.descent
        if d.steps == 0:
            self.accept()
            if not self.size < INFINITY:
                return STALLED
            d.exact = d.careful and self.refresh()
            if not d.exact:
                self.guess(self.metric.inverse)
            self.aim(self.mismatch)
            d.age = 0
        elif not self.review() or d.steps == MAX_STEPS:
            return FOUND if self.size < self.tolerance else STALLED
        d.steps += 1
        return self.propose()

    cdef inline int patience(self) noexcept nogil:
        """A true Jacobian costs as much as several steps, so Broyden's method gets time."""
        return 2 if self.descent.careful else 10

    cdef inline int propose(self) noexcept nogil:
        """Choose the next `trial`, unless the root is found."""
        cdef Descent* d = &self.descent
        cdef bint settled = not d.exact and d.age > 0 and self.size < 1  # the step needs no cut
        cdef bint slow = d.age >= self.patience() and d.rate > (0.4 if d.careful else 0.7)
        # The last step goes unchecked once the rate so far says that it lands in tolerance.
        if self.size * max(d.rate, 0.05) < self.tolerance:
            if self.follow(1.0, 10 * self.size + self.tolerance) == 1:
                swap(&self.theta, &self.trial)
                return FOUND
            if self.size < self.tolerance:
                return FOUND
        d.share = self.follow(
            0.4 ** d.halvings if d.halvings else 1.0,
            INFINITY if settled else 2 + 2 * self.size,
        )
        if self.kernel.cheap_jacobian or d.halvings or slow:
            d.age = -1
        return GOING

    cdef inline int review(self) except -1 nogil:
        """Accept `trial`, or prepare a better step. False if there is none."""
        cdef Descent* d = &self.descent
        cdef int p = self.p
        # The first steps may go uphill: a full Newton step often pays off at the next.
        if self.trial_size < self.size * (2.0 if d.steps <= self.patience() else 0.9999):
            d.rate = self.trial_size / self.size
            d.exact = d.age < 0 and self.refresh()
            if d.exact:
                self.aim(self.trial_mismatch)
            else:
                self.update(d.share)
            self.accept()
            d.age += 1
            d.halvings = 0
            return True
        if d.exact:
            d.halvings += 1
            return d.halvings <= 4
        rescale(self.theta, 1.0, p, self.trial)
        self.measure(True)
        d.exact = self.refresh()
        self.aim(self.mismatch)
        d.age = 0
        return d.exact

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
