# The kernel of censored regression, in the units of the initial fit.
#
# With θ = (γ, log s[, η]) a row's residual is r = Zγ + s·t, held within its limits. The noise t is
# Bailey's: sin(πv)·sqrt(expm1(η·a)/η), with a = -2 log u. For h = 1/df of the initial fit and
# z = 1 + h·r², the score is the sum of G(r) = (Z·r/z, r²/z, log z).
#
# The censored estimator gives a row at its limit c the value E[G | r < c]. To keep the score
# continuous, that jump fades out as (1 - (r - c)/width)² over the rows just inside the limit.
# The width is 1, or the gap between the row's two limits if that is less. A wider fade covers no
# better and lengthens the intervals under heavy censoring.

cdef enum:
    POLLED = 128 * BLOCK  # vectors between two chances for Ctrl-C


cdef struct Limit:
    # One side's limits, times `sign`, so that each is a lower one.
    double sign
    vec* at
    vec* jumps[3]  # NULL for the naive estimator


cdef struct Rows:
    # One evaluation's sums so far, and its current block.
    vec squares, log_jumps
    LogSum logs
    vec noise[BLOCK]  # s·t, also the slope of r in log s
    vec by_eta[BLOCK]  # the slope of r in η
    vec r[BLOCK]
    vec location[BLOCK]  # r/z, with its jump
    vec slopes[3][BLOCK]  # of the three parts of G, in the latent r


