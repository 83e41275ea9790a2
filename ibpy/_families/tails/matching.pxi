# The kernels of the Lomax and the generalized Pareto distribution, in floats.
#
# With θ = (log s, ξ) and standard exponential noise e, the simulated data are x = s·expm1(ξe)/ξ,
# in units of the initial scale. Their score is that of score.pxi.

cdef struct TailBlock:
    fvec x[FBLOCK]
    fvec by_shape[FBLOCK]  # the slope of x in ξ
    fvec beyond[FBLOCK]  # log(true x / x), where a float cannot hold the true one


cdef struct TailSums:
    double score[4]  # two, and room for `fadd_sums`
    double slopes[2][2]  # [log scale or shape of the simulated data][score]


cdef inline void plain_tail_sums(
    const TailBlock* block, Py_ssize_t count, float k, TailSums* sums
) noexcept nogil:
    """Add the scores of a block and their slopes: dA/dx = (1 + k)/z² and dS/dx = (x - 1)/z²."""
    cdef fvec zero = fsplat(0), first = zero, s00 = zero, s01 = zero, s10 = zero, s11 = zero
    cdef fvec z, inverse, ratio, moved, beyond = zero
    cdef float rise = 1 + k, per_k = 1 / k, size = fabs(per_k)
    cdef FLogSum logs
    cdef Py_ssize_t i
    flogsum_start(&logs)
    for i in range(count):
        z = 1.0 + k * block.x[i]
        inverse = fdivide(fsplat(1), z)
        flogsum_add(&logs, z if k > 0 else inverse)
        beyond += block.beyond[i]
        ratio = block.x[i] * inverse
        first += ratio
        moved = block.by_shape[i] * inverse
        s00 += ratio * inverse
        s10 += moved * inverse
        s01 += ratio * (ratio - inverse)
        s11 += moved * (ratio - inverse)
    first *= rise
    z = ((flogsum_lanes(&logs) + beyond) * size - first) * per_k
    fadd_sums(first, z, zero, zero, sums.score)
    fadd_sums(rise * s00, s01, rise * s10, s11, &sums.slopes[0][0])


cdef inline void weighted_tail_sums(
    const TailBlock* block, Py_ssize_t count, float k, double tuning, TailSums* sums
) noexcept nogil:
    """The same with Huber's weights, for k > 0."""
    cdef fvec zero = fsplat(0), first = zero, second = zero
    cdef fvec s00 = zero, s01 = zero, s10 = zero, s11 = zero
    cdef fvec inverse, a, s, pull_a, pull_s, squared, share, weight, da, ds, shrink
    cdef fvec logs[FBLOCK]
    cdef float per_k = 1 / k, rise = 1 + k, bound = tuning / sqrt(rise)
    cdef float at_zero = tail_weight_at_zero(k, tuning)
    cdef Py_ssize_t i
    for i in range(count):  # a loop of its own, so that the long chains overlap
        logs[i] = (flog(1.0 + k * block.x[i]) + block.beyond[i]) * per_k
    for i in range(count):
        inverse = fdivide(fsplat(1), 1.0 + k * block.x[i])
        a = rise * block.x[i] * inverse
        s = (logs[i] - a) * per_k
        a -= 1.0
        pull_a = a + a - s
        pull_s = rise * s - a
        squared = a * pull_a + s * pull_s
        share = fdivide(fsplat(1), fvmax(fsplat(bound * bound), squared))
        weight = bound * fvsqrt(share)
        first += weight * a + at_zero
        second += weight * s
        da = rise * inverse  # each slope is still to be divided by z
        ds = (block.x[i] - 1.0) * inverse
        shrink = fif_less(squared, fsplat(bound * bound), zero, (pull_a * da + pull_s * ds) * share)
        da = weight * (da - shrink * a)
        ds = weight * (ds - shrink * s)
        a = block.x[i] * inverse
        s = block.by_shape[i] * inverse
        s00 += da * a
        s01 += ds * a
        s10 += da * s
        s11 += ds * s
    fadd_sums(first, second, zero, zero, sums.score)
    fadd_sums(s00, s01, s10, s11, &sums.slopes[0][0])


cdef inline void write_tail_score(TailSums* sums, double* score, double* jacobian) noexcept nogil:
    cdef int i
    for i in range(2):
        score[i] = sums.score[i]
        if jacobian != NULL:
            jacobian[i] = sums.slopes[0][i]
            jacobian[PAD + i] = sums.slopes[1][i]


