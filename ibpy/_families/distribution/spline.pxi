# A row of numbers as a function of the shapes: Chebyshev polynomials on cells, built on first use.
#
# What a cell holds depends on its place alone, so no draw depends on the draws before it.

cdef extern from "<stdatomic.h>" nogil:
    enum: memory_order_release
    void atomic_thread_fence(int order)

cdef enum:
    SPLINE_SHAPES = 3
    SPLINE_TERMS = 128
    SPLINE_COLUMNS = 1544


cdef struct SplineCell:
    int axis  # along which it is split, or -1
    double split
    void* halves[2]  # NULL until they are needed
    int columns  # 0 where no polynomial is accurate enough
    double* terms  # a padded row for each product of polynomials


@cython.final
cdef class ShapeSpline:
    """``build(low, high)`` describes a box: (axis, place) to split it, its terms, or None.

    Each shape has `order` polynomials. Outside the first box, there is no cell.
    """

    cdef object build
    cdef Memory memory
    cdef SplineCell root
    cdef int n_shapes, order, n_terms
    cdef double* box

    def __init__(self, build, low, high, int order):
        self.build = build
        self.memory = Memory()
        self.n_shapes = len(low)
        self.order = order
        self.n_terms = int(order ** min(self.n_shapes, SPLINE_SHAPES))
        if self.n_terms > SPLINE_TERMS:
            raise ValueError("The order is too high.")
        self.box = self.memory.copy(np.concatenate([low, checked(high, self.n_shapes)]))

    cdef const SplineCell* find(self, const double* u, double* basis) except NULL nogil:
        """The cell of `u`. Unless it has no columns, `basis` gets the weight of each term."""
        cdef double box[2][SPLINE_SHAPES]
        cdef SplineCell* cell = &self.root
        cdef int d = self.n_shapes, side = 0, j
        for j in range(d):
            if d > SPLINE_SHAPES or not self.box[j] <= u[j] <= self.box[d + j]:
                return cell
            box[0][j] = self.box[j]
            box[1][j] = self.box[d + j]
        while True:
            if cell.halves[side] == NULL:
                with gil:
                    self.grow(&cell.halves[side], box[0], box[1])
            cell = <SplineCell*>cell.halves[side]
            if cell.axis < 0:
                break
            side = u[cell.axis] >= cell.split
            box[1 - side][cell.axis] = cell.split
        self.weigh(u, box[0], box[1], basis)
        return cell

    cdef inline void weigh(
        self, const double* u, const double* low, const double* high, double* basis
    ) noexcept nogil:
        cdef int size = 1, i, j, k
        cdef double x
        basis[0] = 1.0
        for j in range(self.n_shapes - 1, -1, -1):
            x = (2 * u[j] - low[j] - high[j]) / (high[j] - low[j])
            for i in range(size):
                basis[size + i] = x * basis[i]
            for k in range(2 * size, self.order * size):
                basis[k] = 2 * x * basis[k - size] - basis[k - 2 * size]
            size *= self.order

    cdef int grow(self, void** place, const double* low, const double* high) except -1:
        found = self.build(to_array(low, self.n_shapes), to_array(high, self.n_shapes))
        cdef SplineCell* cell = <SplineCell*>self.memory.take(sizeof(SplineCell) // 8 + 1)
        cell.axis = -1
        if isinstance(found, tuple):
            cell.axis, cell.split = found
        elif found is not None:
            if len(found) != self.n_terms or found.shape[1] > SPLINE_COLUMNS:
                raise ValueError("The terms have the wrong shape.")
            cell.columns = found.shape[1]
            rows = np.zeros((self.n_terms, padded(cell.columns)))
            rows[:, :cell.columns] = found
            cell.terms = self.memory.copy(rows.ravel())
        if place[0] == NULL:  # another thread may have been quicker
            atomic_thread_fence(memory_order_release)
            place[0] = cell
        return 0

    cdef inline void row(
        self, const SplineCell* cell, const double* basis, int first, int stop, double* out
    ) noexcept nogil:
        """Fill at least the columns from `first` up to `stop`."""
        cdef Py_ssize_t stride = padded(cell.columns), i, k
        cdef const double* column
        cdef vec a, b
        cdef int second
        for i in range(first // (2 * LANES), (stop + 2 * LANES - 1) // (2 * LANES)):
            second = (2 * i + 1) * LANES < stride  # 0 if the row ends after one more vector
            a = splat(0.0)
            b = a
            column = cell.terms + 2 * LANES * i
            for k in range(self.n_terms):
                a += (<vec*>column)[0] * basis[k]
                b += (<vec*>column)[second] * basis[k]
                column += stride
            (<vec*>out)[2 * i] = a
            (<vec*>out)[2 * i + 1] = b

    def at(self, const double[:, :] points, int columns):
        """The first columns for each row of coordinates. NaN where there is no polynomial."""
        cdef Memory memory = Memory()
        cdef double* row = memory.take(SPLINE_COLUMNS + PAD)
        cdef double* u = memory.take(self.n_shapes)
        cdef double basis[SPLINE_TERMS]
        cdef const SplineCell* cell
        cdef Py_ssize_t i, j
        if points.shape[1] != self.n_shapes:
            raise ValueError("The points have the wrong shape.")
        result = np.full((points.shape[0], columns), NAN)
        cdef double[:, ::1] out = result
        for i in range(points.shape[0]):
            for j in range(self.n_shapes):
                u[j] = points[i, j]
            cell = self.find(u, basis)
            if 0 < columns <= cell.columns:
                self.row(cell, basis, 0, columns, row)
                copy(row, &out[i, 0], columns)
        return result


@cython.final
cdef class SplineQuantiles:
    """Straightened quantiles by θ and the normal score z, as profile.py defines them.

    A row of `spline` holds uniform cubic B-splines over ±`reach`. Where it has none,
    ``exact(u, z)`` gives the profile. `tilt` is the slope in the log size, if straightening is a
    logarithm, and otherwise None.
    """

    cdef ShapeSpline spline
    cdef object exact
    cdef double reach, tilt
    cdef int n_params, centre, size  # the places in θ of the last two, or -1
    cdef bint logged, heavy

    def __init__(
        self, ShapeSpline spline not None, exact, double reach, bint has_centre, bint has_size,
        tilt, bint heavy,
    ):
        self.spline = spline
        self.exact = exact
        self.reach = reach
        self.n_params = spline.n_shapes + has_centre + has_size
        self.centre = spline.n_shapes if has_centre else -1
        self.size = self.n_params - 1 if has_size else -1
        self.logged = tilt is not None
        self.tilt = tilt or 0.0
        self.heavy = heavy

    cdef int compute(
        self, const double* theta, const double* z, Py_ssize_t n, double lowest, double highest,
        double* out,
    ) except -1 nogil:
        """The quantiles at `n` scores that lie between `lowest` and `highest`."""
        cdef double basis[SPLINE_TERMS]
        cdef double row[SPLINE_COLUMNS + PAD]
        cdef const SplineCell* cell = self.spline.find(theta, basis)
        cdef int last = cell.columns - 4, k
        cdef double rate = (last + 1) / (2 * self.reach), t, s
        cdef const double* c
        cdef Py_ssize_t i
        if cell.columns == 0:
            with gil:
                fill(out, self.exact(to_array(theta, self.spline.n_shapes), to_array(z, n)), n)
        else:
            self.spline.row(
                cell, basis, knot_before((lowest + self.reach) * rate, last),
                knot_before((highest + self.reach) * rate, last) + 4, row,
            )
            for i in range(n):
                t = (z[i] + self.reach) * rate
                k = knot_before(t, last)
                t -= k
                s = 1 - t
                c = row + k
                out[i] = (1.0 / 6) * (
                    s * (c[0] + 4 * c[1] + c[2] + (s * s - 1) * (c[0] - 2 * c[1] + c[2]))
                    + t * (c[1] + 4 * c[2] + c[3] + (t * t - 1) * (c[1] - 2 * c[2] + c[3]))
                )
        self.place(theta, <vec*>out, (n + LANES - 1) // LANES)
        clear(out + n, padded(n) - n)
        return 0

    cdef inline void place(self, const double* theta, vec* values, Py_ssize_t count) noexcept nogil:
        """From the profile to the straightened value."""
        cdef double log_size = theta[self.size] if self.size >= 0 else 0.0
        cdef double centre = theta[self.centre] if self.centre >= 0 else 0.0, half
        cdef vec x
        cdef Py_ssize_t i
        if self.logged:
            for i in range(count):
                values[i] += self.tilt * log_size
            return
        half = 0.5 * vlane(vexp(splat(log_size)), 0)
        for i in range(count):
            x = vexpm1_capped(vabs(values[i]))
            x = half * (x + x * vrecip(1.0 + x))  # the sinh
            values[i] = centre + vif_less(values[i], splat(0.0), -x, x)
        for i in range(count if self.heavy else 0):  # asinh(x / 3)
            x = vabs(values[i]) * (1.0 / 3)
            x = vlog(x + vsqrt(1.0 + x * x))
            values[i] = vif_less(values[i], splat(0.0), -x, x)

    def at(self, const double[:, ::1] theta, z):
        """A row of quantiles for each row of θ."""
        cdef Memory memory = Memory()
        cdef Py_ssize_t n = len(z), i
        cdef double* scores = memory.copy(z)
        cdef double* values = memory.take(n)
        if theta.shape[1] != self.n_params or not np.isfinite(z).all():
            raise ValueError("θ has the wrong shape, or a score is not finite.")
        result = np.empty((theta.shape[0], n))
        cdef double[:, ::1] out = result
        for i in range(theta.shape[0]):
            self.compute(&theta[i, 0], scores, n, -self.reach, self.reach, values)
            copy(values, &out[i, 0], n)
        return result


cdef inline int knot_before(double place, int last) noexcept nogil:
    return min(max(<int>place, 0), last)
