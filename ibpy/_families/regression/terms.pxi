# Each row's log-likelihood under any of the four laws, with its first two derivatives.
#
# A row's standardised residual lies between `low` and `high`, which are equal if it is known. The
# derivatives are for a shift of the residuals, r + ε, and for a stretch, r·exp(λ).

cdef double NARROW = 2e-3  # an interval shorter than this, whose tails would cancel, is a point


cdef struct Law:
    int code
    double eta
    Student student


cdef struct RowTerms:
    vec value[BLOCK]  # but for the term λ of a row that is known exactly
    vec shift[BLOCK]
    vec stretch[BLOCK]
    vec bends[3][BLOCK]  # twice by the shift, once by each, twice by the stretch


cdef void law_start(Law* law, int code, double eta) noexcept nogil:
    law.code = code
    law.eta = off_zero(eta)
    if code == STUDENT:
        student_start(&law.student, eta)


cdef inline vec gumbel_scale(const Law* law, vec r, vec* z) noexcept nogil:
    """The standard Gumbel variate with the same rank as r, or as -r for the minimum."""
    if law.code == MINIMUM:
        z[0] = splat(1.0)
        return -r
    r = vmax(splat(1e-14 - 1), law.eta * r)
    z[0] = 1.0 + r
    return vlog1p(r) * (1 / law.eta)


cdef vec log_density(const Law* law, vec r, vec* slope, vec* bend) noexcept nogil:
    cdef double eta = law.eta if law.code == MAXIMUM else 0.0
    cdef vec t, z, g, zero = splat(0.0)
    if law.code == STUDENT:
        eta = law.student.eta
        t = vrecip(1.0 + eta * r * r)
        slope[0] = -(1 + eta) * r * t
        bend[0] = (1 + eta) * t * (1.0 - 2.0 * t)
        return student_log_density(&law.student, r)
    if law.code == LOGISTIC:
        t = vexp(-vabs(r))
        z = vrecip(1.0 + t)
        slope[0] = vif_less(r, zero, 1.0 - t, t - 1.0) * z
        bend[0] = -2.0 * t * z * z
        return -vabs(r) - 2.0 * vlog1p(t)
    g = gumbel_scale(law, r, &z)
    t = vexp(vmin(splat(200.0), -g))
    slope[0] = (t - 1.0 - eta) * vrecip(z)
    bend[0] = -(t * vrecip(z) + eta * slope[0]) * vrecip(z)
    if law.code == MINIMUM:
        slope[0] = -slope[0]
    return vif_less(z, splat(2e-14), splat(-1e250), -(1 + eta) * g - t)


cdef vec log_tail(Law* law, vec c, vec side, vec* hazard) noexcept nogil:
    """The log of the chance below c if `side` is 1, or above if -1; and the density over that."""
    cdef vec t, z, tail, zero = splat(0.0)
    if law.code == STUDENT:
        return student_log_cdf(&law.student, side * c, hazard)
    if law.code == LOGISTIC:
        t = vexp(-vabs(c))
        hazard[0] = vif_less(side * c, zero, splat(1.0), t) * vrecip(1.0 + t)
        return vmin(zero, side * c) - vlog1p(t)
    if law.code == MINIMUM:
        side = -side
    t = vexp(vmax(splat(-600.0), vmin(splat(200.0), -gumbel_scale(law, c, &z))))
    tail = -vexpm1_capped(-t)
    hazard[0] = vif_less(zero, side, t, t * (1.0 - tail) / tail) * vrecip(z)
    return vif_less(zero, side, -t, vlog_positive(tail))


