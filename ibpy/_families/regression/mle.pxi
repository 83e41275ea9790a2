# The likelihood of censored regression with t or normal errors, in θ = (γ, log σ[, η]).

cdef struct RowTerms:
    # Each row's log-likelihood, but for -log σ, and its two derivatives in the residual.
    vec value[BLOCK]
    vec slope[BLOCK]
    vec bend[BLOCK]


cdef void row_terms(
    Student* t, const vec* r, const double* side, Py_ssize_t count, RowTerms* out
) noexcept nogil:
    """`side` is 1 for a row censored on the left, -1 on the right, and otherwise 0."""
    cdef vec packed[BLOCK]
    cdef vec hazards[BLOCK]
    cdef int rows[BLOCK_ROWS]
    cdef Py_ssize_t i, k, n = 0
    cdef vec weight
    cdef double hazard
    for i in range(count):
        weight = vrecip(1.0 + t.eta * r[i] * r[i])
        out.value[i] = student_log_density(t, r[i])
        out.slope[i] = -(1 + t.eta) * r[i] * weight
        out.bend[i] = (1 + t.eta) * weight * (1.0 - 2.0 * weight)
    for i in range(count * LANES):
        rows[n] = i
        n += side[i] != 0
    for k in range(padded(n)):
        (<double*>packed)[k] = side[rows[k]] * (<double*>r)[rows[k]] if k < n else 0.0
    for i in range((n + LANES - 1) // LANES):
        packed[i] = student_log_cdf(t, packed[i], hazards + i)
    for k in range(n):
        i = rows[k]
        hazard = side[i] * (<double*>hazards)[k]
        (<double*>out.value)[i] = (<double*>packed)[k]
        (<double*>out.bend)[i] = hazard * ((<double*>out.slope)[i] - hazard)
        (<double*>out.slope)[i] = hazard


@cython.final
cdef class RegressionLikelihood(Likelihood):
    """Rows at or beyond a limit are censored. `eta` fixes η; if it is None, η is estimated.

    The derivatives in η are central differences, which need η of 0.001 or more.
    """

    cdef Basis basis
    cdef double eta
    cdef double* y
    cdef double* side
    cdef Py_ssize_t n_uncensored

    def __init__(self, Basis basis not None, const double[:] y, const double[:] side, eta):
        self.allocate(basis.p + 1 + (eta is None))
        self.basis = basis
        self.eta = NAN if eta is None else eta
        self.y = self.memory.copy(checked(y, basis.n))
        self.side = self.memory.copy(checked(side, basis.n))
        self.n_uncensored = basis.n - np.count_nonzero(side)

    cdef int evaluate(self) except -1 nogil:
        cdef Py_ssize_t p = self.basis.p, k = self.n_params, ks = padded(k), first, count, i, j
        cdef bint free = k == p + 2
        cdef double eta = self.theta[p + 1] if free else self.eta, h = 1e-4 * (1 + eta)
        cdef double precision = exp(-self.theta[p])
        cdef double spare_rows = padded(self.basis.n) - self.basis.n
        cdef Student t, above, below
        cdef RowTerms at, up, down
        cdef vec r[BLOCK]
        cdef vec value = splat(0.0)
        cdef vec by_scale = value, by_eta = value, scale_scale = value, scale_eta = value
        cdef vec eta_eta = value
        student_start(&t, eta)
        if free:
            student_start(&above, eta + h)
            student_start(&below, eta - h)
        clear(self.gradient, ks)
        clear(self.curvature, ks * k)
        first = 0
        while first < self.basis.stride:
            count = min(<Py_ssize_t>BLOCK, self.basis.stride - first)
            if first and first % (BLOCK * (1 + 20_000 // (p * p + 400))) == 0:
                with gil:
                    PyErr_CheckSignals()
            copy(self.y + first * LANES, <double*>r, count * LANES)
            self.basis.add_fit(first, count, self.theta, -1.0, r)
            for i in range(count):
                r[i] = vmax(splat(-1e100), vmin(splat(1e100), r[i] * precision))
            row_terms(&t, r, self.side + first * LANES, count, &at)
            if free:
                row_terms(&above, r, self.side + first * LANES, count, &up)
                row_terms(&below, r, self.side + first * LANES, count, &down)
                for i in range(count):
                    by_eta += up.value[i] - down.value[i]
                    eta_eta += up.value[i] + down.value[i] - 2.0 * at.value[i]
                    up.slope[i] = (up.slope[i] - down.slope[i]) * (0.5 / h)
                    scale_eta += up.slope[i] * r[i]
                    up.slope[i] *= precision
                self.basis.add_products(first, count, up.slope, 0, self.curvature + (p + 1) * ks)
            for i in range(count):
                value += at.value[i]
                by_scale += at.slope[i] * r[i]
                at.value[i] = at.bend[i] * r[i] + at.slope[i]
                scale_scale += at.value[i] * r[i]
                at.value[i] *= -precision
                at.slope[i] *= -precision
                at.bend[i] *= -precision * precision
            self.basis.add_products(first, count, at.slope, 0, self.gradient)
            self.basis.add_products(first, count, at.value, 0, self.curvature + p * ks)
            self.basis.add_gram(first, count, at.bend, self.curvature, ks)
            first += count
        # Each padding row has r = 0, and so added the constant and nothing else.
        self.value = vsum(value) - spare_rows * t.constant - self.n_uncensored * self.theta[p]
        self.gradient[p] = -vsum(by_scale) - self.n_uncensored
        self.curvature[p * ks + p] = -vsum(scale_scale)
        if free:
            self.gradient[p + 1] = (
                vsum(by_eta) - spare_rows * (above.constant - below.constant)
            ) * (0.5 / h)
            self.curvature[(p + 1) * ks + p] = vsum(scale_eta)
            self.curvature[(p + 1) * ks + p + 1] = (
                spare_rows * (above.constant + below.constant - 2 * t.constant) - vsum(eta_eta)
            ) / (h * h)
        for j in range(k):
            self.units[j] = self.n_uncensored * (precision * precision if j < p else 1.0)
        for j in range(p, k):
            for i in range(j):
                self.curvature[i * ks + j] = self.curvature[j * ks + i]
        mirror(self.curvature, p, ks)
        return 0
