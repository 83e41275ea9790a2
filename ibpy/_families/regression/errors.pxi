# The four laws of the error, in floats, for the kernel: their noise and their working scores.
#
# A working score G(r) has a part for the location, the scale and the shape. It is the law's own
# score at the initial estimate, up to a linear map, and laws.py gives that map.

cdef enum:
    STUDENT = 0  # with η = 1/df. Bailey's formula also holds for η < 0, which gives shorter tails
    LOGISTIC = 1
    MINIMUM = 2  # the logarithm of an exponential, which gives Weibull lifetimes
    MAXIMUM = 3  # the generalized extreme value law, with the shape η


cdef struct Rows:
    # One block of an evaluation.
    fvec noise[FBLOCK]  # s·t, also the slope of r in log s
    fvec by_eta[FBLOCK]  # the slope of r in η
    fvec r[FBLOCK]
    fvec parts[3][FBLOCK]  # of G. Student's has the sum of its last part in `logs` instead
    fvec slopes[3][FBLOCK]  # of the parts, in the latent r
    fvec logs


cdef inline void error_noise(
    int law, uint64_t key, Py_ssize_t row, Py_ssize_t count, float sign, fvec* out, fvec* turns
) noexcept nogil:
    """The part of the noise that is free of η, from this row on.

    For Student's law that is a = -2 log u, and in `turns` sin(πv), since its noise is
    sin(πv)·sqrt(expm1(η·a)/η). For the maximum it is a Gumbel g, and the noise expm1(η·g)/η.
    """
    cdef uint64_t other = noise_key(key, 0)
    cdef Py_ssize_t i
    for i in range(count):
        out[i] = funiform(key, row + i * FLANES)
    if law == LOGISTIC:
        for i in range(count):
            out[i] = sign * flog(fdivide(out[i], 1.0 - out[i]))
        return
    for i in range(count):
        out[i] = fsplat(-2) * flog(out[i])
    if law == STUDENT:
        for i in range(count):
            turns[i] = sign * fsinpi(funiform(other, row + i * FLANES) - 0.5)
        return
    sign = 1 if law == MINIMUM else -1
    for i in range(count):
        out[i] = sign * flog(0.5 * out[i])


cdef inline void shaped_noise(
    int law, double shape, const fvec* free, const fvec* turns, Py_ssize_t count, float scale,
    fvec* out, fvec* slopes,
) noexcept nogil:
    """`scale` times the noise at η, and its slopes in η unless those are NULL."""
    cdef float eta = off_zero(shape), per_eta = 1 / eta, twelfth = 1.0 / 12, small = 0.03
    cdef fvec x, ratio
    cdef Py_ssize_t i
    if shape == 0 and slopes == NULL and law == STUDENT:
        for i in range(count):
            out[i] = scale * turns[i] * fvsqrt(free[i])
        return
    for i in range(count):
        out[i] = fexpm1(fclamp(eta * free[i], -60, 60)) * per_eta
    for i in range(count if slopes != NULL else 0):
        x = eta * free[i]  # the slope of log(expm1(x)/η) in η, by its series where that cancels
        ratio = (fdivide(free[i], out[i]) + (x - 1.0)) * per_eta
        slopes[i] = fif_less(fvabs(x), fsplat(small), free[i] * (0.5 + twelfth * x), ratio)
    if law == STUDENT:
        for i in range(count):
            out[i] = scale * turns[i] * fvsqrt(out[i])
    else:
        for i in range(count):
            out[i] *= scale
    for i in range(count if slopes != NULL else 0):
        slopes[i] *= out[i] * fsplat(0.5 if law == STUDENT else 1.0)


cdef inline void student_parts(
    float h, const fvec* r, Py_ssize_t count, Rows* rows, bint logs, bint slopes
) noexcept nogil:
    """G = (r/z, r²/z, log z), with z = 1 + h·r²."""
    cdef fvec z, weight
    cdef FLogSum total
    cdef Py_ssize_t i
    if h == 0:
        for i in range(count):
            rows.parts[0][i] = r[i]
            rows.parts[1][i] = r[i] * r[i]
    else:
        flogsum_start(&total)
        for i in range(count):
            z = 1.0 + h * r[i] * r[i]
            flogsum_add(&total, z)
            rows.parts[0][i] = fdivide(r[i], z)
            rows.parts[1][i] = r[i] * rows.parts[0][i]
        if logs:
            rows.logs = flogsum_lanes(&total)
    for i in range(count if slopes else 0):
        weight = 1.0 - h * rows.parts[1][i]
        rows.slopes[0][i] = weight * (2.0 * weight - 1.0)
        rows.slopes[1][i] = 2.0 * weight * rows.parts[0][i]
        rows.slopes[2][i] = (h + h) * rows.parts[0][i]


cdef inline void exponential_parts(
    int law, const fvec* r, Py_ssize_t count, Rows* rows, bint slopes
) noexcept nogil:
    """G = (g, r·g), where g is tanh(r/2) for the logistic law and exp(r) - 1 for the minimum."""
    cdef fvec g
    cdef Py_ssize_t i
    for i in range(count):
        g = fexpm1(fclamp(r[i], -30, 30))
        if law == LOGISTIC:
            g = fdivide(g, g + 2.0)
        rows.parts[0][i] = g
        rows.parts[1][i] = r[i] * g
    for i in range(count if slopes else 0):
        g = rows.parts[0][i]
        rows.slopes[0][i] = 0.5 - 0.5 * g * g if law == LOGISTIC else g + 1.0
        rows.slopes[1][i] = g + r[i] * rows.slopes[0][i]


cdef inline void maximum_parts(
    float h, float low, float high, const fvec* r, Py_ssize_t count, Rows* rows
) noexcept nogil:
    """The score for the shape h, which goes on in straight lines below `low` and above `high`.

    So it exists for a simulated point beyond the end of the initial estimate's support.
    """
    cdef float per_h = 1 / h
    cdef fvec x, inverse, t, bend, g, slope, beyond
    cdef Py_ssize_t i
    for i in range(count):
        rows.parts[2][i] = flog(1.0 + h * fclamp(r[i], low, high)) * per_h
    for i in range(count):
        x = fclamp(r[i], low, high)
        beyond = r[i] - x
        inverse = fdivide(fsplat(1), 1.0 + h * x)
        t = fexp(fclamp(-rows.parts[2][i], -80, 80))
        bend = (rows.parts[2][i] - x * inverse) * per_h
        g = (h + (1.0 - t)) * inverse
        slope = (t * inverse - h * g) * inverse
        rows.slopes[0][i] = slope
        rows.slopes[1][i] = g + x * slope
        rows.slopes[2][i] = (t * bend + ((1.0 - t) * x - 1.0) * inverse) * inverse
        rows.parts[0][i] = g + beyond * slope
        rows.parts[1][i] = x * g + beyond * rows.slopes[1][i]
        rows.parts[2][i] = (1.0 - t) * bend - x * inverse + beyond * rows.slopes[2][i]
