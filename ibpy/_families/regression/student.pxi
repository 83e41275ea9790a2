# Student's t in terms of η = 1/df, where η = 0 is the normal distribution.

cdef enum:
    MAX_TERMS = 160


cdef struct Student:
    double eta
    double constant  # the log-density at 0
    # Coefficients of the continued fractions for the tail and for the centre (DLMF 8.17.22).
    int n_terms
    double tail[MAX_TERMS]
    double centre[MAX_TERMS]


cdef void student_start(Student* t, double eta) noexcept nogil:
    cdef double squared = eta * eta
    t.eta = eta
    t.n_terms = 0
    if eta < 0.02:  # Stirling's series, where the two log-gammas would cancel
        t.constant = -0.5 * log(2 * M_PI) - eta * (
            0.25 - squared * (1.0 / 24 - squared * (0.05 - squared * 17.0 / 112))
        )
    else:
        t.constant = log(tgamma(0.5 / eta + 0.5) / tgamma(0.5 / eta) * sqrt(eta / M_PI))


cdef inline vec student_log_density(const Student* t, vec r) noexcept nogil:
    if t.eta == 0:
        return t.constant - 0.5 * r * r
    return t.constant - (0.5 + 0.5 / t.eta) * vlog1p(t.eta * r * r)


cdef inline double fraction_term(int k, double a, double b) noexcept nogil:
    cdef int m = (k + 1) // 2
    if k % 2:
        return m * (b - m) / ((a + 2 * m - 1) * (a + 2 * m))
    return -(a + m) * (a + b + m) / ((a + 2 * m) * (a + 2 * m + 1))


cdef vec student_log_cdf(Student* t, vec c, vec* hazard) noexcept nogil:
    """log F(c) for |c| < 1e100. Also stores f(c)/F(c)."""
    cdef vec log_density = student_log_density(t, c), density = vexp(log_density)
    cdef vec ratio, tail, zero = splat(0.0), log_cdf
    cdef int i
    if t.eta == 0:
        for i in range(LANES):
            (<double*>&ratio)[i] = mills_ratio(fabs(vlane(c, i)))
    else:
        ratio = student_mills_ratio(t, vabs(c), density)
    tail = density * ratio
    log_cdf = vlog_positive(vif_less(c, zero, ratio, 1.0 - tail))
    hazard[0] = vif_less(c, zero, splat(1.0), density) / vif_less(c, zero, ratio, 1.0 - tail)
    return log_cdf + vif_less(c, zero, log_density, zero)


cdef inline double mills_ratio(double x) noexcept nogil:
    """The normal tail beyond x ≥ 0 over the density at x."""
    if x < 30:
        return sqrt(M_PI / 2) * erfc(x * sqrt(0.5)) * exp(0.5 * x * x)
    return 1 / (x + 1 / (x + 2 / (x + 3 / (x + 4 / (x + 5 / (x + 6 / x))))))


cdef inline vec student_mills_ratio(Student* t, vec c, vec density) noexcept nogil:
    """The tail beyond c ≥ 0 over the density at c, from the incomplete beta function."""
    cdef vec squared = c * c, edge = splat(9 / (1 + 8 * t.eta)), one = splat(1.0)
    cdef vec x = vif_less(squared, edge, t.eta * squared, one) / (1.0 + t.eta * squared)
    cdef vec top = one, top_before = splat(0.0), bottom = one, bottom_before = one
    cdef vec term, held, scale
    cdef int first, k
    for first in range(0, MAX_TERMS, 8):
        for k in range(t.n_terms, first + 8):
            t.tail[k] = fraction_term(k, 0.5 / t.eta, 0.5)
            t.centre[k] = fraction_term(k, 0.5, 0.5 / t.eta)
            t.n_terms = k + 1
        for k in range(first, first + 8):
            term = x * vif_less(squared, edge, splat(t.centre[k]), splat(t.tail[k]))
            held = top
            top += term * top_before
            top_before = held
            held = bottom
            bottom += term * bottom_before
            bottom_before = held
        scale = one / bottom
        top *= scale
        top_before *= scale
        bottom_before *= scale
        bottom = one
        held = top * bottom_before
        if vsmallest(1e-13 * vabs(held) - vabs(held - top_before)) >= 0:
            break
    return vif_less(squared, edge, splat(0.5) / density - c * top, t.eta * c * top)


def student_cdf(const double[::1] c, double eta):
    """log F(c) and f(c)/F(c), for the tests."""
    cdef Memory memory = Memory()
    cdef vec* values = <vec*>memory.copy(c)
    cdef vec* hazards = <vec*>memory.take(len(c))
    cdef Student t
    cdef Py_ssize_t i
    student_start(&t, eta)
    for i in range(padded(len(c)) // LANES):
        values[i] = student_log_cdf(&t, values[i], hazards + i)
    return to_array(<double*>values, len(c)), to_array(<double*>hazards, len(c))
