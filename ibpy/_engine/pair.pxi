# A shortcut for two parameters with a cheap Jacobian. At that size the solver's vector algebra
# costs as much as the kernel, so plain Newton steps in scalars come first.

cdef enum:
    PAIR_STEPS = 7


@cython.final
cdef class PairSolver(Solver):
    """For two paired equations. A draw that needs any care goes to the general solver."""

    cdef int solve(self, uint64_t key) except -1 nogil:
        self.kernel.draw_noise(key, self.work)
        self.struggled = False
        return self.status() if self.newton() else Solver.solve(self, key)

    cdef inline int newton(self) except -1 nogil:
        """Take full steps from the centre while they shrink. True at a root."""
        cdef double* theta = self.theta
        cdef const double* slopes = self.jacobian
        cdef const double* whiten = self.metric.whiten
        cdef const double* length = self.metric.length
        # This has the sign of the determinant of the averaged Jacobian.
        cdef double orientation = whiten[0] * whiten[PAD + 1] - whiten[1] * whiten[PAD]
        cdef double f0, f1, step0, step1, landing, inverse, rate
        cdef double size, before = 36.0  # the squared lengths of steps, in standard errors
        cdef int count
        theta[0] = self.metric.centre[0]
        theta[1] = self.metric.centre[1]
        for count in range(PAIR_STEPS):
            self.evaluations += 1
            self.jacobians += 1
            evaluate(self.kernel, theta, self.work, self.score, self.jacobian)
            f0 = self.score[0] - self.target[0]
            f1 = self.score[1] - self.target[1]
            inverse = 1 / (slopes[0] * slopes[PAD + 1] - slopes[1] * slopes[PAD])
            step0 = (slopes[PAD + 1] * f0 - slopes[PAD] * f1) * inverse
            step1 = (slopes[0] * f1 - slopes[1] * f0) * inverse
            landing = theta[1] - step1
            if not self.metric.lower[1] <= landing <= self.metric.upper[1]:
                # Pin the second parameter, and drop its equation.
                landing = min(max(landing, self.metric.lower[1]), self.metric.upper[1])
                step1 = theta[1] - landing
                step0 = (f0 - slopes[PAD] * step1) / slopes[0]
            theta[0] -= step0
            theta[1] = landing
            size = (length[0] * step0 + length[PAD] * step1) ** 2 + (length[PAD + 1] * step1) ** 2
            if not (
                size < before and inverse * orientation > 0
                and self.metric.lower[0] < theta[0] < self.metric.upper[0]
            ):
                break
            # Convergence is quadratic, so the next step would shrink by the square of this rate.
            rate = max(size / before, 0.01)
            if count and size * rate * rate < self.tolerance * self.tolerance:
                return True
            before = size
        return False
