# The matching problem in standard units.
#
# With C = LL' the covariance of the score and L⁻¹J = QR its whitened, averaged Jacobian, the
# mismatch is f = Q'L⁻¹(score - target): one equation a parameter, in standard errors, weighted
# efficiently if there are more scores than parameters. On average, a step -R⁻¹f removes it.

class Degenerate(Exception):
    """The score cannot be matched. args: "not finite" or "not identified", an index, and θ."""


@cython.final
cdef class Metric:
    """The target, the bounds, the centre where draws start, and the scales around it.

    If `paired`, equation j is the one to drop when θ_j is pinned to a bound. Otherwise the other
    parameters then minimise the mismatch.
    """

    cdef int p, m, n_bounded
    cdef bint paired
    cdef Memory memory
    cdef double* target
    cdef double* lower
    cdef double* upper
    cdef int* bounded  # the indices of the parameters that have a bound
    cdef double* centre
    cdef double* errors  # the standard errors of θ, or at first a guess at their size
    cdef double* whiten  # Q'L⁻¹
    cdef double* length  # R, so that |R·step| is the length of a step in standard errors
    cdef double* inverse  # R⁻¹
    cdef double* slack  # column j: the direction of the mismatch that is left when θ_j is pinned

    def __init__(self, Kernel kernel not None, target, start, lower, upper, scale, bint paired):
        cdef int p = kernel.n_params, m = kernel.n_scores, j
        self.p = p
        self.m = m
        self.paired = paired and m == p
        self.memory = Memory()
        self.target = self.memory.copy(checked(target, m))
        self.lower = self.memory.copy(checked(lower, p))
        self.upper = self.memory.copy(checked(upper, p))
        self.centre = self.memory.copy(checked(start, p))
        self.errors = self.memory.copy(checked(scale, p))
        self.bounded = <int*>self.memory.take(p)
        self.whiten = self.memory.take(padded(p) * m)
        self.length = self.memory.take(padded(p) * p)
        self.inverse = self.memory.take(padded(p) * p)
        self.slack = self.memory.take(padded(p) * p)
        for j in range(p):
            if isfinite(self.lower[j]) or isfinite(self.upper[j]):
                self.bounded[self.n_bounded] = j
                self.n_bounded += 1
        self.clip(self.centre)

    cdef inline void clip(self, double* theta) noexcept nogil:
        cdef int i, j
        for i in range(self.n_bounded):
            j = self.bounded[i]
            if theta[j] < self.lower[j]:
                theta[j] = self.lower[j]
            elif theta[j] > self.upper[j]:
                theta[j] = self.upper[j]

    cdef inline bint near_bound(self, const double* theta, double reach) noexcept nogil:
        """Whether a bound lies within `reach` standard errors."""
        cdef int i, j
        for i in range(self.n_bounded):
            j = self.bounded[i]
            if min(theta[j] - self.lower[j], self.upper[j] - theta[j]) <= reach * self.errors[j]:
                return True
        return False

    cdef inline bint crosses_bound(
        self, const double* theta, double gain, const double* step
    ) noexcept nogil:
        """Whether θ - gain · step lies outside."""
        cdef int i, j
        for i in range(self.n_bounded):
            j = self.bounded[i]
            if not self.lower[j] <= theta[j] - gain * step[j] <= self.upper[j]:
                return True
        return False

    cdef int set_scales(self, double* covariance, double* jacobian, double* spare) noexcept nogil:
        """Set the scales, spoiling the arguments. Return -1, or a parameter not identified."""
        cdef Py_ssize_t p = self.p, m = self.m, ps = padded(p), ms = padded(m), i, j
        cdef double size, left
        cdef double* column
        cholesky(covariance, m, 1e-13)
        clear(self.length, ps * p)
        for j in range(p):  # Gram-Schmidt leaves Q in place of the Jacobian
            column = jacobian + j * ms
            forward_solve(covariance, m, column)
            size = sqrt(dot(column, column, m))
            for i in range(j):
                self.length[j * ps + i] = dot(jacobian + i * ms, column, m)
                combine(column, -self.length[j * ps + i], jacobian + i * ms, m, column)
            left = sqrt(dot(column, column, m))
            if not left > 1e-7 * size:
                return j
            self.length[j * ps + j] = left
            rescale(column, 1 / left, m, column)
        for j in range(p):
            backward_solve(covariance, m, jacobian + j * ms)
            for i in range(m):
                self.whiten[i * ps + j] = jacobian[j * ms + i]
            column = self.inverse + j * ps
            clear(column, p)
            column[j] = 1.0
            for i in range(j, -1, -1):
                size = column[i] / self.length[i * ps + i]
                combine(column, -size, self.length + i * ps, p, column)
                column[i] = size
        for j in range(p):
            for i in range(p):
                spare[i] = self.inverse[i * ps + j]
            self.errors[j] = sqrt(dot(spare, spare, p))
            column = self.whiten + j * ps if self.paired else spare
            size = dot(spare, column, p)
            rescale(column, 1 / size if size != 0 else 0.0, p, self.slack + j * ps)
        return -1
