# The REML score at the initial estimate, on data simulated from fixed noise.

cdef class GroupsKernel(Kernel):
    """Its statistics are U'y and each e'B_je, in the terms of the settled likelihood `fit`.

    θ holds the change in β as weights of U, a triangle T for each term, and log σ, all in units of
    the initial σ. The variances are `origin` + `stretch` · sinh(T), and the scores for them are
    asinh(`gather` · statistics), as functions of matrices. So both are logarithmic when large.

    A variance may be negative down to a floor, at which the covariance is still positive definite.
    That of term t is -`floors`[t] times the distance of term `parents`[t] from its own floor, or
    times σ² for parent -1. `order` lists parents first. Any part below the floor cannot be
    simulated, and adds its mean to the statistics, so the equation keeps a root there.
    """

    cdef GroupsLikelihood fit
    cdef GroupsBlocks blocks
    cdef Memory memory
    cdef const int[::1] order, parents, firsts
    cdef Py_ssize_t ks, rs, cs
    cdef double* origin
    cdef double* stretch
    cdef double* gather
    cdef double* floors
    cdef double residual_unit

    def __init__(
        self, GroupsLikelihood fit not None, origin, stretch, gather, floors, parents, order
    ):
        cdef GroupsBlocks blocks = fit.blocks
        widths = np.asarray(blocks.widths)
        self.fit, self.blocks, self.memory = fit, blocks, Memory()
        self.n_params = self.n_scores = blocks.p + blocks.k + blocks.scaled
        self.origin = self.memory.copy(checked(origin, blocks.k))
        self.stretch = groups_rows(self.memory, stretch.reshape(blocks.k, blocks.k).T)
        self.gather = groups_rows(self.memory, gather.reshape(blocks.k, blocks.k).T)
        self.floors = self.memory.copy(checked(floors, blocks.n_terms))
        self.parents = checked(parents, blocks.n_terms).astype(np.intc)
        self.order = checked(order, blocks.n_terms).astype(np.intc)
        self.firsts = np.append(0, np.cumsum(widths * (widths + 1) // 2)).astype(np.intc)
        self.residual_unit = 0.01 * fit.traces[blocks.k]
        self.ks, self.rs, self.cs = padded(blocks.k + 1), padded(blocks.r), padded(blocks.cells)
        # The noise and its chi-square; a sample; a matrix; four vectors with a place for each ψ.
        self.work_size = 2 * self.rs + PAD + self.cs + 4 * self.ks
        self.cost = (
            200 + blocks.r * (2 + blocks.p) + blocks.cells * blocks.k
            + 0.1 * np.power(np.asarray(blocks.sizes), 3.0).sum()
        )

    cdef inline double* sample(self, double* work) noexcept nogil:
        return work + self.rs + PAD

    cdef inline double* matrix(self, double* work) noexcept nogil:
        return work + 2 * self.rs + PAD

    cdef inline double* vector(self, double* work, int i) noexcept nogil:
        return work + 2 * self.rs + PAD + self.cs + i * self.ks

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        groups_normals(key, work, self.blocks.r)
        work[self.rs] = groups_chi_square(key, self.blocks.spare)
        return 0

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        cdef double variance = self.simulate(theta, work)
        cdef int a
        self.measure(work, variance * work[self.rs], score)
        for a in range(self.blocks.p):
            score[a] += theta[a]
        self.transform(work, score + self.blocks.p)
        return 0

    cdef void expand(self, const double* theta, double* work) noexcept nogil:
        """Put the variances at θ in vector 0, σ² last, and those that can be simulated in 1."""
        cdef int p = self.blocks.p, k = self.blocks.k, n, t, q, i, parent
        cdef double* wanted = self.vector(work, 0)
        cdef double* held = self.vector(work, 1)
        cdef double* heights = self.vector(work, 2)
        cdef double* own
        cdef double depth
        copy(theta + p, held, k)
        for t in range(self.blocks.n_terms):
            groups_spectral(GROUPS_SINH, held + self.firsts[t], self.blocks.widths[t])
        multiply(self.stretch, k, k, held, wanted)
        combine(wanted, 1.0, self.origin, k, wanted)
        wanted[k] = exp(2 * theta[p + k]) if self.blocks.scaled else 1.0
        copy(wanted, held, k + 1)
        for n in range(self.blocks.n_terms):
            t = self.order[n]
            own, q, parent = held + self.firsts[t], self.blocks.widths[t], self.parents[t]
            depth = self.floors[t] * (held[k] if parent < 0 else heights[parent])
            for i in range(q):
                own[groups_cell(i, i)] += depth
            groups_spectral(GROUPS_POSITIVE, own, q)
            heights[t] = own[0]
            for i in range(q):
                own[groups_cell(i, i)] -= depth

    cdef void locate(self, const double* theta, double* work, double* out) noexcept nogil:
        """Write the change in β as weights of U, after `expand`."""
        copy(theta, out, self.blocks.p)

    cdef double simulate(self, const double* theta, double* work) noexcept nogil:
        """Fill the sample with L⁻¹y for β = 0, and vector 0 with the part below the floors."""
        cdef int k = self.blocks.k
        cdef double* held = self.vector(work, 1)
        self.expand(theta, work)
        combine(self.vector(work, 0), -1.0, held, k + 1, self.vector(work, 0))
        multiply(self.fit.whitened, self.blocks.cells, k + 1, held, self.matrix(work))
        self.blocks.factor(self.matrix(work), True)
        self.blocks.times(self.matrix(work), work, self.sample(work))
        return held[k]

    cdef void measure(self, double* work, double rest, double* means) noexcept nogil:
        """Write the sample's U'y to `means`, and its quadratic forms to vector 3."""
        cdef int r = self.blocks.r, k = self.blocks.k, j
        cdef double* e = self.sample(work)
        cdef double* forms = self.vector(work, 3)
        for j in range(self.blocks.p):
            means[j] = dot(self.fit.basis + j * self.rs, e, r)
            combine(e, -means[j], self.fit.basis + j * self.rs, r, e)
        self.blocks.outer(e, self.matrix(work))
        multiply(self.fit.information, k + 1, k, self.vector(work, 0), forms)
        for j in range(k + self.blocks.scaled):
            forms[j] += dot(self.fit.whitened + j * self.cs, self.matrix(work), self.blocks.cells)
        forms[k] += rest

    cdef void transform(self, double* work, double* score) noexcept nogil:
        """The scores for the variances, from the quadratic forms."""
        cdef int k = self.blocks.k, t
        cdef double* forms = self.vector(work, 3)
        multiply(self.gather, k, k, forms, self.vector(work, 2))
        copy(self.vector(work, 2), score, k)
        for t in range(self.blocks.n_terms):
            groups_spectral(GROUPS_ASINH, score + self.firsts[t], self.blocks.widths[t])
        if self.blocks.scaled:
            score[k] = asinh(forms[k] / self.residual_unit)

    def observed(self):
        """The score of the data."""
        cdef Memory memory = Memory()
        cdef double* work = memory.take(self.work_size)
        cdef double* score = memory.take(self.n_scores)
        copy(self.fit.basis + self.blocks.p * self.rs, self.sample(work), self.rs)
        self.measure(work, self.fit.rest / (self.fit.sigma * self.fit.sigma), score)
        self.transform(work, score + self.blocks.p)
        return to_array(score, self.n_scores)

    def parameters(self, const double[:, ::1] theta):
        """For each row of θ: the weights of U, and the variances, which may be negative."""
        cdef Memory memory = Memory()
        cdef double* work = memory.take(self.work_size)
        cdef Py_ssize_t p = self.blocks.p, i
        if theta.shape[1] != self.n_params:
            raise ValueError("The rows have the wrong length.")
        result = np.empty((theta.shape[0], p + self.blocks.k + 1))
        cdef double[:, ::1] out = result
        for i in range(theta.shape[0]):
            self.expand(&theta[i, 0], work)
            self.locate(&theta[i, 0], work, &out[i, 0])
            copy(self.vector(work, 0), &out[i, p], self.blocks.k + 1)
        return result

    def statistics(self, uint64_t seed, Py_ssize_t count):
        """U'y and the quadratic forms, for `count` data sets from the initial estimate."""
        cdef Memory memory = Memory()
        cdef double* work = memory.take(self.work_size)
        cdef Py_ssize_t p = self.blocks.p, i
        result = np.empty((count, self.n_scores))
        cdef double[:, ::1] out = result
        for i in range(count):
            self.draw_noise(noise_key(seed, i), work)
            copy(work, self.sample(work), self.rs)
            self.measure(work, work[self.rs], &out[i, 0])
            copy(self.vector(work, 3), &out[i, p], self.n_scores - p)
            PyErr_CheckSignals()
        return result