cdef void row_terms(
    Law* law, const double* low, const double* high, Py_ssize_t n, RowTerms* out, double* exact
) noexcept nogil:
    """For n rows of a block, and zeros after them. `exact` gets 1 for each row known exactly."""
    cdef vec r[BLOCK]
    cdef int one_sided[BLOCK_ROWS]
    cdef int two_sided[BLOCK_ROWS]
    cdef Py_ssize_t n_one = 0, n_two = 0, i, j
    cdef double width
    for i in range(padded(n)):
        width = high[i] - low[i] if i < n else 0.0
        exact[i] = width == 0 and i < n
        (<double*>r)[i] = (high[i] if low[i] == -INFINITY else low[i]) if i < n else 0.0
        one_sided[n_one] = two_sided[n_two] = i
        n_one += width == INFINITY
        n_two += 0 < width < INFINITY
    for i in range(padded(n) // LANES):
        r[i] = vmax(splat(-1e100), vmin(splat(1e100), r[i]))
        out.value[i] = log_density(law, r[i], &out.shift[i], &out.bends[0][i])
    for i in range((n_one + LANES - 1) // LANES):
        j = i * LANES
        one_sided_terms(law, <double*>r, low, one_sided + j, min(<Py_ssize_t>LANES, n_one - j), out)
    for i in range(padded(n) // LANES):
        out.stretch[i] = out.shift[i] * r[i] + (<vec*>exact)[i]
        out.bends[1][i] = out.bends[0][i] * r[i] + out.shift[i]
        out.bends[2][i] = out.bends[1][i] * r[i]
    for i in range((n_two + LANES - 1) // LANES):
        j = i * LANES
        two_sided_terms(law, low, high, two_sided + j, min(<Py_ssize_t>LANES, n_two - j), out)
    for i in range(n, padded(n)):
        for j in range(6):
            (<double*>out)[j * BLOCK_ROWS + i] = 0.0


cdef inline void one_sided_terms(
    Law* law, const double* r, const double* low, const int* rows, Py_ssize_t n, RowTerms* out
) noexcept nogil:
    """Replace the density's terms in up to LANES censored rows by the tail's."""
    cdef vec c = splat(0.0), side = splat(1.0), hazard, value
    cdef double slope
    cdef Py_ssize_t k, i
    for k in range(n):
        (<double*>&c)[k] = r[rows[k]]
        (<double*>&side)[k] = 1.0 if low[rows[k]] == -INFINITY else -1.0
    value = log_tail(law, c, side, &hazard)
    for k in range(n):
        i = rows[k]
        slope = vlane(side, k) * vlane(hazard, k)
        (<double*>out.value)[i] = vlane(value, k)
        (<double*>out.bends[0])[i] = slope * ((<double*>out.shift)[i] - slope)
        (<double*>out.shift)[i] = slope


cdef void two_sided_terms(
    Law* law, const double* low, const double* high, const int* rows, Py_ssize_t n, RowTerms* out
) noexcept nogil:
    """The terms of up to LANES rows that lie between two finite ends."""
    cdef vec a = splat(0.0), b = splat(1.0), zero = a, side, spare, slope_a, slope_b, at_a, at_b
    cdef vec middle, slope, bend
    cdef vec terms[6]
    cdef vec narrow[6]
    cdef Py_ssize_t k, j
    for k in range(n):
        (<double*>&a)[k] = low[rows[k]]
        (<double*>&b)[k] = high[rows[k]]
    middle = 0.5 * (a + b)
    side = vif_less(middle, zero, splat(1.0), splat(-1.0))
    at_a = log_tail(law, a, side, &spare)
    at_b = log_tail(law, b, side, &spare)
    terms[0] = vmax(at_a, at_b) + vlog(-vexpm1_capped(-vabs(at_a - at_b)))
    at_a = vexp(log_density(law, a, &slope_a, &spare) - terms[0])
    at_b = vexp(log_density(law, b, &slope_b, &spare) - terms[0])
    terms[1] = at_b - at_a
    terms[2] = b * at_b - a * at_a
    at_a *= slope_a
    at_b *= slope_b
    terms[3] = at_b - at_a - terms[1] * terms[1]
    terms[4] = b * at_b - a * at_a + terms[1] * (1.0 - terms[2])
    terms[5] = b * b * at_b - a * a * at_a + terms[2] * (1.0 - terms[2])
    narrow[0] = log_density(law, middle, &slope, &bend) + vlog(b - a)
    narrow[1] = slope
    narrow[2] = slope * middle + 1.0
    narrow[3] = bend
    narrow[4] = bend * middle + slope
    narrow[5] = narrow[4] * middle
    spare = NARROW * (1.0 + law.eta * vabs(middle) if law.code == STUDENT else splat(1.0))
    for j in range(6):
        terms[j] = vif_less(b - a, spare, narrow[j], terms[j])
        for k in range(n):
            (<double*>out)[j * BLOCK_ROWS + rows[k]] = vlane(terms[j], k)


def row_scores(int code, double eta, const double[::1] low, const double[::1] high):
    """Three rows: the log-likelihood of each range, and its slopes for a shift and a stretch."""
    cdef Py_ssize_t n = low.shape[0], first, rows
    cdef double exact[BLOCK_ROWS]
    cdef RowTerms terms
    cdef Law law
    if high.shape[0] != n:
        raise ValueError("The two ends differ in length.")
    result = np.empty((3, n))
    cdef double[:, ::1] out = result
    law_start(&law, code, eta)
    for first in range(0, n, BLOCK_ROWS):
        rows = min(<Py_ssize_t>BLOCK_ROWS, n - first)
        row_terms(&law, &low[first], &high[first], rows, &terms, exact)
        copy(<double*>terms.value, &out[0, first], rows)
        copy(<double*>terms.shift, &out[1, first], rows)
        copy(<double*>terms.stretch, &out[2, first], rows)
    return result
