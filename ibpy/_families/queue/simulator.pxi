# The M/G/1 queue with uniform service, and the part that its two kernels share.
#
# Service takes a + w·u, and arrivals are m·e apart. Lindley's recursion has a closed form.
# With E and U the running sums of e and u, the server has been idle before customer i for
# I_i = max over j ≤ i of m·E_j - a·(j - 1) - w·U_(j-1), and y_i = a + w·u_i + I_i - I_(i-1).
#
# The times hardly depend on m while it is below the mean service time s, and then follow it. So
# θ = (a, w, v), where m = v·(v + s)/(v + s/n) makes v roughly the idle time a customer, in which
# the statistics are nearly linear. At v = 0 everyone arrives at once.

cdef struct QueueBlock:
    # Up to BLOCK_ROWS consecutive customers, and what carries over to the next ones.
    vec times[BLOCK]
    vec slopes[3][BLOCK]  # of the times in a, w and m
    vec idle  # I, in every lane
    vec record[3]  # j - 1, U and E at the j that sets I


cdef inline vec running_gain(vec x, vec* peak) noexcept nogil:
    """How much each lane of x raises the running maximum `peak`, which is updated."""
    cdef vec running = vmax(peak[0], vprefix_max(x))
    cdef vec gain = running - vshift_in(peak[0], running)
    peak[0] = vlast(running)
    return gain


