# The restricted or the full likelihood, with β and σ profiled out, and its bootstrap.

@cython.final
cdef class GroupsLikelihood(Likelihood):
    """θ holds the rows of each term's lower triangle Λ, and the ratios ψ are those of ΛΛ'.

    A variance of zero is then an ordinary stationary point, so θ has no bounds. `y` is the response
    in the coordinates of the blocks, and `rest` its sum of squares in the spare ones.

    With LL' = I + Σ ψ_j A_j, an evaluation leaves the matrices B_j = L⁻¹A_jL⁻ᵀ, an orthonormal
    basis U of L⁻¹X, and the residual e of L⁻¹y/σ. With P = I - UU', the slope in ψ_j is
    (e'B_je - tr PB_j)/2.
    """

    cdef GroupsBlocks blocks
    cdef bint restricted
    cdef int used  # components to whiten: k while climbing, and with I as well once settled
    cdef double rest, df
    cdef readonly double sigma
    cdef double* y
    cdef double* ratios
    cdef double* root  # L
    cdef double* whitened  # each B_j
    cdef double* basis  # U, then e
    cdef double* triangle  # column a: the weights of U in column a of L⁻¹[X y]
    cdef double* images  # each B_j [U e]
    cdef double* forms  # each [U e]' B_j [U e]
    cdef double* traces  # tr PB_j
    cdef double* information  # tr PB_iPB_j
    cdef double* slopes  # of the likelihood in ψ
    cdef double* bends  # minus its Hessian in ψ
    cdef double* chain  # column j: the slopes of ψ in θ_j

    def __init__(self, GroupsBlocks blocks not None, y, double rest, bint restricted):
        cdef Py_ssize_t k = blocks.k, p = blocks.p, rs = padded(blocks.r)
        self.allocate(k)
        self.blocks, self.rest, self.restricted, self.used = blocks, rest, restricted, k
        self.df = blocks.r + blocks.spare - restricted * p
        self.y = self.memory.copy(checked(y, blocks.r))
        self.ratios = self.memory.take(k + 1)
        self.root = self.memory.take(blocks.cells)
        self.whitened = self.memory.take(padded(blocks.cells) * (k + 1))
        self.basis = self.memory.take(rs * (p + 1))
        self.triangle = self.memory.take(padded(p) * (p + 1))
        self.images = self.memory.take(rs * (p + 1) * (k + 1))
        self.forms = self.memory.take((p + 1) * (p + 1) * (k + 1))
        self.traces = self.memory.take(k + 1)
        self.information = self.memory.take(padded(k + 1) * (k + 1))
        self.slopes = self.memory.take(k)
        self.bends = self.memory.take(padded(k) * k)
        self.chain = self.memory.take(padded(k) * k)

    cdef int evaluate(self) except -1 nogil:
        if self.blocks.cells > 10_000:
            with gil:
                PyErr_CheckSignals()
        self.square()
        self.project()
        if isfinite(self.value):
            self.differentiate()
            self.to_theta()
        return 0

    cdef void square(self) noexcept nogil:
        """Set `ratios` and `chain`."""
        cdef int k = self.n_params, first = 0, t, i, j, c, cell, left, right
        clear(self.ratios, k)
        clear(self.chain, padded(k) * k)
        self.ratios[k] = 1.0
        for t in range(self.blocks.n_terms):
            for i in range(self.blocks.widths[t]):
                for j in range(i + 1):
                    cell = first + groups_cell(i, j)
                    for c in range(j + 1):
                        left, right = first + groups_cell(i, c), first + groups_cell(j, c)
                        self.ratios[cell] += self.theta[left] * self.theta[right]
                        self.chain[left * padded(k) + cell] += self.theta[right]
                        self.chain[right * padded(k) + cell] += self.theta[left]
            first += groups_cell(self.blocks.widths[t], 0)

    cdef void project(self) noexcept nogil:
        """Set `root`, `basis`, `triangle`, `sigma` and `value`."""
        cdef Py_ssize_t r = self.blocks.r, p = self.blocks.p, rs = padded(r), a, b
        cdef double* column
        cdef double* weights
        cdef double squares
        multiply(
            self.blocks.components, self.blocks.cells, self.n_params + 1, self.ratios, self.root
        )
        self.blocks.factor(self.root, False)
        self.value = -self.blocks.log_determinant(self.root)
        for a in range(p + 1):
            column, weights = self.basis + a * rs, self.triangle + a * padded(p)
            copy(self.blocks.columns + a * rs if a < p else self.y, column, rs)
            self.blocks.solve(self.root, column)
            for b in range(a):
                weights[b] = dot(self.basis + b * rs, column, r)
                combine(column, -weights[b], self.basis + b * rs, r, column)
            squares = dot(column, column, r)
            if a < p:
                weights[a] = sqrt(squares)
                self.value -= self.restricted * log(weights[a])
                rescale(column, 1 / weights[a], r, column)
            else:
                squares += self.rest
                self.sigma = sqrt(squares / self.df) if self.blocks.scaled else 1.0
                self.value -= self.df * log(self.sigma) + squares / (2 * self.sigma * self.sigma)
                rescale(column, 1 / self.sigma, r, column)

    cdef void differentiate(self) noexcept nogil:
        """Set everything from `whitened` to `bends`."""
        cdef Py_ssize_t r = self.blocks.r, p = self.blocks.p, k = self.n_params, i, j, a, b
        cdef Py_ssize_t cells = self.blocks.cells, cs = padded(cells), rs = padded(r), m = p + 1
        cdef double expected, observed
        cdef double* matrix
        cdef double* image
        cdef double* form
        cdef double* other
        for j in range(self.used):
            matrix = self.whitened + j * cs
            image, form = self.images + j * m * rs, self.forms + j * m * m
            copy(self.blocks.components + j * cs, matrix, cs)
            self.blocks.whiten(self.root, matrix)
            self.traces[j] = dot(matrix, self.blocks.components + k * cs, cells)
            for a in range(m):
                self.blocks.times(matrix, self.basis + a * rs, image + a * rs)
                for b in range(a + 1):
                    form[a * m + b] = form[b * m + a] = dot(self.basis + b * rs, image + a * rs, r)
            for a in range(p * self.restricted):
                self.traces[j] -= form[a * m + a]
            for i in range(j + 1):
                other = self.forms + i * m * m
                expected = dot(matrix, self.whitened + i * cs, cells)
                observed = dot(image + p * rs, self.images + (i * m + p) * rs, r)
                for a in range(p):
                    observed -= form[a * m + p] * other[a * m + p]
                    if self.restricted:
                        expected -= 2 * dot(image + a * rs, self.images + (i * m + a) * rs, r)
                        for b in range(p):
                            expected += form[a * m + b] * other[a * m + b]
                self.information[j * padded(k + 1) + i] = expected
                self.information[i * padded(k + 1) + j] = expected
                if j < k:
                    if self.blocks.scaled:
                        observed -= form[m * m - 1] * other[m * m - 1] / (2 * self.df)
                    observed -= expected / 2
                    self.bends[j * padded(k) + i] = self.bends[i * padded(k) + j] = observed
            if j < k:
                self.slopes[j] = (form[m * m - 1] - self.traces[j]) / 2

    cdef void to_theta(self) noexcept nogil:
        """Set `gradient`, `curvature` and `units`, by the chain rule."""
        cdef int k = self.n_params, ks = padded(k), first = 0, t, i, j, c, cell
        for j in range(k):
            self.gradient[j] = dot(self.chain + j * ks, self.slopes, k)
            multiply(self.bends, k, k, self.chain + j * ks, self.factor)
            for i in range(k):
                self.curvature[j * ks + i] = dot(self.chain + i * ks, self.factor, k)
        for t in range(self.blocks.n_terms):
            for i in range(self.blocks.widths[t]):
                for c in range(i + 1):
                    cell = first + groups_cell(i, c)
                    self.units[cell] = self.traces[first + groups_cell(i, i)]
                    for j in range(c, self.blocks.widths[t]):
                        self.curvature[cell * ks + first + groups_cell(j, c)] -= (
                            (1 + (i == j)) * self.slopes[first + groups_cell(i, j)]
                        )
            first += groups_cell(self.blocks.widths[t], 0)

    cdef bint climb(self) except -1 nogil:
        """Maximise from `theta`. False if that fails.

        Where the first variance of a term is nearly 0, the rest of Λ lies on a flat and curved
        ridge. Newton's method creeps along it, and any point of it will do.
        """
        cdef double gain = 0.0
        cdef int j, _
        for _ in range(3):
            if self.maximize() != FAILED:
                return True
        self.evaluate()
        for j in range(self.n_params):
            gain += self.gradient[j] * self.gradient[j] / self.units[j]
        return isfinite(self.value) and gain < 1e-6

    cdef bint tidy(self) noexcept nogil:
        """Make each diagonal of Λ positive, or exactly 0 if it tends there. True if one does."""
        cdef int first = 0, t, i, c, cell
        cdef bint singular = False
        cdef double sign
        for t in range(self.blocks.n_terms):
            for c in range(self.blocks.widths[t]):
                sign = -1.0 if self.theta[first + groups_cell(c, c)] < 0 else 1.0
                for i in range(c, self.blocks.widths[t]):
                    cell = first + groups_cell(i, c)
                    self.theta[cell] *= sign
                    if self.theta[cell] * self.theta[cell] * self.units[cell] < 1e-10:
                        self.theta[cell] = 0.0
                        singular |= i == c
            first += groups_cell(self.blocks.widths[t], 0)
        return singular

    cdef void report(self, double* theta, double* spread) noexcept nogil:
        """Write β, Λ and, if it is estimated, log σ; and their spread as a `Refitter` does."""
        cdef Py_ssize_t p = self.blocks.p, k = self.n_params, n = p + k + self.blocks.scaled, i, j
        cdef Py_ssize_t square = (p + 1) * (p + 1)
        cdef double* row
        copy(self.triangle + p * padded(p), theta, p)
        self.to_coefficients(theta)
        copy(self.theta, theta + p, k)
        if self.blocks.scaled:
            theta[n - 1] = log(self.sigma)
        if spread == NULL:
            return
        for j in range(p):
            spread[j * n + j] = self.sigma
            self.to_coefficients(spread + j * n)
        observed_spread(self, k, spread + p * n + p, n)
        if self.blocks.scaled:
            spread[n * n - 1] = 1 / sqrt(2 * self.df)
            for j in range(k):
                row = spread + (p + j) * n
                multiply(self.chain, k, k, row + p, self.step)
                for i in range(k):
                    row[n - 1] -= self.step[i] * self.forms[(i + 1) * square - 1] / (2 * self.df)

    cdef void to_coefficients(self, double* x) noexcept nogil:
        """Turn weights of U into weights of X."""
        cdef Py_ssize_t ps = padded(self.blocks.p), a
        for a in range(self.blocks.p - 1, -1, -1):
            x[a] /= self.triangle[a * ps + a]
            groups_add(-x[a], self.triangle + a * ps, x, a)

    def height(self, theta):
        """The value alone."""
        fill(self.theta, theta, self.n_params)
        self.square()
        self.project()
        return self.value

    def peak(self, start):
        """The maximiser that is reached from `start`, or None."""
        fill(self.theta, start, self.n_params)
        return to_array(self.theta, self.n_params) if self.climb() else None

    def settle(self, theta):
        """Stay at θ. Return what `report` writes, and ψ, `traces` and `information` with I."""
        cdef int k = self.n_params, n = self.blocks.p + k + self.blocks.scaled
        estimate, spread = np.empty(n), np.zeros((n, n))
        cdef double[::1] point = estimate
        cdef double[:, ::1] rows = spread
        fill(self.theta, theta, k)
        self.evaluate()
        self.tidy()
        self.used = k + 1
        self.evaluate()
        self.used = k
        self.report(&point[0], &rows[0, 0])
        self.traces[k] += self.blocks.spare
        self.information[k * padded(k + 1) + k] += self.blocks.spare
        moments = to_array(self.traces, k + 1), to_matrix(self.information, k + 1, k + 1)
        return estimate, spread, to_array(self.ratios, k + 1), *moments


