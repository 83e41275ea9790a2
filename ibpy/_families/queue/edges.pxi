# The queue's default statistics: the smallest time, the place where the density drops, the mean.
#
# The drop is a weighted mean of knots x_k above an origin, evenly spaced in log x. With N_k the
# number of times below knot k, smoothed over one cell, the knot's weight is the exponential of
# base_k + gain_k·N_k - Σ(j ≤ k) decay_j·N_j. edges.py derives the tables.

cdef enum:
    KNOTS = 64
    CELLS = PAD + KNOTS + PAD  # times outside the knots go to a spare cell for each lane

QUEUE_KNOTS = KNOTS


cdef struct EdgeSums:
    double counts[CELLS]
    double parts[4][CELLS]  # how far the times lie into their cell, then its slopes in a, w and m


@cython.final
cdef class QueueEdgesKernel(QueueKernel):
    """`tables` has the rows x, base, gain and decay, with a column for each knot.

    While `steady`, the minimum moves with a alone, and the drop with the service times alone. Idle
    times move fast and either way, and can give a mean Jacobian over dozens of noises a wrong sign.
    And w does not go under the knots, since at w = 0 the minimum has no variance to scale by.
    """

    cdef public bint steady
    cdef double origin, lowest, per_log, shift
    cdef double tables[4][KNOTS]

    def __init__(self, Py_ssize_t n, double origin, const double[:, ::1] tables):
        QueueKernel.__init__(self, n)
        if tables.shape[0] != 4 or tables.shape[1] != KNOTS:
            raise ValueError(f"Expected 4 tables of {KNOTS} knots.")
        copy(&tables[0, 0], &self.tables[0][0], 4 * KNOTS)
        self.origin = origin
        self.per_log = (KNOTS - 1) / log(tables[0, KNOTS - 1] / tables[0, 0])
        self.lowest = tables[0, 0] * exp(-1.5 / self.per_log)
        self.shift = log(self.lowest) * self.per_log - (PAD - 1)
        self.exact_jacobian = True

    cdef void measure(
        self, const double* point, const double* source, double* score, double* jacobian
    ) noexcept nogil:
        cdef QueueBlock block
        cdef EdgeSums sums
        cdef double* times = <double*>block.times
        cdef double smallest
        cdef double widened[3]
        cdef Py_ssize_t first = 0, rows, i, j
        if self.steady and point != NULL:
            copy(point, widened, 3)
            widened[1] = max(point[1], self.lowest)
            point = widened
        clear(<double*>&sums, CELLS * (5 if jacobian != NULL else 2))
        score[0] = INFINITY
        score[2] = 0.0
        if jacobian != NULL:
            clear(jacobian, 3 * PAD)
        while first < self.n:
            rows = self.next_block(point, source, first, jacobian != NULL, &block)
            score[2] += block_sum(block.times, rows) / self.n
            smallest = block_minimum(block.times, rows)
            if jacobian == NULL:
                self.tally(&block, rows, False, &sums)
            else:
                for j in range(3):
                    jacobian[j * PAD + 2] += block_sum(block.slopes[j], rows) / self.n
                if self.steady:
                    keep_service_slopes(source, first, rows, &block)
                    jacobian[0] = 1.0
                elif smallest < score[0]:
                    i = 0
                    while i < rows - 1 and times[i] != smallest:
                        i += 1
                    for j in range(3):
                        jacobian[j * PAD] = (<double*>block.slopes[j])[i]
                self.tally(&block, rows, True, &sums)
            score[0] = min(score[0], smallest)
            first += rows
        score[1] = self.locate(&sums, jacobian != NULL)
        for j in range(3 if jacobian != NULL else 0):
            jacobian[j * PAD + 1] = -dot(sums.counts + PAD, sums.parts[j + 1] + PAD, KNOTS)

    cdef inline void tally(
        self, QueueBlock* block, Py_ssize_t rows, bint slopes, EdgeSums* sums
    ) noexcept nogil:
        """Add the times of a block to their cells, spoiling the block."""
        cdef vec origin = splat(self.origin), lowest = splat(self.lowest)
        cdef vec per_log = splat(self.per_log), shift = splat(self.shift), x, place
        cdef vec under = vprefix_sum(splat(1.0)) - 1.0, over = under + <double>(PAD + KNOTS)
        cdef const double* places = <double*>block.times
        cdef Py_ssize_t i, j, cell
        for i in range((rows + LANES - 1) // LANES):
            x = vmax(block.times[i] - origin, lowest)
            place = vlog_positive(x) * per_log - shift
            block.times[i] = vif_less(place, splat(PAD), under, vmin(place, over))
            if slopes:
                x = per_log * vrecip(x)
                for j in range(3):
                    block.slopes[j][i] *= x
        for i in range(rows):
            cell = <Py_ssize_t>places[i]
            sums.counts[cell] += 1
            sums.parts[0][cell] += places[i] - cell
            if slopes:
                sums.parts[1][cell] += (<double*>block.slopes[0])[i]
                sums.parts[2][cell] += (<double*>block.slopes[1])[i]
                sums.parts[3][cell] += (<double*>block.slopes[2])[i]

    cdef inline double locate(self, EdgeSums* sums, bint slopes) noexcept nogil:
        """The weighted mean of the knots. If `slopes`, its slopes in N replace the counts."""
        cdef const vec* knots = <vec*>self.tables[0]
        cdef const vec* base = <vec*>self.tables[1]
        cdef const vec* gain = <vec*>self.tables[2]
        cdef const vec* decay = <vec*>self.tables[3]
        cdef const vec* parts = <vec*>(sums.parts[0] + PAD)
        cdef vec* cells = <vec*>(sums.counts + PAD)
        cdef vec zero = splat(0.0), area = zero, mass = zero, moment = zero, below, pull
        cdef vec peak = splat(-INFINITY), running = splat(vsum((<vec*>sums.counts)[0]))
        cdef Py_ssize_t k
        for k in range(KNOTS // LANES):
            running = vlast(running) + vprefix_sum(cells[k])
            below = running - parts[k]
            area = vlast(area) + vprefix_sum(decay[k] * below)
            cells[k] = base[k] + gain[k] * below - area
            peak = vmax(peak, cells[k])
        peak = vlast(vprefix_max(peak))
        for k in range(KNOTS // LANES):
            cells[k] = vexp(vmax(splat(-100.0), cells[k] - peak))
            mass += cells[k]
            moment += cells[k] * knots[k]
        cdef double share = 1 / vsum(mass), mean = share * vsum(moment)
        running = zero
        for k in range(KNOTS // LANES if slopes else 0):
            pull = share * cells[k] * (knots[k] - mean)  # the slope in the knot's log weight
            running = vlast(running) + vprefix_sum(pull)
            cells[k] = gain[k] * pull + decay[k] * (running - pull)
        return mean


cdef inline double block_sum(vec* values, Py_ssize_t rows) noexcept nogil:
    cdef vec total = splat(0.0)
    cdef Py_ssize_t i
    for i in range(fill_lanes(values, rows, 0.0)):
        total += values[i]
    return vsum(total)


cdef inline double block_minimum(vec* values, Py_ssize_t rows) noexcept nogil:
    cdef vec smallest = splat(INFINITY)
    cdef Py_ssize_t i
    for i in range(fill_lanes(values, rows, 1e300)):
        smallest = vmin(smallest, values[i])
    return vsmallest(smallest)
