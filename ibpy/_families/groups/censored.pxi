# The same statistics, of a response that is simulated row by row and clipped to its limits.

cdef struct GroupsRows:
    # The parts of one noise's work that censoring adds.
    double* noise  # by row: its part in the spare coordinates
    double* latent  # by row: the response for β = 0
    double* censored  # by row: 1 or 0, as `slopes` counts it
    double* coordinates  # of `latent`
    double* root  # of U'VU
    double* slopes  # of U'y in β
    double* inverse
    double* beta
    double* mean  # U'y less its aim
    double* step
    double* spare
    int* pivots


@cython.final
cdef class GroupsCensoredKernel(GroupsKernel):
    """The score is flat wherever whole groups are censored, and a search for all of θ gets lost.

    So each evaluation finds the β at which U'y matches the data, and takes the quadratic forms
    there. The score for β is the distance from that one, so the roots are the same. θ measures β in
    its own standard errors, since it must grow with them to keep the share of censored rows.
    """

    cdef const int[::1] starts, places
    cdef const double[::1] weights, left, right
    cdef double* columns  # for each row: the slopes of its mean in β, then those of U'y in it
    cdef double* aim  # the U'y to match
    cdef double* shift  # added to the other scores
    cdef Py_ssize_t n, ps, rows_at

    def censor(self, basis, left, right):
        """`basis` is a sparse matrix from coordinates to rows. The limits are residuals over σ."""
        cdef Py_ssize_t p = self.blocks.p, n = basis.shape[0], side, a, i
        cdef double* column = self.memory.take(self.rs)
        cdef double* sources[2]
        if basis.format != "csr" or basis.shape[1] != self.blocks.r:
            raise ValueError("The basis does not fit the blocks.")
        self.n, self.ps, self.weights = n, padded(p), basis.data
        self.starts, self.places = basis.indptr.astype(np.intc), basis.indices.astype(np.intc)
        self.left, self.right = checked(left, n), checked(right, n)
        self.columns = self.memory.take(2 * n * self.ps)
        self.aim, self.shift = self.memory.take(p), self.memory.take(self.n_scores)
        sources[0] = self.fit.basis
        sources[1] = self.fit.images + self.blocks.k * (p + 1) * self.rs  # L⁻¹L⁻ᵀU
        for side in range(2):
            for a in range(p):
                self.blocks.times(self.fit.root, sources[side] + a * self.rs, column)
                for i in range(n):
                    self.columns[(2 * i + side) * self.ps + a] = self.row_value(i, column)
        self.rows_at = self.work_size
        self.work_size += 3 * padded(n) + self.rs + (3 * p + 5) * self.ps
        self.cost += 3 * n * (2 + p) + 2 * basis.nnz

    cdef inline GroupsRows parts(self, double* work) noexcept nogil:
        cdef Py_ssize_t ns = padded(self.n), ps = self.ps, square = ps * self.blocks.p
        cdef double* rows = work + self.rows_at
        cdef double* matrices = rows + 3 * ns + self.rs
        cdef double* vectors = matrices + 3 * square
        return GroupsRows(
            rows, rows + ns, rows + 2 * ns, rows + 3 * ns,
            matrices, matrices + square, matrices + 2 * square,
            vectors, vectors + ps, vectors + 2 * ps, vectors + 3 * ps, <int*>(vectors + 4 * ps),
        )

    cdef inline double row_value(self, Py_ssize_t i, const double* x) noexcept nogil:
        cdef double total = 0.0
        cdef int c
        for c in range(self.starts[i], self.starts[i + 1]):
            total += self.weights[c] * x[self.places[c]]
        return total

    cdef inline void add_row(self, Py_ssize_t i, double value, double* x) noexcept nogil:
        cdef int c
        for c in range(self.starts[i], self.starts[i + 1]):
            x[self.places[c]] += self.weights[c] * value

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        cdef GroupsRows rows = self.parts(work)
        cdef Py_ssize_t i
        groups_normals(key, rows.noise, self.n)
        clear(work, self.rs)
        for i in range(self.n):
            self.add_row(i, rows.noise[i], work)
        for i in range(self.n):
            rows.noise[i] -= self.row_value(i, work)
        return 0

    cdef void locate(self, const double* theta, double* work, double* out) noexcept nogil:
        cdef Py_ssize_t p = self.blocks.p, j, a
        cdef double* root = self.parts(work).root
        cdef const double* held = self.vector(work, 1)
        cdef const double* form
        clear(root, self.ps * p)
        for j in range(self.blocks.k + 1):
            form = self.fit.forms + j * (p + 1) * (p + 1)
            for a in range(p):
                groups_add(held[j], form + a * (p + 1), root + a * self.ps, p)
        cholesky(root, p, 0.0)
        clear(out, p)
        for a in range(p):
            groups_add(theta[a], root + a * self.ps, out, p)

    cdef double miss(self, GroupsRows* rows) noexcept nogil:
        """Set `mean` and `slopes` for `beta`. Return the length of the mean."""
        cdef int p = self.blocks.p
        cdef Py_ssize_t i
        cdef double value, clipped, change
        cdef const double* row
        rescale(self.aim, -1.0, p, rows.mean)
        for i in range(self.n):
            row = self.columns + 2 * i * self.ps
            value = rows.latent[i] + dot(row, rows.beta, p)
            clipped = min(max(value, self.left[i]), self.right[i])
            combine(rows.mean, clipped, row + self.ps, p, rows.mean)
            change = (clipped != value) - rows.censored[i]
            if change != 0:
                rows.censored[i] += change
                rescale(row, -change, p, rows.spare)
                add_outer(rows.slopes, p, row + self.ps, rows.spare)
        return sqrt(dot(rows.mean, rows.mean, p))

    cdef bint match(self, GroupsRows* rows, int most_halvings) noexcept nogil:
        """Move `beta` to the root of U'y, which is piecewise linear, by Newton's method."""
        cdef int p = self.blocks.p, halvings, a, _
        cdef double size, before
        clear(rows.censored, self.n)
        clear(rows.slopes, self.ps * p)
        for a in range(p):
            rows.slopes[a * self.ps + a] = 1 + 1e-7
        size = self.miss(rows)
        for _ in range(40):
            if not size > 1e-9 * (1 + sqrt(dot(rows.beta, rows.beta, p))):
                return isfinite(size)
            copy(rows.slopes, rows.inverse, self.ps * p)
            if invert(rows.inverse, p, rows.pivots, rows.spare):
                multiply(rows.inverse, p, p, rows.mean, rows.step)
            else:
                copy(rows.mean, rows.step, p)
            combine(rows.beta, -1.0, rows.step, p, rows.beta)
            before, size, halvings = size, self.miss(rows), 0
            while not size < 2 * before:
                if halvings == most_halvings:
                    return False
                rescale(rows.step, 0.5, p, rows.step)
                combine(rows.beta, 1.0, rows.step, p, rows.beta)
                size, halvings = self.miss(rows), halvings + 1
        return False

    cdef bint match_anew(self, GroupsRows* rows) noexcept nogil:
        """`match`, from the root without censoring."""
        cdef Py_ssize_t i
        copy(self.aim, rows.beta, self.ps)
        for i in range(self.n):
            combine(
                rows.beta, -rows.latent[i], self.columns + (2 * i + 1) * self.ps, self.blocks.p,
                rows.beta,
            )
        return self.match(rows, 30)

    cdef void measure_rows(
        self, const double* theta, double* work, double* score, bint profiled
    ) noexcept nogil:
        """The score. Unless `profiled`, or if no β matches, it is that of the response at θ."""
        cdef GroupsRows rows = self.parts(work)
        cdef double sigma = sqrt(self.simulate(theta, work)), squares = 0.0, value
        cdef double* sample = self.sample(work)
        cdef int p = self.blocks.p
        cdef Py_ssize_t i
        cdef bint matched
        self.blocks.times(self.fit.root, sample, rows.coordinates)
        for i in range(self.n):
            rows.latent[i] = sigma * rows.noise[i] + self.row_value(i, rows.coordinates)
        self.locate(theta, work, rows.beta)
        matched = profiled and (self.match(&rows, 0) or self.match_anew(&rows))
        if not matched:
            self.locate(theta, work, rows.beta)
        clear(sample, self.rs)
        for i in range(self.n):
            value = rows.latent[i] + dot(self.columns + 2 * i * self.ps, rows.beta, p)
            value = min(max(value, self.left[i]), self.right[i])
            squares += value * value
            self.add_row(i, value, sample)
        squares -= dot(sample, sample, self.blocks.r)
        self.blocks.solve(self.fit.root, sample)
        self.measure(work, squares, score)
        self.transform(work, score + p)
        if matched:
            forward_solve(rows.root, p, rows.beta)
        for i in range(p):
            score[i] = theta[i] - rows.beta[i] if matched else score[i] - self.aim[i]

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        self.measure_rows(theta, work, score, True)
        groups_add(1.0, self.shift, score, self.n_scores)
        return 0

    def pretend(self, const double[::1] theta, uint64_t key, const double[::1] target):
        """Make the data those of θ and the noise of `key`, for a matcher that has this `target`."""
        cdef Memory memory = Memory()
        cdef double* work = memory.take(self.work_size)
        cdef double* score = memory.take(self.n_scores)
        cdef Py_ssize_t p = self.blocks.p, j
        if theta.shape[0] != self.n_params or target.shape[0] != self.n_scores:
            raise ValueError("θ or the target has the wrong length.")
        clear(self.aim, p)
        self.draw_noise(key, work)
        self.measure_rows(&theta[0], work, score, False)
        copy(score, self.aim, p)
        for j in range(p, self.n_scores):
            self.shift[j] = target[j] - score[j]

    def shares(self, const double[:, ::1] theta, uint64_t seed):
        """The share of censored rows in the response of each of the first draws."""
        cdef Memory memory = Memory()
        cdef double* work = memory.take(self.work_size)
        cdef double* score = memory.take(self.n_scores)
        cdef GroupsRows rows = self.parts(work)
        cdef Py_ssize_t i
        if theta.shape[1] != self.n_params:
            raise ValueError("The rows have the wrong length.")
        found = np.empty(theta.shape[0])
        for i in range(theta.shape[0]):
            self.draw_noise(noise_key(seed, i), work)
            self.measure_rows(&theta[i, 0], work, score, False)
            self.miss(&rows)
            found[i] = to_array(rows.censored, self.n).mean()
            PyErr_CheckSignals()
        return found
