# The initial estimator of a tail: the root of its score, with a floor on the shape.
#
# For each shape the scale equation is solved. The shape equation is then solved along that path,
# by widening a bracket from near the exponential distribution, so the nearest root is found.

cdef struct TailFit:
    const double* y  # padded with zeros
    Py_ssize_t n
    double tuning
    double lowest  # the floor of the shape: above -1, and above 0 unless `tuning` is infinite
    double log_scale, shape
    double target[2]  # the score of the data, as the kernel for this shape computes it


cdef double TAIL_SHAPE_GAP = 1e-4  # the score loses its digits at shapes nearer to 0


cdef double tail_scale_gap(TailFit* fit, double log_scale) noexcept nogil:
    """Evaluate the score at this scale. Return the scale equation, which falls as it grows."""
    tail_score(<vec*>fit.y, fit.n, exp(-log_scale), fit.shape, fit.tuning, fit.target)
    cdef double gap = fit.target[0] / fit.n - tail_weight_at_zero(fit.shape, fit.tuning)
    fit.log_scale = log_scale
    if fit.shape < 0:
        fit.target[0] = 0.0
    return gap


cdef double tail_shape_gap(TailFit* fit, double place) noexcept nogil:
    """Fit the scale at log(1 + shape) = `place`. Return the shape equation, positive if heavier."""
    cdef double shape = exp(place) - 1, before = fit.log_scale
    fit.shape = copysign(max(fabs(shape), TAIL_SHAPE_GAP), shape)
    if shape < 0:
        tail_scale_gap(fit, log(bounded_tail_scale(<vec*>fit.y, fit.n, fit.shape, 1e-8)))
    elif not falling_root(tail_scale_gap, fit, before, 0.25, -700.0, 700.0):
        fit.log_scale = before
        return NAN
    return fit.target[1] / fit.n


cdef bint falling_root(
    double (*gap)(TailFit*, double) noexcept nogil, TailFit* fit,
    double a, double stride, double lowest, double highest,
) noexcept nogil:
    """Walk from `a` until a falling function changes sign, then close in (Anderson-Björck).

    The last evaluation is at the root, or if there is none (false) where the walk ended.
    """
    cdef double at_a = gap(fit, a), b = a, at_b = at_a, c, at_c, shrink
    cdef int _
    while at_a * at_b > 0:
        a = b
        at_a = at_b
        b = min(max(a + copysign(stride, at_a), lowest), highest)
        if b == a:
            return False
        at_b = gap(fit, b)
        if isnan(at_b):
            gap(fit, a)
            return False
        stride = min(1.5 * stride, 0.03 * (highest - lowest) + 0.5)
    for _ in range(100):
        if not (fabs(at_b) > 1e-11 and fabs(b - a) > 1e-12):
            break
        c = b - at_b * (b - a) / (at_b - at_a)
        at_c = gap(fit, c)
        if at_c * at_b < 0:
            a = b
            at_a = at_b
        else:
            shrink = 1 - at_c / at_b
            at_a *= shrink if shrink > 0 else 0.5
        b = c
        at_b = at_c
    return not isnan(at_b)


cdef bint fit_tail_initial(TailFit* fit) noexcept nogil:
    """Set the scale, the shape and the target from the other fields. False if it fails."""
    cdef double positive = 0, mean = 0, highest = 20.0, first = max(fit.lowest, 0.02)
    cdef Py_ssize_t i
    for i in range(fit.n):
        positive += fit.y[i] > 0
        mean += fit.y[i] / fit.n
    if positive < fit.n:  # with zeros, the scale equation has a root only below twice this shape
        highest = min(highest, 0.5 * positive / (fit.n - positive))
    if not (highest > first and 0 < mean < INFINITY):
        return False
    fit.log_scale = log(mean)
    falling_root(tail_shape_gap, fit, log(1 + first), 0.1, log(1 + fit.lowest), log(1 + highest))
    if fit.shape < fit.lowest + 1e-12:
        fit.shape = fit.lowest
    return fabs(tail_scale_gap(fit, fit.log_scale)) < 1e-6


def tail_initial(const double[:] y, double tuning, double lowest):
    """For data of 0 or more: the scale and the shape, those of the kernel, and its target; or None.

    The kernel's shape keeps 0.01 away from 0, where floats would lose its score.
    """
    cdef Memory memory = Memory()
    cdef double* scaled = memory.copy(y)
    cdef double largest = 0
    cdef TailFit fit
    cdef bint found
    cdef Py_ssize_t i
    fit.y = scaled
    fit.n = y.shape[0]
    fit.tuning = tuning
    fit.lowest = lowest
    with nogil:
        for i in range(fit.n):
            largest = max(largest, scaled[i])
        for i in range(fit.n):
            scaled[i] /= largest
        found = fit_tail_initial(&fit)
    if not found:
        return None
    estimate = largest * exp(fit.log_scale), fit.shape
    if fabs(fit.shape) < 0.01:
        tail_shape_gap(&fit, log(1 + copysign(0.01, fit.shape)))
    return estimate, (largest * exp(fit.log_scale), fit.shape), (fit.target[0], fit.target[1])


@cython.final
cdef class RobustTailRefitter(IndirectRefitter):
    """For a `TailKernel`, whose initial shape is held at or above `lowest`."""

    cdef TailKernel tail
    cdef TailFit fit
    cdef double shape

    def __init__(self, Matcher matcher not None, truth, uint64_t key, int count, double lowest):
        self.tail = matcher.kernel
        self.shape = self.tail.shape
        self.hold(matcher, truth, key, count, self.tail.n)
        self.fit.y = self.sample
        self.fit.n = self.tail.n
        self.fit.tuning = self.tail.tuning
        self.fit.lowest = lowest

    cdef int prepare(self, uint64_t key) except -1 nogil:
        simulate_excesses(key, self.truth, self.tail.n, self.sample)
        if not fit_tail_initial(&self.fit):
            return False
        self.tail.shape = self.fit.shape
        copy(self.fit.target, self.target, 2)
        self.metric.centre[1] = self.centre[1] + self.fit.shape - self.shape
        return True

    cdef void rebase(self, double* theta) noexcept nogil:
        theta[0] += self.fit.log_scale
