# The kernel of every model of the form location + scale · error, in the units of the initial fit.
#
# With θ = (γ, δ[, η]) a row's latent residual is r = Zγ + s·t, where log s = Wδ and t is the error.
# Without W, δ is log s itself, or absent if the scale is known. The score is the sum over the rows
# of (Z·G₀, W·G₁, G₂), as errors.pxi and recording.pxi define G.

cdef enum:
    POLLED = 128 * FBLOCK  # vectors between two chances for Ctrl-C


@cython.final
cdef class RegressionKernel(SteppedKernel):
    """`scale` is W, or else whether the scale is estimated. `eta` is None if it is estimated.

    `working` holds the shape of the working score and, for the maximum, its two guards. A `sign` of
    -1 mirrors the noise. If `shared`, several draws share each pass over the design.
    """

    cdef Columns location, scale
    cdef Recorder recorder
    cdef int law, q
    cdef float h, low, high, sign
    cdef double eta
    cdef bint free
    cdef bint stored  # if false, the noise would leave the cache, and each pass makes it anew

    def __init__(
        self, Columns location not None, scale, Recorder recorder not None, int law, working, eta,
        float sign=1.0, int anchors=0, bint shared=False,
    ):
        cdef Py_ssize_t n = location.n
        self.location = location
        self.scale = scale if isinstance(scale, Columns) else None
        self.q = scale.p if isinstance(scale, Columns) else bool(scale)
        if recorder.n != n or (self.scale is not None and self.scale.n != n):
            raise ValueError("The designs and the recording differ in their rows.")
        self.recorder = recorder
        self.law = law
        self.h, self.low, self.high = working
        self.free = eta is None
        self.eta = NAN if self.free else eta
        self.sign = sign
        self.n_params = self.n_scores = location.p + self.q + self.free
        self.stored = n <= 16384 or recorder.at_risk != NULL
        self.work_size = PAD + (2 * fdoubles(n) if self.stored else 0)  # the key, then the noise
        self.team_size = MAX_TEAM if shared and not anchors else 1
        self.cost = n * (2 + recorder.n_edges + 0.005 * self.n_params * self.n_params)
        self.exact_jacobian = True
        if anchors:
            self.add_anchors(anchors)

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        cdef fvec* t = <fvec*>(work + PAD)
        memcpy(work, &key, sizeof(key))
        if self.recorder.at_risk != NULL:
            self.recorder.ordered_noise(key, t)
            self.pad_noise(0, self.location.stride, t)
        elif self.stored:
            self.make_noise(key, 0, self.location.stride, t)
        return 0

    cdef inline void make_noise(
        self, uint64_t key, Py_ssize_t first, Py_ssize_t count, fvec* t
    ) noexcept nogil:
        """`count` vectors of the errors or, if η is estimated, of their parts."""
        error_noise(self.law, key, first * FLANES, count, self.sign, t, t + count)
        if self.law == STUDENT and self.free:
            t += count
        elif self.law == STUDENT:
            shaped_noise(STUDENT, self.eta, t, t + count, count, 1, t, NULL)
        self.pad_noise(first, count, t)

    cdef inline void pad_noise(self, Py_ssize_t first, Py_ssize_t count, fvec* t) noexcept nogil:
        if first + count == self.location.stride:
            t[count - 1] = fkeep(t[count - 1], self.location.n - (first + count - 1) * FLANES)

    cdef int measure(
        self, const double* theta, double* work, double* score, double* jacobian, bint sharp
    ) except -1 nogil:
        cdef Py_ssize_t p = self.location.p, k = self.n_params, first = 0, count
        cdef Rows rows
        clear(score, padded(k))
        if jacobian != NULL:
            clear(jacobian, padded(k) * k)
        while first < self.location.stride:
            count = min(<Py_ssize_t>FBLOCK, self.location.stride - first)
            self.simulate(theta, work, first, count, &rows, jacobian != NULL)
            self.location.add_fit(first, count, theta, 0, p, rows.r)
            if jacobian == NULL and not sharp:
                self.add_score(work, first, count, &rows, score, False, False, False)
            else:
                self.add_rare_score(work, first, count, &rows, score, sharp, sharp, jacobian)
            self.location.add_products(first, count, rows.parts[0], 0, p, score)
            first += count
            if first % POLLED == 0 or (p > 200 and jacobian != NULL):
                self.poll()
        if jacobian != NULL:
            mirror(jacobian, p, padded(k))
        return 0

    cdef int evaluate_several(self, const Task* tasks, int members) except -1 nogil:
        """All use four columns of a block while those are in the fastest cache."""
        cdef Py_ssize_t p = self.location.p, first = 0, count, j, k
        cdef Rows rows[MAX_TEAM]
        if self.cost > 5e5:
            self.poll()
        for k in range(members):
            clear(tasks[k].score, self.n_params)
        while first < self.location.stride:
            count = min(<Py_ssize_t>FBLOCK, self.location.stride - first)
            for k in range(members):
                self.simulate(tasks[k].theta, tasks[k].work, first, count, &rows[k], False)
            for j in range(0, p, 4):
                for k in range(members):
                    if k < 4:
                        self.location.prefetch(first, j + 4 + k)
                    self.location.add_fit(first, count, tasks[k].theta, j, min(j + 4, p), rows[k].r)
            for k in range(members):
                if k < 4:
                    self.location.prefetch(first + count, k)
                self.add_score(
                    tasks[k].work, first, count, &rows[k], tasks[k].score, False, False, False
                )
            for j in range(0, p, 4):
                for k in range(members):
                    self.location.add_products(
                        first, count, rows[k].parts[0], j, min(j + 4, p), tasks[k].score
                    )
            first += count
            if first % POLLED == 0:
                self.poll()
        return 0

    cdef inline void simulate(
        self, const double* theta, const double* work, Py_ssize_t first, Py_ssize_t count,
        Rows* rows, bint slopes,
    ) noexcept nogil:
        """The latent residuals of one block, but for Zγ."""
        cdef fvec made[2 * FBLOCK]
        cdef const fvec* t = made
        cdef const double* delta = theta + self.location.p
        cdef Py_ssize_t to_turns = count, i
        cdef float scale = expf(min(delta[0], 30.0)) if self.q and self.scale is None else 1.0
        cdef uint64_t key
        if self.stored:
            t = <const fvec*>(work + PAD) + first
            to_turns = self.location.stride
        else:
            memcpy(&key, work, sizeof(key))
            self.make_noise(key, first, count, made)
        if self.free:
            shaped_noise(
                self.law, delta[self.q], t, t + to_turns, count, scale, rows.r,
                &rows.by_eta[0] if slopes else NULL,
            )
        else:
            for i in range(count):
                rows.r[i] = scale * t[i]
        if self.scale is not None:
            memset(made, 0, count * sizeof(fvec))
            self.scale.add_fit(first, count, delta, 0, self.q, made)
            for i in range(count):
                made[i] = fexp(fclamp(made[i], -30, 30))
                rows.r[i] *= made[i]
            for i in range(count if slopes and self.free else 0):
                rows.by_eta[i] *= made[i]
        if slopes:
            memcpy(rows.noise, rows.r, count * sizeof(fvec))

    cdef inline void add_score(
        self, const double* work, Py_ssize_t first, Py_ssize_t count, Rows* rows, double* score,
        bint rounds, bint sharp, bint slopes,
    ) noexcept nogil:
        """Record one block and add up its score, but for the product of the first part with Z."""
        cdef fvec seen[FBLOCK]
        cdef Py_ssize_t p = self.location.p, version = 0, i
        cdef uint64_t key
        cdef int part
        if self.recorder.versions > 1:
            memcpy(&key, work, sizeof(key))
            version = key % self.recorder.versions
        rows.logs = fsplat(0)
        if self.recorder.binned:
            memset(rows.parts, 0, sizeof(rows.parts))
            memset(rows.slopes, 0, sizeof(rows.slopes) if slopes else 0)
        else:
            self.recorder.see(first, count, version, rows.r, rounds, seen)
            if self.law == STUDENT:
                student_parts(self.h, seen, count, rows, self.free, slopes)
            elif self.law == MAXIMUM:
                maximum_parts(self.h, self.low, self.high, seen, count, rows)
                for i in range(count):
                    rows.logs += rows.parts[2][i]
            else:
                exponential_parts(self.law, seen, count, rows, slopes)
            for part in range(2 + self.free if slopes else 0):
                for i in range(count):
                    rows.slopes[part][i] = fif_less(
                        fsplat(0), fvabs(seen[i] - rows.r[i]), fsplat(0), rows.slopes[part][i]
                    )
        self.recorder.add_jumps(first, count, version, rows, 2 + self.free, sharp, slopes)
        if self.recorder.withdrawn != NULL:
            self.recorder.add_withdrawn(first, count, seen, rows)
        self.add_others(first, count, rows.parts[1], fsum(rows.logs), score + p)

    cdef inline void add_others(
        self, Py_ssize_t first, Py_ssize_t count, const fvec* v, double for_shape, double* out
    ) noexcept nogil:
        """Add W'v to the scores of the scale, and `for_shape` to the last."""
        if self.scale is not None:
            self.scale.add_products(first, count, v, 0, self.q, out)
        elif self.q:
            out[0] += ftotal(v, count)
        if self.free:
            out[self.q] += for_shape

    cdef void add_rare_score(
        self, const double* work, Py_ssize_t first, Py_ssize_t count, Rows* rows, double* score,
        bint rounds, bint sharp, double* jacobian,
    ) noexcept nogil:
        """`add_score` off the usual path, and the Jacobian unless it is NULL."""
        cdef Py_ssize_t p = self.location.p, i, j
        cdef fvec moves[FBLOCK]
        cdef fvec weighted[2][FBLOCK]
        cdef double* column
        self.add_score(work, first, count, rows, score, rounds, sharp, jacobian != NULL)
        for j in range(self.n_params if jacobian != NULL else 0):
            for i in range(count):
                if j < p:
                    moves[i] = self.location.column(j, first)[i]
                elif j == p + self.q:
                    moves[i] = rows.by_eta[i]
                elif self.scale is None:
                    moves[i] = rows.noise[i]
                else:
                    moves[i] = rows.noise[i] * self.scale.column(j - p, first)[i]
                weighted[0][i] = rows.slopes[0][i] * moves[i]
                weighted[1][i] = rows.slopes[1][i] * moves[i]
            column = jacobian + j * padded(self.n_params)
            # The corner for γ is symmetric, and `mirror` completes it.
            self.location.add_products(
                first, count, weighted[0], j - j % 4 if j < p else 0, p, column
            )
            self.add_others(
                first, count, weighted[1], fdot(rows.slopes[2], moves, count) if self.free else 0,
                column + p,
            )

    def observed(self, residuals):
        """The score of the data. A censored row's residual lies beyond its limit."""
        cdef Memory memory = Memory()
        cdef fvec* r = float_rows(memory, checked(residuals, self.location.n), self.location.n)
        cdef double* score = memory.take(self.n_params)
        cdef double* work = memory.take(1)
        cdef Py_ssize_t first, count
        cdef Rows rows
        for first in range(0, self.location.stride, FBLOCK):
            count = min(<Py_ssize_t>FBLOCK, self.location.stride - first)
            memcpy(rows.r, r + first, count * sizeof(fvec))
            self.add_rare_score(work, first, count, &rows, score, False, True, NULL)
            self.location.add_products(first, count, rows.parts[0], 0, self.location.p, score)
        return to_array(score, self.n_params)
