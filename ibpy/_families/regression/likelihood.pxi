# The likelihood of location + scale · error, in θ = (γ, δ[, η]) as score.pxi defines it.

@cython.final
cdef class RegressionLikelihood(Likelihood):
    """Each latent value lies between `low` and `high`. `scale` is W, or whether there is a scale.

    `eta` fixes η, or is None. The derivatives in η are central differences, which for Student's
    law need η of 0.001 or more.
    """

    cdef Basis basis, scale
    cdef int code, q
    cdef double eta
    cdef double* low
    cdef double* high
    cdef double informative  # the rows that are not censored, or 1 if there is none

    def __init__(self, Basis basis not None, scale, int code, eta, low, high):
        self.scale = scale if isinstance(scale, Basis) else None
        self.q = scale.p if isinstance(scale, Basis) else bool(scale)
        self.allocate(basis.p + self.q + (eta is None))
        self.basis = basis
        self.code = code
        self.eta = NAN if eta is None else eta
        self.low = self.memory.copy(checked(low, basis.n))
        self.high = self.memory.copy(checked(high, basis.n))
        self.count_rows()

    cdef void count_rows(self) noexcept nogil:
        cdef Py_ssize_t total = 0, i
        for i in range(self.basis.n):
            total += self.high[i] - self.low[i] < INFINITY
        self.informative = max(total, 1)

    cdef int evaluate(self) except -1 nogil:
        cdef Py_ssize_t p = self.basis.p, k = self.n_params, ks = padded(k), first = 0, i, j
        cdef bint free = k > p + self.q
        cdef double eta = self.theta[k - 1] if free else self.eta, h = 1e-4 * (1 + fabs(eta))
        cdef double precision = exp(-self.theta[p]) if self.q and self.scale is None else 1.0
        cdef Law laws[3]
        for j in range(3 if free else 1):
            law_start(&laws[j], self.code, eta + (h if j == 1 else -h if j else 0.0))
        clear(self.gradient, ks)
        clear(self.curvature, ks * k)
        self.value = 0.0
        while first < self.basis.stride:
            if first and first % (BLOCK * (1 + 20_000 // (k * k + 400))) == 0:
                with gil:
                    PyErr_CheckSignals()
            self.add_block(first, laws, h if free else 0.0, precision)
            first += BLOCK
        for j in range(p, k):
            for i in range(j):
                self.curvature[i * ks + j] = self.curvature[j * ks + i]
        mirror(self.curvature, p, ks)
        for j in range(k):
            self.units[j] = self.informative * (precision * precision if j < p else 1.0)
        if not self.value > -1e240:  # a row lies outside the support
            self.value = -INFINITY
        return 0

    cdef inline void add_block(
        self, Py_ssize_t first, Law* laws, double h, double common
    ) noexcept nogil:
        """Add one block's terms. Columns of the curvature past γ are filled above the diagonal."""
        cdef Py_ssize_t p = self.basis.p, q = self.q, ks = padded(self.n_params), i, j
        cdef Py_ssize_t count = min(<Py_ssize_t>BLOCK, self.basis.stride - first)
        cdef Py_ssize_t rows = min(<Py_ssize_t>BLOCK_ROWS, self.basis.n - first * LANES)
        cdef vec low[BLOCK]
        cdef vec high[BLOCK]
        cdef vec log_scale[BLOCK]
        cdef vec precision[BLOCK]
        cdef vec exact[BLOCK]
        cdef vec total = splat(0.0), by_eta = total, eta_eta = total, w
        cdef RowTerms at, up, down
        cdef double* column
        for i in range(count):
            low[i] = total
            log_scale[i] = splat(self.theta[p] if q and self.scale is None else 0.0)
        self.basis.add_fit(first, count, self.theta, -1.0, low)
        if self.scale is not None:
            self.scale.add_fit(first, count, self.theta + p, 1.0, log_scale)
        for i in range(count):
            precision[i] = splat(common) if self.scale is None else vexp(-log_scale[i])
            high[i] = (low[i] + (<vec*>self.high)[first + i]) * precision[i]
            low[i] = (low[i] + (<vec*>self.low)[first + i]) * precision[i]
        row_terms(laws, <double*>low, <double*>high, rows, &at, <double*>exact)
        if h:
            row_terms(laws + 1, <double*>low, <double*>high, rows, &up, <double*>exact)
            row_terms(laws + 2, <double*>low, <double*>high, rows, &down, <double*>exact)
            for i in range(count):
                by_eta += up.value[i] - down.value[i]
                eta_eta += up.value[i] + down.value[i] - 2.0 * at.value[i]
                up.shift[i] = (up.shift[i] - down.shift[i]) * (0.5 / h) * precision[i]
                up.stretch[i] = (up.stretch[i] - down.stretch[i]) * (0.5 / h)
            column = self.curvature + (p + q) * ks
            self.add_products(first, count, up.shift, up.stretch, column)
            self.gradient[p + q] += vsum(by_eta) * (0.5 / h)
            column[p + q] -= vsum(eta_eta) / (h * h)
        for i in range(count):
            total += at.value[i] - exact[i] * log_scale[i]
            at.shift[i] *= -precision[i]
            at.stretch[i] = -at.stretch[i]
            at.bends[0][i] *= -precision[i] * precision[i]
        self.value += vsum(total)
        self.add_products(first, count, at.shift, at.stretch, self.gradient)
        self.basis.add_gram(first, count, at.bends[0], self.curvature, ks)
        for j in range(q):
            for i in range(count):
                w = splat(-1.0)
                if self.scale is not None:
                    w = -self.scale.values[j * self.scale.stride + first + i]
                up.shift[i] = at.bends[1][i] * precision[i] * w
                up.stretch[i] = at.bends[2][i] * w
            self.add_products(first, count, up.shift, up.stretch, self.curvature + (p + j) * ks)

    cdef inline void add_products(
        self, Py_ssize_t first, Py_ssize_t count, const vec* u, const vec* v, double* out
    ) noexcept nogil:
        """out += (Z'u, W'v)"""
        cdef vec total = splat(0.0)
        cdef Py_ssize_t i
        self.basis.add_products(first, count, u, 0, out)
        if self.scale is not None:
            self.scale.add_products(first, count, v, 0, out + self.basis.p)
        elif self.q:
            for i in range(count):
                total += v[i]
            out[self.basis.p] += vsum(total)
