# Maximum likelihood by Newton's method, damped where the surface is not concave.

cdef class Likelihood:
    """A log-likelihood of one sample. It holds its own buffers, so each thread needs its own."""

    cdef readonly int n_params
    cdef readonly double value  # at `theta`, like the gradient and the curvature
    cdef Memory memory
    cdef double* theta
    cdef double* gradient
    cdef double* curvature  # minus the Hessian, in padded columns
    cdef double* units  # a typical curvature of each parameter; 1 unless `evaluate` sets it
    cdef double* lower
    cdef double* upper
    cdef double* previous
    cdef double* previous_gradient
    cdef double* previous_curvature
    cdef double* previous_units
    cdef double* step
    cdef double* factor

    cdef int allocate(self, int p) except -1:
        cdef int j
        self.n_params = p
        self.memory = Memory()
        self.theta = self.memory.take(p)
        self.gradient = self.memory.take(p)
        self.curvature = self.memory.take(padded(p) * p)
        self.units = self.memory.take(p)
        self.lower = self.memory.take(p)
        self.upper = self.memory.take(p)
        self.previous = self.memory.take(p)
        self.previous_gradient = self.memory.take(p)
        self.previous_curvature = self.memory.take(padded(p) * p)
        self.previous_units = self.memory.take(p)
        self.step = self.memory.take(p)
        self.factor = self.memory.take(padded(p) * p)
        for j in range(p):
            self.units[j] = self.previous_units[j] = 1.0
            self.lower[j] = -INFINITY
            self.upper[j] = INFINITY
        return 0

    cdef int evaluate(self) except -1 nogil:
        """Set `value`, `gradient` and `curvature` at `theta`. Outside the support, value = -inf."""
        with gil:
            raise NotImplementedError

    cdef int maximize(self) except -1 nogil:
        """Climb from `theta` within the bounds. Return MATCHED, BOUNDARY or FAILED."""
        cdef int p = self.n_params, j, _
        cdef double damping = 0.0, height, gain
        for j in range(p):
            self.theta[j] = min(max(self.theta[j], self.lower[j]), self.upper[j])
        self.evaluate()
        if not isfinite(self.value):
            return FAILED
        for _ in range(300):
            while not self.direct(damping):
                damping = max(3 * damping, 0.01)
                if damping > 1e12:
                    return FAILED
            height = self.value
            gain = dot(self.gradient, self.step, p)
            self.exchange()
            for j in range(p):
                self.theta[j] = min(
                    max(self.previous[j] + self.step[j], self.lower[j]), self.upper[j]
                )
            self.evaluate()
            if damping == 0 and gain < 1e-7 and self.value > height - 1e-6 * (1 + fabs(height)):
                return self.status()
            if self.value > height - 1e-13 * fabs(height) and isfinite(self.value):
                damping = damping / 4 if damping > 0.002 else 0.0
            else:
                self.exchange()
                self.value = height
                damping = max(4 * damping, 0.05)
        return FAILED

    cdef inline void exchange(self) noexcept nogil:
        swap(&self.theta, &self.previous)
        swap(&self.gradient, &self.previous_gradient)
        swap(&self.curvature, &self.previous_curvature)
        swap(&self.units, &self.previous_units)

    cdef inline int status(self) noexcept nogil:
        cdef int j
        for j in range(self.n_params):
            if self.lower[j] < self.upper[j] and not self.lower[j] < self.theta[j] < self.upper[j]:
                return BOUNDARY
        return MATCHED

    cdef inline bint direct(self, double damping) noexcept nogil:
        """Newton's step in the parameters that no bound holds. False if it is not concave."""
        cdef Py_ssize_t p = self.n_params, ps = padded(p), i, j
        copy(self.curvature, self.factor, ps * p)
        copy(self.gradient, self.step, p)
        for j in range(p):
            self.factor[j * ps + j] += damping * self.units[j]
            if (
                (self.theta[j] <= self.lower[j] and self.gradient[j] <= 0)
                or (self.theta[j] >= self.upper[j] and self.gradient[j] >= 0)
            ):
                for i in range(p):
                    self.factor[j * ps + i] = self.factor[i * ps + j] = 0.0
                self.factor[j * ps + j] = 1.0
                self.step[j] = 0.0
        if cholesky(self.factor, p, 1e-13) < p:
            return False
        forward_solve(self.factor, p, self.step)
        backward_solve(self.factor, p, self.step)
        return isfinite(dot(self.step, self.step, p))

    def fit(self, start, lower, upper):
        """Return the maximiser from `start` and its status. Equal bounds fix a parameter."""
        cdef int p = self.n_params, status
        fill(self.theta, start, p)
        fill(self.lower, lower, p)
        fill(self.upper, upper, p)
        with nogil:
            status = self.maximize()
        return to_array(self.theta, p), status

    def at(self, theta):
        """Return the log-likelihood, its gradient and minus its Hessian at `theta`."""
        cdef int p = self.n_params
        fill(self.theta, theta, p)
        self.evaluate()
        return self.value, to_array(self.gradient, p), to_matrix(self.curvature, p, p)
