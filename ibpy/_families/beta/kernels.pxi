# The kernel of beta regression.
#
# A response is G/(G + H) for gamma variates with shapes μφ and (1 - μ)φ. With u and v uniform, one
# of shape a is G' · u^(1/a) · v^(1/(a + 1)), where G' has shape a + 2. That is far enough from 0
# for the polynomial of gamma.py to give its quantiles.

cdef enum:
    SHAPE_TERMS = 7
    SCORE_TERMS = 10


@cython.final
cdef class BetaKernel(Kernel):
    """The likelihood's score at the initial estimate. θ moves both predictors from there.

    `rows` holds the two, and each row's weights: of logit y in the mean's score, and of log y and
    log(1 - y) in the precision's.
    """

    cdef Basis mean, precision
    cdef Memory memory
    cdef const vec* rows[5]
    cdef double table[SHAPE_TERMS][SCORE_TERMS]

    def __init__(
        self, Basis mean, Basis precision, const double[:, ::1] rows, const double[:, ::1] table
    ):
        if not rows.shape[1] == mean.n == precision.n or rows.shape[0] != 5:
            raise ValueError(f"Expected 5 values for each of {mean.n} rows.")
        if table.shape[0] != SHAPE_TERMS or table.shape[1] != SCORE_TERMS:
            raise ValueError(f"Expected {SHAPE_TERMS} by {SCORE_TERMS} coefficients.")
        self.mean, self.precision, self.memory = mean, precision, Memory()
        for k in range(5):
            self.rows[k] = <vec*>self.memory.copy(rows[k])
        copy(&table[0, 0], &self.table[0][0], SHAPE_TERMS * SCORE_TERMS)
        self.n_params = self.n_scores = mean.p + precision.p
        self.work_size = 6 * padded(mean.n)
        self.cost = (30 + self.n_params) * mean.n

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        """For each vector of rows and each gamma: a normal score over 5, log u and log v."""
        cdef vec* noise = <vec*>work
        cdef vec u
        cdef Py_ssize_t i, k
        for i in range(self.mean.stride):
            for k in range(6):
                u = vuniform(noise_key(key, k), i * LANES)
                if k % 3:
                    noise[6 * i + k] = vlog_positive(u)
                else:
                    noise[6 * i + k] = vmax(splat(-1.0), vmin(splat(1.0), 0.2 * vprobit(u)))
        return 0

    cdef inline vec log_gamma(self, vec shape, const vec* noise) noexcept nogil:
        cdef vec t = vrecip(vsqrt(shape + 2.0)), x = 2.8284271247461903 * t - 1.0
        cdef vec total = splat(0.0), part
        cdef int j, k
        for j in range(SHAPE_TERMS - 1, -1, -1):
            part = splat(0.0)
            for k in range(SCORE_TERMS - 1, -1, -1):
                part = part * noise[0] + self.table[j][k]
            total = total * x + part
        total = 1.0 + t * total
        part = (noise[1] * (shape + 1.0) + noise[2] * shape) * vrecip(shape * (shape + 1.0))
        return vlog_positive((shape + 2.0) * total * total * total) + part

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        cdef vec means[BLOCK]
        cdef vec precisions[BLOCK]
        cdef vec odds, second, logit, rest
        cdef const vec* noise = <vec*>work
        cdef Py_ssize_t first = 0, count, i, at
        clear(score, self.n_scores)
        while first < self.mean.stride:
            count = min(<Py_ssize_t>BLOCK, self.mean.stride - first)
            for i in range(count):
                means[i], precisions[i] = self.rows[0][first + i], self.rows[1][first + i]
            self.mean.add_fit(first, count, theta, 1.0, means)
            self.precision.add_fit(first, count, theta + self.mean.p, 1.0, precisions)
            for i in range(count):
                at = first + i
                odds = vexp(vmax(splat(-50.0), vmin(splat(50.0), means[i])))
                second = vexp(vmax(splat(-50.0), vmin(splat(50.0), precisions[i])))
                second *= vrecip(1.0 + odds)
                logit = self.log_gamma(odds * second, noise + 6 * at)
                logit -= self.log_gamma(second, noise + 6 * at + 3)
                # A recorded response is a double strictly between 0 and 1.
                logit = vmax(splat(-708.0), vmin(splat(36.7), logit))
                rest = -vlog1p(vexp(logit))
                means[i] = self.rows[2][at] * logit
                precisions[i] = self.rows[3][at] * (logit + rest) + self.rows[4][at] * rest
            self.mean.add_products(first, count, means, 0, score)
            self.precision.add_products(first, count, precisions, 0, score + self.mean.p)
            first += count
        return 0
