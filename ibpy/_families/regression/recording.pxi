# How latent residuals are recorded: within limits, in bins, rounded, or up to the r-th failure.
#
# A row known only to lie in a range has the score E[G | that range], so the score jumps wherever
# the row passes an edge. On simulated data the jump is replaced by a ramp centred on the edge.
# matching.py gives the edges and their jumps.

cdef enum:
    MAX_EDGES = 200

MOST_EDGES = MAX_EDGES


cdef struct Edge:
    # Each array has a version for each set of censoring times. A row that passes `at`, upwards or
    # (with a negative steepness) downwards, gains the jumps.
    float steepness
    fvec* at
    fvec* jumps[3]


cdef struct Curve:
    # A function on an even grid.
    double first, per_step
    Py_ssize_t last
    const double* values


cdef inline double on_curve(const Curve* curve, double x, double* slope) noexcept nogil:
    """Linear interpolation, which goes on straight beyond the ends."""
    cdef double place = (x - curve.first) * curve.per_step
    cdef Py_ssize_t k = <Py_ssize_t>min(place, curve.last - 1.0) if place > 0 else 0
    cdef double rise = curve.values[k + 1] - curve.values[k]
    slope[0] = rise * curve.per_step
    return curve.values[k] + (place - k) * rise


@cython.final
cdef class Recorder:
    """The recording of n rows. Threads share it. If `binned`, no row is seen exactly."""

    cdef Memory memory
    cdef Py_ssize_t n, stride
    cdef readonly Py_ssize_t versions
    cdef bint binned, logged
    cdef int n_edges
    cdef Edge edges[MAX_EDGES]
    cdef fvec* origins  # a row's value in steps is origin + gain·r, or its exponential if `logged`
    cdef fvec* gains
    cdef double* at_risk  # by row, for tests that stop at a failure; negative at a cell's first row
    cdef double* withdrawn  # the units that are censored at each row's failure
    cdef Curve curves[3]  # the error for a log cumulative hazard; E[G | beyond r], in two parts

    def __init__(self, Py_ssize_t n, bint binned=False, Py_ssize_t versions=1):
        self.memory = Memory()
        self.n = n
        self.stride = fvectors(n)
        self.binned = binned
        self.versions = versions

    def add_edge(self, at, jumps, double steepness):
        """`at` and each of the three `jumps` have a row for each version, or one for all."""
        cdef Edge* edge = &self.edges[self.n_edges]
        cdef int part
        if self.n_edges == MAX_EDGES:
            raise ValueError("There are too many edges.")
        shape = self.versions, self.n
        edge.steepness = steepness
        at = np.broadcast_to(np.clip(at, -1e15, 1e15), shape)
        edge.at = float_rows(self.memory, at, self.n, 1e15 if steepness > 0 else -1e15)
        for part in range(3):
            edge.jumps[part] = float_rows(self.memory, np.broadcast_to(jumps[part], shape), self.n)
        self.n_edges += 1

    def round(self, origins, gains, bint logged):
        self.origins = float_rows(self.memory, origins, self.n)
        self.gains = float_rows(self.memory, np.broadcast_to(gains, self.n), self.n, 1.0)
        self.logged = logged

    def stop(self, at_risk, withdrawn, curves):
        """Each curve is the first and the last point of its grid, and its values there."""
        cdef int k
        self.at_risk = self.memory.copy(checked(at_risk, self.n))
        self.withdrawn = self.memory.copy(checked(withdrawn, self.n))
        for k in range(3):
            first, last, values = curves[k]
            self.curves[k] = Curve(
                first, (len(values) - 1) / (last - first), len(values) - 1, self.memory.copy(values)
            )

    cdef inline void ordered_noise(self, uint64_t key, fvec* out) noexcept nogil:
        """Each cell's first errors in order, from the exponential spacings of their hazards."""
        cdef float* t = <float*>out
        cdef double hazard = 0.0, slope
        cdef Py_ssize_t i
        for i in range(self.stride):
            out[i] = -flog(funiform(key, i * FLANES))
        for i in range(self.n):
            hazard = t[i] / fabs(self.at_risk[i]) + (hazard if self.at_risk[i] > 0 else 0.0)
            t[i] = hazard
        for i in range(self.stride):
            out[i] = flog(out[i])
        for i in range(self.n):
            t[i] = on_curve(&self.curves[0], t[i], &slope)

    cdef inline void see(
        self, Py_ssize_t first, Py_ssize_t count, Py_ssize_t version, const fvec* r, bint sharp,
        fvec* seen,
    ) noexcept nogil:
        """The residuals as recorded: rounded if `sharp`, and held within the limits."""
        cdef const fvec* at
        cdef fvec steps, moved
        cdef Py_ssize_t i
        cdef int k
        for i in range(count):
            seen[i] = fclamp(r[i], -1e15, 1e15)
        for i in range(count if sharp and self.origins != NULL else 0):
            steps = self.origins[first + i] + self.gains[first + i] * seen[i]
            if self.logged:  # a value that rounds to 0 stands at a quarter of a step
                steps = fexp(fclamp(steps, -60, 15))
                moved = flog(fdivide(fvmax(fsplat(0.25), fround(steps)), steps))
            else:
                steps = fclamp(steps, -4e6, 4e6)
                moved = fround(steps) - steps
            seen[i] += fdivide(moved, self.gains[first + i])
        for k in range(self.n_edges):
            at = self.edges[k].at + version * self.stride + first
            if self.edges[k].steepness > 0:
                for i in range(count):
                    seen[i] = fvmin(at[i], seen[i])
            else:
                for i in range(count):
                    seen[i] = fvmax(at[i], seen[i])

    cdef inline void add_jumps(
        self, Py_ssize_t first, Py_ssize_t count, Py_ssize_t version, Rows* rows, int n_parts,
        bint sharp, bint slopes,
    ) noexcept nogil:
        cdef Py_ssize_t start = version * self.stride + first, i
        cdef fvec x, ramp, zero = fsplat(0), one = fsplat(1), logs = rows.logs
        cdef Edge edge
        cdef int k, part
        for k in range(self.n_edges):
            edge = self.edges[k]
            for i in range(count):
                x = (rows.r[i] - edge.at[start + i]) * edge.steepness
                if sharp:
                    ramp = fif_less(zero, x, one, zero)
                else:
                    x = fclamp(x + 0.5, 0, 1)
                    ramp = x * x * (3.0 - 2.0 * x)
                rows.parts[0][i] += ramp * edge.jumps[0][start + i]
                rows.parts[1][i] += ramp * edge.jumps[1][start + i]
                if n_parts == 3:
                    logs += ramp * edge.jumps[2][start + i]
                for part in range(n_parts if slopes else 0):
                    ramp = 6.0 * x * (1.0 - x) * edge.steepness
                    rows.slopes[part][i] += ramp * edge.jumps[part][start + i]
        rows.logs = logs

    cdef inline void add_withdrawn(
        self, Py_ssize_t first, Py_ssize_t count, const fvec* seen, Rows* rows
    ) noexcept nogil:
        cdef Py_ssize_t row = first * FLANES, i
        cdef double units, slope
        cdef int part
        for i in range(min(count * FLANES, self.n - row)):
            units = self.withdrawn[row + i]
            for part in range(2 if units else 0):
                (<float*>rows.parts[part])[i] += units * on_curve(
                    &self.curves[1 + part], (<float*>seen)[i], &slope
                )
                (<float*>rows.slopes[part])[i] += units * slope
