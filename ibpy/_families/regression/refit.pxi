# The maximum likelihood estimate with its covariance, on the data or on simulated samples.

@cython.final
cdef class RegressionRefitter(LikelihoodRefitter):
    """It climbs from `start`. `normal` is the same likelihood at η = 0, or None.

    With it, a maximum on the lower bound of η moves on to 0. A maximum on a bound of the scale
    marks a collapse.
    """

    cdef RegressionLikelihood sample, normal

    def __init__(
        self, RegressionLikelihood sample not None, RegressionLikelihood normal, start, lower, upper
    ):
        self.sample = sample
        self.hold(sample, start, lower, upper)
        self.normal = normal
        if normal is not None:
            normal.low = sample.low
            normal.high = sample.high
            copy(sample.lower, normal.lower, normal.n_params)

    cdef int finish(self, int status, double* theta, double* spread) except -1 nogil:
        cdef int p = self.sample.basis.p, free = p + self.sample.q, k = self.n_params, j
        cdef bint held = k > free and status == BOUNDARY, concave
        copy(self.sample.theta, theta, k)
        for j in range(p, free):
            if not self.sample.lower[j] < theta[j] < self.sample.upper[j]:
                return FAILED
        if status == FAILED:
            return FAILED
        if held and self.normal is not None and theta[free] <= self.sample.lower[free]:
            self.normal.informative = self.sample.informative
            copy(theta, self.normal.theta, free)
            if self.normal.maximize() != MATCHED:
                return FAILED
            copy(self.normal.theta, theta, free)
            theta[free] = 0.0
            self.sample.value = self.normal.value
            concave = observed_spread(self.normal, free, spread, k)
        else:
            concave = observed_spread(self.sample, k - held, spread, k)
        if held and spread != NULL:  # the standard error of η for normal errors, roughly elsewhere
            spread[k * k - 1] = sqrt(2 / (3.0 * self.sample.informative)) * (1 + fabs(theta[free]))
        return status if concave else FAILED

    def refit_samples(
        self, const double[:, ::1] low, const double[:, ::1] high, double[:, ::1] theta,
        unsigned char[::1] status, double[:, :, ::1] spreads,
    ):
        """Fit each row of `low` and `high`. `spreads` is zeros or None."""
        cdef Py_ssize_t n = self.sample.basis.n, count = status.shape[0], i
        cdef bint wanted = spreads is not None
        if not (
            low.shape[0] == high.shape[0] == theta.shape[0] == count
            and low.shape[1] == high.shape[1] == n and theta.shape[1] == self.n_params
            and (not wanted or spreads.size == theta.size * self.n_params)
        ):
            raise ValueError("The arrays for the replicates have the wrong shape.")
        with nogil:
            for i in range(count):
                copy(&low[i, 0], self.sample.low, n)
                copy(&high[i, 0], self.sample.high, n)
                self.sample.count_rows()
                status[i] = self.climb(&theta[i, 0], &spreads[i, 0, 0] if wanted else NULL)
