# The queue's default statistics: the smallest time, the place where the density drops, the mean.
#
# The drop is a weighted mean of knots x_k above an origin, evenly spaced in log x. With N_k the
# number of times below knot k, smoothed over one cell, the knot's weight is the exponential of
# base_k + gain_k·N_k - Σ(j ≤ k) decay_j·N_j. edges.py derives the tables.

cdef enum:
    KNOTS = 64
    CELLS = PAD + KNOTS + PAD  # times outside the knots go to a spare cell for each lane

QUEUE_KNOTS = KNOTS
cdef double ROUNDS = 1.5 * 2.0**52  # adding this and taking it away leaves a whole number
cdef double[16] SPARE_CELLS = [0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7]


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
        cdef float per_log = self.per_log, shift = self.shift
        cdef fvec under = fnarrow(SPARE_CELLS), over = under + fsplat(PAD + KNOTS)
        cdef fvec x[FBLOCK]
        cdef fvec places[FBLOCK]
        cdef int cells[BLOCK_ROWS]
        cdef Py_ssize_t i, j, a, b, c, d
        cdef vec count, each = vprefix_sum(splat(1.0)) + 511.0
        cdef double packed[CELLS]
        cdef double slope
        for i in range(to_floats(block.times, rows, self.origin, 0.0, x)):
            x[i] = fvmax(x[i], fsplat(self.lowest))
            places[i] = flog(x[i]) * per_log - shift
            places[i] = fif_less(places[i], fsplat(PAD), under, fvmin(places[i], over))
            for j in range(FLANES):  # ahead of the sums, so that none waits for its address
                cells[i * FLANES + j] = <int>(<float*>places)[i * FLANES + j]
        # One sum holds both a cell's count and its places, since a block's parts stay below 256.
        clear(packed, CELLS)
        for i in range(rows // 4):
            a, b, c, d = cells[4 * i], cells[4 * i + 1], cells[4 * i + 2], cells[4 * i + 3]
            packed[a] += 512.0 + (<float*>places)[4 * i]
            packed[b] += 512.0 + (<float*>places)[4 * i + 1]
            packed[c] += 512.0 + (<float*>places)[4 * i + 2]
            packed[d] += 512.0 + (<float*>places)[4 * i + 3]
        for i in range(rows - rows % 4, rows):
            packed[cells[i]] += 512.0 + (<float*>places)[i]
        for i in range(CELLS // LANES):
            count = ((<vec*>packed)[i] - 128.0) * vrecip(each) + ROUNDS - ROUNDS
            (<vec*>sums.counts)[i] += count
            (<vec*>sums.parts[0])[i] += (<vec*>packed)[i] - count * each
            each += <double>LANES
        for i in range(rows if slopes else 0):
            slope = per_log / (<float*>x)[i]
            for j in range(3):
                sums.parts[j + 1][cells[i]] += (<double*>block.slopes[j])[i] * slope

    cdef inline double locate(self, EdgeSums* sums, bint slopes) noexcept nogil:
        """The weighted mean of the knots. If `slopes`, its slopes in N replace the counts."""
        cdef const vec* knots = <vec*>self.tables[0]
        cdef const vec* base = <vec*>self.tables[1]
        cdef const vec* gain = <vec*>self.tables[2]
        cdef const vec* decay = <vec*>self.tables[3]
        cdef const vec* parts = <vec*>(sums.parts[0] + PAD)
        cdef vec* cells = <vec*>(sums.counts + PAD)
        cdef vec zero = splat(0.0), area = zero, mass = zero, moment = zero, below, pull
        cdef vec peak = splat(-INFINITY), running = zero
        cdef Py_ssize_t k
        for k in range(PAD // LANES):
            running += splat(vsum((<vec*>sums.counts)[k]))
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
