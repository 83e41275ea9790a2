# Replicates of the censored regression MLE, in the θ = (γ, log σ[, η]) of its likelihood.

@cython.final
cdef class RegressionRefitter(LikelihoodRefitter):
    """It starts with the sample `y`, and simulates from `start` within `left` and `right`.

    `eta` fixes η, or is None. If `to_normal`, a maximum on the lower bound of η moves on to η = 0.
    The lower bound of log σ marks a collapse.
    """

    cdef RegressionLikelihood sample
    cdef RegressionLikelihood normal  # shares the sample
    cdef Basis basis
    cdef double eta, scale
    cdef double* left
    cdef double* right

    def __init__(
        self, Basis basis not None, y, left, right, eta, start, lower, upper, bint to_normal
    ):
        cdef int p = basis.p
        self.basis = basis
        self.sample = RegressionLikelihood(basis, y, 1.0 * (y <= left) - (y >= right), eta)
        self.hold(self.sample, start, lower, upper)
        self.left = self.memory.copy(checked(left, basis.n))
        self.right = self.memory.copy(checked(right, basis.n))
        self.eta = self.start[p + 1] if eta is None else eta
        # Mirrored noise makes a right-censored fit the exact image of a left-censored one.
        mirrored = np.isinf(left).all() and not np.isinf(right).all()
        self.scale = exp(self.start[p]) * (-1 if mirrored else 1)
        if to_normal and eta is None:
            self.normal = RegressionLikelihood(basis, y, np.zeros(basis.n), 0.0)
            self.normal.y = self.sample.y
            self.normal.side = self.sample.side
            self.normal.lower[p] = self.sample.lower[p]

    cdef int simulate(self, uint64_t key) except -1 nogil:
        cdef Py_ssize_t n = self.basis.n, count = self.basis.stride, rows = count * LANES, i
        cdef double* y = self.sample.y
        cdef vec* t = <vec*>y
        cdef Py_ssize_t censored = 0
        cdef int side
        for i in range(count):
            t[i] = -2.0 * vlog_positive(vuniform(key, i * LANES))
        if self.eta > 0:
            for i in range(count):
                t[i] = vexpm1_capped(self.eta * t[i]) * (1 / self.eta)
        for i in range(count):
            t[i] = self.scale * vsinpi(vuniform(key, rows + i * LANES) - 0.5) * vsqrt(t[i])
        self.basis.add_fit(0, count, self.start, 1.0, t)
        clear(y + n, rows - n)
        for i in range(n):
            side = <int>(y[i] <= self.left[i]) - <int>(y[i] >= self.right[i])
            self.sample.side[i] = side
            y[i] = min(max(y[i], self.left[i]), self.right[i])
            censored += side != 0
        self.sample.n_uncensored = n - censored
        return 0

    cdef int finish(self, int status, double* theta, double* spread) except -1 nogil:
        cdef int p = self.basis.p, k = self.sample.n_params
        cdef bint held = k == p + 2 and status == BOUNDARY, concave
        copy(self.sample.theta, theta, k)
        if status == FAILED or theta[p] <= self.sample.lower[p] or self.sample.n_uncensored == 0:
            return FAILED
        if held and self.normal is not None and theta[p + 1] <= self.sample.lower[p + 1]:
            self.normal.n_uncensored = self.sample.n_uncensored
            copy(theta, self.normal.theta, p + 1)
            if self.normal.maximize() != MATCHED:
                return FAILED
            copy(self.normal.theta, theta, p + 1)
            theta[p + 1] = 0.0
            concave = observed_spread(self.normal, p + 1, spread, k)
        else:
            concave = observed_spread(self.sample, k - held, spread, k)
        if held and spread != NULL:  # the standard error of η for normal errors, roughly elsewhere
            spread[k * k - 1] = sqrt(2 / (3.0 * self.sample.n_uncensored)) * (1 + theta[p + 1])
        return status if concave else FAILED

    def response(self, uint64_t seed, uint64_t index):
        """The sample of replicate `index`."""
        self.simulate(noise_key(seed, index))
        return to_array(self.sample.y, self.basis.n)


def regression_row_terms(const double[:] residuals, const double[:] side, double eta):
    """Each row's log-likelihood, but for -log σ, and its slope in the standardised residual."""
    cdef Memory memory = Memory()
    cdef Py_ssize_t n = residuals.shape[0], first, rows
    cdef double* value = memory.copy(np.clip(residuals, -1e100, 1e100))
    cdef double* slope = memory.copy(checked(side, n))
    cdef Student t
    cdef RowTerms terms
    student_start(&t, eta)
    for first in range(0, padded(n), BLOCK_ROWS):
        rows = min(<Py_ssize_t>BLOCK_ROWS, padded(n) - first)
        row_terms(&t, <vec*>(value + first), slope + first, rows // LANES, &terms)
        copy(<double*>terms.value, value + first, rows)
        copy(<double*>terms.slope, slope + first, rows)
    return to_array(value, n), to_array(slope, n)