@cython.final
cdef class GroupsRefitter(Refitter):
    """REML on data from the settled likelihood `truth`, with β = 0 and σ = 1."""

    cdef GroupsLikelihood truth, likelihood
    cdef double* start
    cdef double* noise

    def __init__(self, GroupsLikelihood truth not None, start):
        cdef GroupsBlocks blocks = truth.blocks
        self.truth = truth
        self.likelihood = GroupsLikelihood(blocks, np.zeros(blocks.r), 0.0, True)
        self.n_params = blocks.p + blocks.k + blocks.scaled
        self.start = self.memory.copy(checked(start, blocks.k))
        self.noise = self.memory.take(blocks.r)

    cdef int refit(self, uint64_t key, double* theta, double* spread) except -1 nogil:
        cdef bint singular
        groups_normals(key, self.noise, self.truth.blocks.r)
        self.truth.blocks.times(self.truth.root, self.noise, self.likelihood.y)
        self.likelihood.rest = groups_chi_square(key, self.truth.blocks.spare)
        copy(self.start, self.likelihood.theta, self.likelihood.n_params)
        if not self.likelihood.climb():
            return FAILED
        singular = self.likelihood.tidy()
        self.likelihood.evaluate()
        self.likelihood.report(theta, spread)
        return BOUNDARY if singular else MATCHED
