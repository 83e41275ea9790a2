# The parametric bootstrap: simulate a sample from the estimate, and estimate again.

cdef class Refitter:
    """One thread's state."""

    cdef int n_params
    cdef Memory memory

    def __cinit__(self):
        self.memory = Memory()

    cdef int refit(self, uint64_t key, double* theta, double* spread) except -1 nogil:
        """Write the estimate for the sample that belongs to `key`, and return a status.

        Unless `spread` is NULL, it gets rows whose outer products add up to the covariance.
        """
        with gil:
            raise NotImplementedError

    def cancel(self):
        """Cut short a replicate that is running on another thread, if one can take long."""

    def replicate(
        self, uint64_t seed, uint64_t first, double[:, ::1] theta, unsigned char[::1] status,
        double[:, :, ::1] spreads,
    ):
        """Fill the rows with the replicates from number `first` on. `spreads` is zeros or None."""
        cdef Py_ssize_t count = status.shape[0], p = self.n_params, i
        cdef bint wanted = spreads is not None
        if (theta.shape[0], theta.shape[1]) != (count, p) or (
            wanted and (spreads.shape[0], spreads.shape[1], spreads.shape[2]) != (count, p, p)
        ):
            raise ValueError("The arrays for the replicates have the wrong shape.")
        with nogil:
            for i in range(count):
                status[i] = self.refit(
                    noise_key(seed, first + i), &theta[i, 0], &spreads[i, 0, 0] if wanted else NULL
                )


cdef class LikelihoodRefitter(Refitter):
    """It climbs from the truth. `likelihood` holds the current sample, and `start` is its truth."""

    cdef Likelihood likelihood
    cdef double* start

    cdef int hold(self, Likelihood likelihood, start, lower, upper) except -1:
        cdef int p = likelihood.n_params
        self.likelihood = likelihood
        self.n_params = p
        self.start = self.memory.copy(checked(start, p))
        fill(likelihood.lower, lower, p)
        fill(likelihood.upper, upper, p)
        return 0

    cdef int simulate(self, uint64_t key) except -1 nogil:
        """Give the likelihood the sample that belongs to `key`."""
        with gil:
            raise NotImplementedError

    cdef int finish(self, int status, double* theta, double* spread) except -1 nogil:
        """Report the maximum that the likelihood is at, as `refit` does."""
        with gil:
            raise NotImplementedError

    cdef int climb(self, double* theta, double* spread) except -1 nogil:
        copy(self.start, self.likelihood.theta, self.likelihood.n_params)
        return self.finish(self.likelihood.maximize(), theta, spread)

    cdef int refit(self, uint64_t key, double* theta, double* spread) except -1 nogil:
        self.simulate(key)
        return self.climb(theta, spread)

    def fit(self):
        """Return θ, the spread, the status and the log-likelihood for the sample now held."""
        cdef int p = self.likelihood.n_params, status
        theta, spread = np.empty(p), np.zeros((p, p))
        cdef double[::1] point = theta
        cdef double[:, ::1] rows = spread
        with nogil:
            status = self.climb(&point[0], &rows[0, 0])
        return theta, spread, status, self.likelihood.value


cdef bint observed_spread(
    Likelihood likelihood, int free, double* spread, Py_ssize_t stride
) noexcept nogil:
    """The spread of the first `free` parameters, the others held. False if it is not concave."""
    cdef Py_ssize_t ps = padded(likelihood.n_params), fs = padded(free), j
    clear(likelihood.factor, fs * free)
    for j in range(free):
        copy(likelihood.curvature + j * ps, likelihood.factor + j * fs, free)
    if cholesky(likelihood.factor, free, 1e-13) < free:
        return False
    for j in range(free if spread != NULL else 0):
        clear(likelihood.step, ps)
        likelihood.step[j] = 1.0
        backward_solve(likelihood.factor, free, likelihood.step)
        copy(likelihood.step, spread + j * stride, free)
    return True
