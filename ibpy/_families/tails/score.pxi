# The score of the generalized Pareto distribution, of which the Lomax is the half with shape ≥ 0.
#
# For x in units of the scale, the shape k and z = 1 + kx, the scores in the log scale and the
# shape are A = (1 + k)x/z - 1 and S = (log(z)/k - (1 + k)x/z)/k. The robust estimator gives them
# Huber's weight min(1, tuning/N), where N is their length in the inverse of Fisher's information:
# N² = (1 + k)(A² + (A - S)² + kS²). That length is the same in any parameters.

cdef struct TailSums:
    double score[2]
    double slopes[2][2]  # [log scale or shape of the simulated data][score]


cdef inline double tail_weight_at_zero(double k, double tuning) noexcept nogil:
    return min(1.0, tuning / sqrt(2 + 2 * k))


cdef inline void tail_sums(
    const vec* x, const vec* by_shape, Py_ssize_t count, double k, double tuning, TailSums* sums
) noexcept nogil:
    """Add the scores of a block, less their value at 0 so that padding adds nothing.

    Unless `by_shape`, the slope of x in its own shape, is NULL, add their slopes too.
    """
    if tuning == INFINITY:
        plain_tail_sums(x, by_shape, count, k, sums)
    else:
        weighted_tail_sums(x, by_shape, count, k, tuning, sums)


cdef inline void plain_tail_sums(
    const vec* x, const vec* by_shape, Py_ssize_t count, double k, TailSums* sums
) noexcept nogil:
    cdef vec zero = splat(0.0), first = zero, s00 = zero, s01 = zero, s10 = zero, s11 = zero
    cdef vec z, inverse, ratio, moved
    cdef double total, per_k = 1 / k
    cdef LogSum logs
    cdef Py_ssize_t i
    logsum_start(&logs)
    for i in range(count):
        z = 1.0 + k * x[i]
        inverse = vrecip(z)
        logsum_add(&logs, z if k > 0 else inverse)
        ratio = x[i] * inverse
        first += ratio
        if by_shape != NULL:  # dA/dx = (1 + k)/z² and dS/dx = (x - 1)/z²
            moved = by_shape[i] * inverse
            s00 += ratio * inverse
            s10 += moved * inverse
            s01 += ratio * (ratio - inverse)
            s11 += moved * (ratio - inverse)
    total = (1 + k) * vsum(first)
    sums.score[0] += total
    sums.score[1] += (logsum_total(&logs) * fabs(per_k) - total) * per_k
    if by_shape != NULL:
        vadd_sums((1 + k) * s00, s01, (1 + k) * s10, s11, &sums.slopes[0][0])


cdef inline void weighted_tail_sums(
    const vec* x, const vec* by_shape, Py_ssize_t count, double k, double tuning, TailSums* sums
) noexcept nogil:
    """The robust scores, for k > 0."""
    cdef vec zero = splat(0.0), first = zero, second = zero
    cdef vec s00 = zero, s01 = zero, s10 = zero, s11 = zero
    cdef vec inverse, a, s, pull_a, pull_s, squared, share, weight, da, ds, shrink
    cdef vec logs[BLOCK]
    cdef double per_k = 1 / k, bound = tuning / sqrt(1 + k)
    cdef double at_zero = tail_weight_at_zero(k, tuning)
    cdef Py_ssize_t i
    for i in range(count):  # a loop of its own, so that the long chains overlap
        logs[i] = vlog_positive(1.0 + k * x[i]) * per_k
    for i in range(count):
        inverse = vrecip(1.0 + k * x[i])
        a = (1 + k) * x[i] * inverse
        s = (logs[i] - a) * per_k
        a -= 1.0
        pull_a = a + a - s
        pull_s = (1 + k) * s - a
        squared = a * pull_a + s * pull_s
        share = vrecip(vmax(splat(bound * bound), squared))
        weight = bound * vsqrt(share)
        first += weight * a + at_zero
        second += weight * s
        if by_shape != NULL:
            da = (1 + k) * inverse * inverse
            ds = (x[i] - 1.0) * inverse * inverse
            shrink = vif_less(
                squared, splat(bound * bound), zero, (pull_a * da + pull_s * ds) * share
            )
            da = weight * (da - shrink * a)
            ds = weight * (ds - shrink * s)
            s00 += da * x[i]
            s01 += ds * x[i]
            s10 += da * by_shape[i]
            s11 += ds * by_shape[i]
    sums.score[0] += vsum(first)
    sums.score[1] += vsum(second)
    if by_shape != NULL:
        vadd_sums(s00, s01, s10, s11, &sums.slopes[0][0])


cdef double bounded_tail_scale(
    const vec* y, Py_ssize_t n, double k, double tolerance
) noexcept nogil:
    """The scale at which ΣA = 0, for -1 < k < 0. Its error is about the square of `tolerance`.

    In the end point E = -scale/k the equation is G(E) = Σy/(E - y) = -nk/(1 + k). As 1/G is
    concave and rises, Newton's method on it climbs from a lower bound and never crosses the pole.
    """
    cdef vec zero = splat(0.0), largest = zero, first = zero, second = zero, inverse, ratio
    cdef double per_goal = -(1 + k) / (n * k), end, total, excess
    cdef Py_ssize_t count = padded(n) // LANES, i, _
    for i in range(count):
        largest = vmax(largest, y[i])
        first += y[i]
        second += y[i] * y[i]
    total = vsum(first)
    # From the largest term alone, and from Jensen's inequality.
    end = max(-vsmallest(-largest) * (1 + per_goal), vsum(second) / total + total * per_goal)
    for _ in range(50):
        first = second = zero
        for i in range(count):
            inverse = vrecip(end - y[i])
            ratio = y[i] * inverse
            first += ratio
            second += ratio * inverse
        total = vsum(first)
        excess = total * per_goal - 1
        end += excess * total / vsum(second)
        if not excess > tolerance:
            break
    return -k * end
