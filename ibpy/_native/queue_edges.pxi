# The queue's default statistics: the smallest time, the place where the density drops, the mean.
#
# The drop is a weighted mean of knots x_k above an origin, evenly spaced in log x. With N_k the
# number of times below knot k, smoothed over one cell, the knot's weight is the exponential of
# base_k + gain_k·N_k - Σ(j ≤ k) decay_j·N_j. models/_mg1_queue_edges.py derives the tables.

cdef enum:
    KNOTS = 64

QUEUE_KNOTS = KNOTS


@cython.final
cdef class QueueEdgesKernel(QueueKernel):
    """`tables` has the rows x, base, gain and decay, with a column for each knot."""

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
        self.relative_step = 0.03

    cdef void measure(
        self, const double* point, const double* source, double* score, double* jacobian
    ) noexcept nogil:
        cdef QueueBlock block
        cdef double counts[PAD + KNOTS + PAD]
        cdef double parts[PAD + KNOTS + PAD]  # of the counts that lie past their cell's knot
        cdef double* places = <double*>block.times
        cdef vec smallest = splat(INFINITY), total = splat(0.0), place
        cdef vec origin = splat(self.origin), lowest = splat(self.lowest)
        cdef vec per_log = splat(self.per_log), shift = splat(self.shift)
        # Times outside the knots go to a spare cell for each lane: one cell would make a queue.
        cdef vec under = vprefix_sum(splat(1.0)) - 1.0, over = under + <double>(PAD + KNOTS)
        cdef double excess = 0.0
        cdef Py_ssize_t first = 0, rows, count, i, cell
        clear(counts, PAD + KNOTS + PAD)
        clear(parts, PAD + KNOTS + PAD)
        while first < self.n:
            rows = self.next_block(point, source, first, False, &block)
            count = fill_lanes(block.times, rows, places[0])
            excess += (count * LANES - rows) * places[0]
            for i in range(count):
                smallest = vmin(smallest, block.times[i])
                total += block.times[i]
                place = vlog_positive(vmax(block.times[i] - origin, lowest)) * per_log - shift
                block.times[i] = vif_less(place, splat(PAD), under, vmin(place, over))
            for i in range(rows):
                cell = <Py_ssize_t>places[i]
                counts[cell] += 1
                parts[cell] += places[i] - cell
            first += rows
        score[0] = vsmallest(smallest)
        score[1] = self.locate(<vec*>(counts + PAD), <vec*>(parts + PAD))
        score[2] = (vsum(total) - excess) / self.n

    cdef inline double locate(self, vec* cells, const vec* parts) noexcept nogil:
        """The weighted mean of the knots, from the counts in the cells, which it spoils."""
        cdef const vec* knots = <vec*>self.tables[0]
        cdef const vec* base = <vec*>self.tables[1]
        cdef const vec* gain = <vec*>self.tables[2]
        cdef const vec* decay = <vec*>self.tables[3]
        cdef vec zero = splat(0.0), area = zero, mass = zero, moment = zero
        cdef vec peak = splat(-INFINITY), running = splat(vsum((<vec*>(<double*>cells - PAD))[0])), below, weight
        cdef Py_ssize_t k
        for k in range(KNOTS // LANES):
            running = vlast(running) + vprefix_sum(cells[k])
            below = running - parts[k]
            area = vlast(area) + vprefix_sum(decay[k] * below)
            cells[k] = base[k] + gain[k] * below - area
            peak = vmax(peak, cells[k])
        peak = vlast(vprefix_max(peak))
        for k in range(KNOTS // LANES):
            weight = vexp(vmax(splat(-100.0), cells[k] - peak))
            mass += weight
            moment += weight * knots[k]
        return vsum(moment) / vsum(mass)