cdef class TailKernel(SteppedKernel):
    """For n observations and an initial `shape` of 0.01 or more. A `tuning` of infinity is the MLE.

    With a `step`, x is recorded as the nearest of (j - `offset`)·step, and at least as step/4.
    """

    cdef Py_ssize_t n
    cdef double shape, tuning
    cdef float step, offset

    def __init__(self, Py_ssize_t n, double shape, double tuning, float step=0, float offset=0):
        self.n = n
        self.shape = shape
        self.tuning = tuning
        self.step = step
        self.offset = offset
        self.n_params = self.n_scores = 2
        self.work_size = fdoubles(n) * (1 if shape > 0 else 3)
        self.cost = 2 * n
        self.exact_jacobian = self.cheap_jacobian = True
        if step:
            self.add_anchors(2)

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        cdef fvec* e = <fvec*>work
        cdef Py_ssize_t count = fvectors(self.n), i
        for i in range(count):
            e[i] = -flog(funiform(key, i * FLANES))
        e[count - 1] = fkeep(e[count - 1], self.n - (count - 1) * FLANES)
        return 0

    cdef inline void simulate(
        self, const double* theta, const fvec* e, Py_ssize_t count, bint sharp, fvec* x,
        fvec* by_shape, fvec* beyond,
    ) noexcept nogil:
        cdef float shape = copysign(max(fabs(theta[1]), 3e-5), theta[1]), per_shape = 1 / shape
        cdef fvec scale = fexp(fclamp(fsplat(theta[0]), -30, 15)), factor = scale * per_shape
        cdef fvec power, capped, steps
        cdef Py_ssize_t i
        for i in range(count):
            power = shape * e[i]
            capped = fclamp(power, -60, 60)
            beyond[i] = fvmax(fsplat(0), power - capped)
            x[i] = fexpm1(capped) * factor
            by_shape[i] = e[i] * x[i] + (scale * e[i] - x[i]) * per_shape
        for i in range(count if sharp else 0):
            steps = fdivide(x[i], fsplat(self.step))
            capped = fvmax(fsplat(0.25), fround(steps + self.offset) - self.offset) * self.step
            x[i] = fif_less(fsplat(0), e[i], fif_less(steps, fsplat(4e6), capped, x[i]), x[i])

    cdef int measure(
        self, const double* theta, double* work, double* score, double* jacobian, bint sharp
    ) except -1 nogil:
        cdef Py_ssize_t total = fvectors(self.n), first, count, k
        cdef TailBlock block
        cdef TailSums sums
        memset(&sums, 0, sizeof(sums))
        for k in range((total + FBLOCK - 1) // FBLOCK):
            first = k * FBLOCK
            count = min(<Py_ssize_t>FBLOCK, total - first)
            self.simulate(
                theta, <fvec*>work + first, count, sharp, block.x, block.by_shape, block.beyond
            )
            if self.tuning == INFINITY:
                plain_tail_sums(&block, count, self.shape, &sums)
            else:
                weighted_tail_sums(&block, count, self.shape, self.tuning, &sums)
        write_tail_score(&sums, score, jacobian)
        return 0


@cython.final
cdef class BoundedTailKernel(TailKernel):
    """The MLE with an initial `shape` from -1 to -0.01, whose score ends where its support does.

    So that no simulated point passes that end, the scale is fitted anew at this shape. The two
    statistics are the log of that scale, and the score of the shape there.
    """

    cdef int measure(
        self, const double* theta, double* work, double* score, double* jacobian, bint sharp
    ) except -1 nogil:
        cdef Py_ssize_t total = fvectors(self.n), first, count, i, k
        cdef fvec* x = <fvec*>work + total
        cdef fvec* by_shape = x + total
        cdef double change, drift
        cdef TailBlock block
        cdef TailSums sums
        for k in range((total + FBLOCK - 1) // FBLOCK):
            first = k * FBLOCK
            count = min(<Py_ssize_t>FBLOCK, total - first)
            self.simulate(
                theta, <fvec*>work + first, count, sharp, x + first, by_shape + first, block.beyond
            )
        cdef float scale = 1 / self.fitted_scale(x)
        memset(&sums, 0, sizeof(sums))
        for k in range((total + FBLOCK - 1) // FBLOCK):
            first = k * FBLOCK
            count = min(<Py_ssize_t>FBLOCK, total - first)
            for i in range(count):
                block.x[i] = x[first + i] * scale
                block.by_shape[i] = by_shape[first + i] * scale
                block.beyond[i] = fsplat(0)
            plain_tail_sums(&block, count, self.shape, &sums)
        # These sums give one more Newton step for the scale, and its slope in ξ.
        change = (self.n - sums.score[0]) / sums.slopes[0][0]
        drift = sums.slopes[1][0] / sums.slopes[0][0]
        sums.score[0] = -log(scale) - change
        sums.score[1] += change * sums.slopes[0][1]
        sums.slopes[1][0] = drift
        sums.slopes[1][1] -= drift * sums.slopes[0][1]
        sums.slopes[0][0] = 1.0
        sums.slopes[0][1] = 0.0
        write_tail_score(&sums, score, jacobian)
        return 0

    cdef inline double fitted_scale(self, const fvec* x) noexcept nogil:
        """`bounded_tail_scale` in floats, to three digits."""
        cdef fvec zero = fsplat(0), largest = zero, first = zero, second = zero, inverse
        cdef double per_goal = -(1 + self.shape) / (self.n * self.shape), total, excess
        cdef Py_ssize_t count = fvectors(self.n), i, _
        for i in range(count):
            largest = fvmax(largest, x[i])
            first += x[i]
            second += x[i] * x[i]
        total = fsum(first)
        cdef float end = max(
            flargest(largest) * (1 + max(per_goal, 1e-6)), fsum(second) / total + total * per_goal
        )
        for _ in range(50):
            first = second = zero
            for i in range(count):
                inverse = fdivide(fsplat(1), end - x[i])
                first += x[i] * inverse
                second += x[i] * inverse * inverse
            total = fsum(first)
            excess = total * per_goal - 1
            end += excess * total / fsum(second)
            if not excess > 3e-3:
                break
        return -self.shape * end
