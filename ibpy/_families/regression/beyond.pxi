# Student's t beyond a limit, for predictions. student_tail.py gives the formulas.

def beyond(str quantity, const double[:, ::1] gaps, const double[:, ::1] constants):
    """A quantity of the error's tail, by draw and row. A gap is in units of the scale.

    A draw's constants are η, the peak, the knee, and the ratio's polynomial from its top.
    """
    cdef int which = ("log_kernel", "ratio", "censored", "density", "excess").index(quantity)
    cdef Py_ssize_t n = gaps.shape[1], draw, i, k
    cdef Memory memory = Memory()
    cdef vec* values = <vec*>memory.take(n)
    cdef vec* ratios = <vec*>memory.take(n)
    cdef vec* sizes = <vec*>memory.take(n)
    cdef vec t, x, inverse, total, log_kernel, height, zero = splat(0.0), far = splat(1e100)
    cdef double eta, peak, knee
    result = np.empty((gaps.shape[0], n))
    cdef double[:, ::1] out = result
    if constants.shape[0] != gaps.shape[0] or constants.shape[1] < 4:
        raise ValueError("Each draw needs its constants.")
    with nogil:
        for draw in range(gaps.shape[0] if n else 0):
            eta = constants[draw, 0]
            peak = constants[draw, 1]
            knee = constants[draw, 2]
            copy(&gaps[draw, 0], <double*>values, n)
            for i in range(padded(n) // LANES):
                sizes[i] = vmin(far, vabs(values[i]))
                if which != 0 and which != 3:
                    inverse = vrecip(sizes[i] + knee)
                    x = (sizes[i] - knee) * inverse
                    total = splat(constants[draw, 3])
                    for k in range(4, constants.shape[1]):
                        total = total * x + constants[draw, k]
                    ratios[i] = total * inverse
            for i in range(0 if which == 1 else padded(n) // LANES):
                t = sizes[i]
                log_kernel = vlog1p(eta * t * t) * ((eta - 1.0) / (2.0 * eta))
                log_kernel = vif_less(values[i], splat(INFINITY), log_kernel, splat(-INFINITY))
                # Subnormal numbers are slow, and a row with no limit would make them.
                height = peak * vexp(vmax(splat(-680.0), log_kernel))
                height = vif_less(log_kernel, splat(-680.0), zero, height)
                if which == 0:
                    values[i] = log_kernel
                elif which == 2:
                    x = height * ratios[i]
                    values[i] = vif_less(values[i], zero, 1.0 - x, x)
                elif which == 3:
                    values[i] = height * vrecip(1.0 + eta * t * t)
                else:
                    values[i] = height * (1.0 / (1.0 - eta) - t * ratios[i])
            copy(<double*>(ratios if which == 1 else values), &out[draw, 0], n)
    return result