cdef inline void queue_depart(
    const double* point, const double* work, Py_ssize_t first, Py_ssize_t rows, bint slopes,
    QueueBlock* block,
) noexcept nogil:
    """Simulate `rows` customers from number `first` on. `block` must have seen those before."""
    cdef const vec* noise = <vec*>(work + 3 * first)
    cdef vec zero = splat(0.0), ahead = vprefix_sum(splat(1.0)) + (first - 1.0)
    cdef vec a = splat(point[0]), w = splat(point[1]), m = splat(point[2])
    cdef vec idle = block.idle if first else zero, wait
    cdef Py_ssize_t i
    if first == 0:
        block.record[0] = block.record[1] = block.record[2] = zero
    for i in range((rows + LANES - 1) // LANES):
        wait = running_gain(m * noise[2] - a * ahead - w * noise[1], &idle)
        block.times[i] = a + w * noise[0] + wait
        if slopes:  # j, U and E only grow, so their values at the last idle spell are maxima too
            block.slopes[0][i] = 1.0 - running_gain(
                vif_less(zero, wait, ahead, zero), &block.record[0]
            )
            block.slopes[1][i] = noise[0] - running_gain(
                vif_less(zero, wait, noise[1], zero), &block.record[1]
            )
            block.slopes[2][i] = running_gain(
                vif_less(zero, wait, noise[2], zero), &block.record[2]
            )
        ahead += <double>LANES
        noise += 3
    block.idle = idle


cdef inline void keep_service_slopes(
    const double* work, Py_ssize_t first, Py_ssize_t rows, QueueBlock* block
) noexcept nogil:
    """Replace the slopes of a block by those of its service times alone."""
    cdef Py_ssize_t i
    for i in range((rows + LANES - 1) // LANES):
        block.slopes[0][i] = splat(1.0)
        block.slopes[1][i] = (<vec*>(work + 3 * first))[3 * i]
        block.slopes[2][i] = splat(0.0)


cdef inline Py_ssize_t fill_lanes(vec* values, Py_ssize_t rows, double fill) noexcept nogil:
    """Complete the last vector of `rows` values with `fill`. Return the number of vectors."""
    cdef Py_ssize_t count = (rows + LANES - 1) // LANES, i
    for i in range(rows, count * LANES):
        (<double*>values)[i] = fill
    return count


cdef inline Py_ssize_t to_floats(
    vec* values, Py_ssize_t rows, double origin, double fill, fvec* out
) noexcept nogil:
    """The values less `origin`, padded with `fill`. It spoils them, and counts the vectors."""
    cdef Py_ssize_t count = fvectors(rows), i
    for i in range(rows, count * FLANES):
        (<double*>values)[i] = origin + fill
    for i in range(count * FLANES // LANES if origin else 0):
        values[i] -= origin
    for i in range(count):
        out[i] = fnarrow(<double*>values + i * FLANES)
    return count


cdef class QueueKernel(Kernel):
    """Three statistics of n inter-departure times. The noise is vectors of u, U and E in turn."""

    cdef Py_ssize_t n

    def __init__(self, Py_ssize_t n):
        self.n = n
        self.n_params = self.n_scores = 3
        self.work_size = 3 * padded(n)
        self.cost = 4 * n

    cdef int draw_noise(self, uint64_t key, double* work) except -1 nogil:
        cdef vec* noise = <vec*>work
        cdef vec served = splat(0.0), arrived = splat(0.0), running
        cdef uint64_t arrival_key = noise_key(key, 0)
        cdef Py_ssize_t count = padded(self.n) // LANES, first = 0, size, row, i
        cdef vec u[BLOCK]
        cdef vec logs[BLOCK]
        while first < count:
            size = min(<Py_ssize_t>BLOCK, count - first)
            for i in range(fvectors(size * LANES)):
                row = first * LANES + i * FLANES
                fwiden(funiform(key, row), <double*>u + i * FLANES)
                fwiden(flog(funiform(arrival_key, row)), <double*>logs + i * FLANES)
            first += size
            for i in range(size):
                running = served + vprefix_sum(u[i])
                noise[0] = u[i]
                noise[1] = vshift_in(served, running)
                served = vlast(running)
                noise[2] = arrived - vprefix_sum(logs[i])
                arrived = vlast(noise[2])
                noise += 3
        return 0

    cdef int evaluate(
        self, const double* theta, double* work, double* score, double* jacobian
    ) except -1 nogil:
        cdef double service = theta[0] + 0.5 * theta[1]
        cdef double v = max(theta[2], 1e-20)  # so that the slopes at 0 are those from above
        cdef double inverse = 1 / (v + service / self.n), by_service
        cdef double point[3]
        point[0] = theta[0]
        point[1] = theta[1]
        point[2] = v * (v + service) * inverse
        self.measure(point, work, score, jacobian)
        if jacobian != NULL:
            by_service = (v - point[2] / self.n) * inverse
            combine(jacobian, by_service, jacobian + 2 * PAD, 3, jacobian)
            combine(jacobian + PAD, 0.5 * by_service, jacobian + 2 * PAD, 3, jacobian + PAD)
            rescale(
                jacobian + 2 * PAD, (2 * v + service - point[2]) * inverse, 3, jacobian + 2 * PAD
            )
        return 0

    cdef void measure(
        self, const double* point, const double* source, double* score, double* jacobian
    ) noexcept nogil:
        """The statistics of the blocks from `next_block`, and their slopes in (a, w, m)."""

    cdef inline Py_ssize_t next_block(
        self, const double* point, const double* source, Py_ssize_t first, bint slopes,
        QueueBlock* block,
    ) noexcept nogil:
        """Simulate from the noise in `source`, or without a point copy times. Count them."""
        cdef Py_ssize_t rows = min(<Py_ssize_t>BLOCK_ROWS, self.n - first)
        if point == NULL:
            copy(source + first, <double*>block.times, rows)
        elif slopes:
            queue_depart(point, source, first, rows, True, block)
        else:
            queue_depart(point, source, first, rows, False, block)
        return rows

    def observe(self, const double[::1] times):
        """The statistics of observed times: the target."""
        cdef double score[PAD]
        if times.shape[0] != self.n or self.n == 0:
            raise ValueError(f"Expected {self.n} times, not {times.shape[0]}.")
        self.measure(NULL, &times[0], score, NULL)
        return score[0], score[1], score[2]