@cython.final
cdef class RegressionKernel(Kernel):
    """`left` and `right` are standardised limits or None, and `eta` is None if it is estimated.

    If `shared`, several draws share each pass over the design.
    """

    cdef Basis basis
    cdef Memory memory
    cdef double h, eta, sign
    cdef bint free, fades
    cdef bint stored  # if false, the noise would leave the cache, and each pass makes it anew
    cdef int n_limits
    cdef Limit limits[2]
    cdef vec* steepness  # 1/width, if two limits may lie closer than one width

    def __init__(
        self, Basis basis not None, left, right, double h, eta, bint fades, bint shared=False
    ):
        self.basis = basis
        self.memory = Memory()
        self.h = h
        self.free = eta is None
        self.eta = NAN if self.free else eta
        self.fades = fades
        # Mirrored noise makes a right-censored fit the exact image of a left-censored one.
        self.sign = -1.0 if left is None and right is not None else 1.0
        self.n_params = self.n_scores = basis.p + 1 + self.free
        self.stored = basis.n <= 8192
        self.work_size = padded(basis.n) * (1 + self.free) if self.stored else 1
        self.team_size = MAX_TEAM if shared else 1
        self.cost = basis.n * (5 + 0.01 * basis.p * basis.p)
        self.exact_jacobian = True
        if left is not None:
            self.add_limit(checked(left, basis.n), 1.0)
        if right is not None:
            self.add_limit(checked(right, basis.n), -1.0)
        if fades and self.n_limits == 2:
            widths = np.append(np.clip(right - left, 1e-100, 1.0), np.ones(PAD))
            self.steepness = <vec*>self.memory.copy(1 / widths)

    cdef int add_limit(self, const double[:] values, double sign) except -1:
        cdef Limit* limit = &self.limits[self.n_limits]
        cdef Py_ssize_t n = self.basis.n, i
        cdef double* at = self.memory.take(n)
        for i in range(padded(n)):
            at[i] = min(max(sign * values[i], -1e100), 1e100) if i < n else -1e100
        limit.sign = sign
        limit.at = <vec*>at
        self.n_limits += 1
        if self.fades:
            for i in range(3):
                limit.jumps[i] = <vec*>self.memory.take(n)
            self.find_jumps(limit)
        return 0

    cdef void find_jumps(self, Limit* limit) noexcept nogil:
        """E[G | r < c] - G(c). Each expected score is the derivative of log F(c)."""
        cdef double h = self.h, step = 1e-3 * h
        cdef Student t, above, below
        cdef vec c, hazard, z, squares, by_eta
        cdef Py_ssize_t i
        student_start(&t, h)
        student_start(&above, h + step)
        student_start(&below, h - step)
        for i in range(self.basis.stride):
            c = vmax(splat(-1e4), vmin(splat(1e4), limit.at[i]))
            z = 1.0 + h * c * c
            student_log_cdf(&t, c, &hazard)
            squares = (1.0 - c * hazard) * (1 / (1 + h))
            limit.jumps[0][i] = limit.sign * (hazard * (-1 / (1 + h)) - c / z)
            limit.jumps[1][i] = squares - c * c / z
            if self.free:
                by_eta = student_log_cdf(&above, c, &hazard) - above.constant
                by_eta -= student_log_cdf(&below, c, &hazard) - below.constant
                limit.jumps[2][i] = h * h / step * by_eta + h * (1 + h) * squares - vlog_positive(z)

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        if self.stored:
            self.make_noise(key, 0, self.basis.stride, <vec*>work)
        else:
            memcpy(work, &key, sizeof(key))
        return 0

    cdef inline void make_noise(
        self, uint64_t key, Py_ssize_t first, Py_ssize_t count, vec* t
    ) noexcept nogil:
        """`count` vectors of t or, if η is estimated, as many of sin(πv) and then of a."""
        cdef Py_ssize_t row = first * LANES, turn = row + self.basis.stride * LANES, i
        cdef vec* radius = t + count if self.free else t
        cdef double eta = self.eta
        for i in range(count):
            radius[i] = vuniform(key, row + i * LANES)
        for i in range(count):
            radius[i] = -2.0 * vlog_positive(radius[i])
        if self.free:
            for i in range(count):
                t[i] = self.sign * vsinpi(vuniform(key, turn + i * LANES) - 0.5)
        else:
            if eta > 0:
                for i in range(count):
                    t[i] = vexpm1_capped(eta * t[i]) * (1 / eta)
            for i in range(count):
                t[i] = self.sign * vsinpi(vuniform(key, turn + i * LANES) - 0.5) * vsqrt(t[i])
        for i in range(self.basis.n - row, count * LANES):
            (<double*>t)[i] = 0.0

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        cdef Py_ssize_t p = self.basis.p, k = self.n_params, first = 0, count
        cdef Rows rows
        self.open_score(&rows, score)
        if jacobian != NULL:
            clear(jacobian, padded(k) * k)
        while first < self.basis.stride:
            count = min(<Py_ssize_t>BLOCK, self.basis.stride - first)
            self.simulate(theta, work, first, count, &rows, jacobian != NULL)
            self.basis.add_fit(first, count, theta, 1.0, rows.r)
            self.add_score(first, count, &rows, jacobian != NULL)
            self.basis.add_products(first, count, rows.location, 0, score)
            if jacobian != NULL:
                self.add_jacobian(first, count, &rows, jacobian)
            first += count
            if first % POLLED == 0 or (p > 200 and jacobian != NULL):
                self.poll()
        self.close_score(&rows, score)
        if jacobian != NULL:
            mirror(jacobian, p, padded(k))
        return 0

    cdef int evaluate_several(self, const Task* tasks, int members) except -1 nogil:
        """All use four columns of a block while those are in the fastest cache."""
        cdef Py_ssize_t p = self.basis.p, first = 0, count, j, k
        cdef Rows rows[MAX_TEAM]
        if self.cost > 5e5:
            self.poll()
        for k in range(members):
            self.open_score(&rows[k], tasks[k].score)
        while first < self.basis.stride:
            count = min(<Py_ssize_t>BLOCK, self.basis.stride - first)
            for k in range(members):
                self.simulate(tasks[k].theta, tasks[k].work, first, count, &rows[k], False)
            for j in range(0, p, 4):
                for k in range(members):
                    if k < 4:
                        self.basis.prefetch(first, j + 4 + k)
                    self.basis.add_part_fit(
                        first, count, tasks[k].theta, 1.0, j, min(j + 4, p), rows[k].r
                    )
            for k in range(members):
                if k < 4:
                    self.basis.prefetch(first + count, k)
                self.add_score(first, count, &rows[k], False)
            for j in range(0, p, 4):
                for k in range(members):
                    self.basis.add_part_products(
                        first, count, rows[k].location, j, min(j + 4, p), tasks[k].score
                    )
            first += count
            if first % POLLED == 0:
                self.poll()
        for k in range(members):
            self.close_score(&rows[k], tasks[k].score)
        return 0

    cdef inline void open_score(self, Rows* rows, double* score) noexcept nogil:
        logsum_start(&rows.logs)
        rows.squares = splat(0.0)
        rows.log_jumps = splat(0.0)
        clear(score, self.n_params)

    cdef inline void close_score(self, Rows* rows, double* score) noexcept nogil:
        score[self.basis.p] = vsum(rows.squares)
        if self.free:
            score[self.basis.p + 1] = vsum(rows.log_jumps) + logsum_total(&rows.logs)

    cdef inline void simulate(
        self, const double* theta, const double* work, Py_ssize_t first, Py_ssize_t count,
        Rows* rows, bint slopes,
    ) noexcept nogil:
        """The latent residuals of one block, but for Zγ."""
        cdef vec made[2][BLOCK]
        cdef const vec* t = &made[0][0]
        cdef Py_ssize_t to_radius = count, i
        cdef double scale = exp(min(theta[self.basis.p], 100.0)), eta, df
        cdef uint64_t key
        cdef vec radius
        if self.stored:
            t = <const vec*>work + first
            to_radius = self.basis.stride
        else:
            memcpy(&key, work, sizeof(key))
            self.make_noise(key, first, count, <vec*>made)
        if not self.free:
            for i in range(count):
                rows.r[i] = scale * t[i]
        else:
            eta = off_zero(theta[self.basis.p + 1])
            df = 1 / eta
            for i in range(count):
                rows.r[i] = vexpm1_bounded(vmin(splat(300.0), eta * t[to_radius + i]))
            if slopes:
                for i in range(count):
                    radius = t[to_radius + i]
                    rows.by_eta[i] = radius * vrecip(rows.r[i]) + (radius - df)
            scale *= sqrt(df)
            for i in range(count):
                rows.r[i] = scale * t[i] * vsqrt(rows.r[i])
        if slopes:
            copy(<double*>rows.r, <double*>rows.noise, count * LANES)
            for i in range(count if self.free else 0):
                rows.by_eta[i] *= 0.5 * rows.noise[i]

    cdef inline void add_score(
        self, Py_ssize_t first, Py_ssize_t count, Rows* rows, bint slopes
    ) noexcept nogil:
        """Censor one block and add up G, but for the product of `location` with Z."""
        cdef vec seen[BLOCK]
        cdef const vec* r = rows.r
        cdef vec weight, z, gap, fade, steepness, zero = splat(0.0), one = splat(1.0)
        cdef vec squares = rows.squares, others = rows.log_jumps
        cdef LogSum logs = rows.logs
        cdef Limit limit
        cdef double h = self.h
        cdef Py_ssize_t i, side, part
        for side in range(self.n_limits):
            limit = self.limits[side]
            for i in range(count):
                seen[i] = limit.sign * vmax(limit.at[first + i], limit.sign * r[i])
            r = seen
        if h == 0:
            for i in range(count):
                rows.location[i] = r[i]
                squares += r[i] * r[i]
        else:
            for i in range(count):
                z = 1.0 + h * r[i] * r[i]
                logsum_add(&logs, z)
                rows.location[i] = r[i] * vrecip(z)
                squares += r[i] * rows.location[i]
        if slopes:
            for i in range(count):
                weight = 1.0 - h * r[i] * rows.location[i]
                z = vif_less(zero, vabs(r[i] - rows.r[i]), zero, splat(2.0))
                rows.slopes[0][i] = z * weight * (weight - 0.5)
                rows.slopes[1][i] = z * weight * rows.location[i]
                rows.slopes[2][i] = z * h * rows.location[i]
        for side in range(self.n_limits if self.fades else 0):
            limit = self.limits[side]
            for i in range(count):
                steepness = one if self.steepness == NULL else self.steepness[first + i]
                gap = vmax(zero, 1.0 - (limit.sign * rows.r[i] - limit.at[first + i]) * steepness)
                fade = vmin(one, gap * gap)
                rows.location[i] += fade * limit.jumps[0][first + i]
                squares += fade * limit.jumps[1][first + i]
                others += fade * limit.jumps[2][first + i]
                if slopes:
                    fade = vif_less(gap, one, -2 * limit.sign * gap * steepness, zero)
                    for part in range(3):
                        rows.slopes[part][i] += fade * limit.jumps[part][first + i]
        rows.squares = squares
        rows.log_jumps = others
        rows.logs = logs

    cdef inline void add_jacobian(
        self, Py_ssize_t first, Py_ssize_t count, Rows* rows, double* jacobian
    ) noexcept nogil:
        cdef Py_ssize_t p = self.basis.p, ks = padded(self.n_params), i, j, a, b
        cdef const vec* moves
        cdef vec weighted[BLOCK]
        cdef double* column
        self.basis.add_gram(first, count, rows.slopes[0], jacobian, ks)
        for a in range(1 + self.free):
            # Column p + a serves as scratch for row p + a, and then gets its own values back.
            column = jacobian + (p + a) * ks
            for j in range(p):
                swap_values(column + j, jacobian + j * ks + p + a)
            self.basis.add_products(first, count, rows.slopes[1 + a], 0, column)
            for j in range(p):
                swap_values(column + j, jacobian + j * ks + p + a)
            moves = &rows.by_eta[0] if a else &rows.noise[0]
            for i in range(count):
                weighted[i] = rows.slopes[0][i] * moves[i]
            self.basis.add_products(first, count, weighted, 0, column)
            for b in range(1 + self.free):
                column[p + b] += dot(<double*>rows.slopes[1 + b], <double*>moves, count * LANES)

    def observed(self, const double[:] residuals):
        """The score of the data, from their standardised residuals."""
        cdef Memory memory = Memory()
        cdef vec* r = <vec*>memory.copy(checked(residuals, self.basis.n))
        cdef double* score = memory.take(self.n_params)
        cdef Py_ssize_t first, count
        cdef Rows rows
        self.open_score(&rows, score)
        for first in range(0, self.basis.stride, BLOCK):
            count = min(<Py_ssize_t>BLOCK, self.basis.stride - first)
            copy(<double*>(r + first), <double*>rows.r, count * LANES)
            self.add_score(first, count, &rows, False)
            self.basis.add_products(first, count, rows.location, 0, score)
        self.close_score(&rows, score)
        return to_array(score, self.n_params)


cdef inline void swap_values(double* a, double* b) noexcept nogil:
    cdef double held = a[0]
    a[0] = b[0]
    b[0] = held
