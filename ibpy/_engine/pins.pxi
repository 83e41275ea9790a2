# The edge of the parameter space is an answer: a parameter that a step would carry past a bound is
# pinned there, and the step solves the other equations.

cdef class Pins:
    """The part of the solver that chooses the pins."""

    cdef Metric metric
    cdef Memory memory
    cdef int p
    cdef double* removed  # the part of the mismatch that a step can remove
    cdef int n_pinned
    cdef int* pinned
    cdef double* pin_values
    cdef double* pin_forces
    cdef double* pin_gaps
    cdef double* pin_matrix
    cdef int* pivots

    def __init__(self, Metric metric not None):
        self.metric = metric
        self.memory = Memory()
        self.p = metric.p
        self.removed = self.memory.take(metric.p)
        self.pinned = <int*>self.memory.take(metric.p)
        self.pin_values = self.memory.take(metric.p)
        self.pin_forces = self.memory.take(metric.p)
        self.pin_gaps = self.memory.take(metric.p)
        self.pin_matrix = self.memory.take(padded(metric.n_bounded) * metric.n_bounded)
        self.pivots = <int*>self.memory.take(metric.p)

    cdef inline bint pin(
        self, const double* inverse, const double* theta, const double* mismatch, double gain
    ) noexcept nogil:
        """Pin each parameter that the step would carry past a bound, and drop its equation.

        This leaves in `removed` the mismatch less the slack of the pins. True if there are any.
        """
        cdef Py_ssize_t p = self.p, ps = padded(p), i, j, k, _
        cdef double landing
        cdef bint changed
        self.unpin(mismatch)
        for _ in range(2 * self.metric.n_bounded):
            changed = False
            for i in range(self.metric.n_bounded):
                j = self.metric.bounded[i]
                landing = theta[j] - gain * row_dot(inverse + j, ps, self.removed, p)
                if self.metric.lower[j] <= landing <= self.metric.upper[j]:
                    continue
                for k in range(self.n_pinned):
                    if self.pinned[k] == j:
                        break
                else:
                    self.pinned[self.n_pinned] = j
                    self.pin_values[self.n_pinned] = (
                        self.metric.lower[j] if landing < self.metric.lower[j]
                        else self.metric.upper[j]
                    )
                    self.n_pinned += 1
                    changed = True
            if not changed or not self.hold(inverse, theta, mismatch, gain):
                break
            if self.n_pinned == 1 == self.metric.n_bounded:
                break
            while self.n_pinned > 1 and self.release():
                self.hold(inverse, theta, mismatch, gain)
        return self.n_pinned > 0

    cdef inline void unpin(self, const double* mismatch) noexcept nogil:
        self.n_pinned = 0
        rescale(mismatch, 1.0, self.p, self.removed)

    cdef inline bint hold(
        self, const double* inverse, const double* theta, const double* mismatch, double gain
    ) noexcept nogil:
        """Find the slack that lands each pinned parameter on its bound."""
        cdef Py_ssize_t p = self.p, ps = padded(p), n = self.n_pinned, ns = padded(n), i, j, k
        cdef double* gaps = self.pin_gaps
        clear(self.pin_matrix, ns * n)
        for i in range(n):
            j = self.pinned[i]
            gaps[i] = (self.pin_values[i] - theta[j]) / gain + row_dot(inverse + j, ps, mismatch, p)
            gaps[i] /= self.metric.errors[j]
            for k in range(n):
                self.pin_matrix[k * ns + i] = (
                    row_dot(inverse + j, ps, self.metric.slack + self.pinned[k] * ps, p)
                    * self.metric.errors[self.pinned[k]] / self.metric.errors[j]
                )
        rescale(mismatch, 1.0, p, self.removed)
        if n == 1 and self.pin_matrix[0] > 0:
            self.pin_forces[0] = gaps[0] / self.pin_matrix[0]
        elif invert(self.pin_matrix, n, self.pivots, self.pin_forces):
            multiply(self.pin_matrix, n, n, gaps, self.pin_forces)
        else:
            return False
        for i in range(n):
            j = self.pinned[i]
            combine(
                self.removed, -self.pin_forces[i] * self.metric.errors[j],
                self.metric.slack + j * ps, p, self.removed
            )
        return True

    cdef inline bint release(self) noexcept nogil:
        """Free one parameter that its pin pulls outwards, instead of holding it in."""
        cdef int i
        cdef bint at_lower
        for i in range(self.n_pinned):
            at_lower = self.pin_values[i] == self.metric.lower[self.pinned[i]]
            if (self.pin_forces[i] < 0) == at_lower:
                self.n_pinned -= 1
                self.pinned[i] = self.pinned[self.n_pinned]
                self.pin_values[i] = self.pin_values[self.n_pinned]
                return True
        return False


cdef inline double row_dot(
    const double* row, Py_ssize_t stride, const double* x, Py_ssize_t n
) noexcept nogil:
    cdef double even = row[(n - 1) * stride] * x[n - 1] if n % 2 else 0.0, odd = 0.0
    cdef Py_ssize_t j
    for j in range(0, n - 1, 2):
        even += row[j * stride] * x[j]
        odd += row[(j + 1) * stride] * x[j + 1]
    return even + odd
