# The score of the generalized Pareto distribution, of which the Lomax is the half with shape ≥ 0.
#
# For x in units of the scale, the shape k and z = 1 + kx, the scores in the log scale and the
# shape are A = (1 + k)x/z - 1 and S = (log(z)/k - (1 + k)x/z)/k. The robust estimator gives them
# Huber's weight min(1, tuning/N), where N is their length in the inverse of Fisher's information:
# N² = (1 + k)(A² + (A - S)² + kS²). That length is the same in any parameters.

cdef inline double tail_weight_at_zero(double k, double tuning) noexcept nogil:
    return min(1.0, tuning / sqrt(2 + 2 * k))


cdef void tail_score(
    const vec* y, Py_ssize_t n, double per_scale, double k, double tuning, double* score
) noexcept nogil:
    """Sum the two scores of the data, less their value at 0 so that padding adds nothing."""
    cdef vec first = splat(0.0), second = first, x, a, s, weight = splat(1.0)
    cdef double at_zero = tail_weight_at_zero(k, tuning)
    cdef Py_ssize_t i
    for i in range(padded(n) // LANES):
        x = vmin(splat(1e280), y[i] * per_scale)
        a = (1 + k) * x * vrecip(1.0 + k * x)
        s = (vlog1p(k * x) * (1 / k) - a) * (1 / k)
        a -= 1.0
        if tuning < INFINITY:
            x = (1 + k) * (a * a + (a - s) * (a - s) + k * s * s)
            weight = tuning * vsqrt(vrecip(vmax(splat(tuning * tuning), x)))
        first += weight * a + at_zero
        second += weight * s
    score[0] = vsum(first)
    score[1] = vsum(second)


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
