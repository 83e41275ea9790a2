# Small dense algebra. At these sizes a call to LAPACK costs more than its arithmetic.
#
# A vector of n numbers is padded with zeros to padded(n). A matrix is a run of such columns.

cdef inline double dot(const double* a, const double* b, int n) noexcept nogil:
    cdef vec total = splat(0.0)
    cdef int i
    for i in range((n + LANES - 1) // LANES):
        total += (<vec*>a)[i] * (<vec*>b)[i]
    return vsum(total)


cdef inline void combine(
    const double* a, double factor, const double* b, int n, double* out
) noexcept nogil:
    """out = a + factor · b"""
    cdef int i
    for i in range((n + LANES - 1) // LANES):
        (<vec*>out)[i] = (<vec*>a)[i] + factor * (<vec*>b)[i]


cdef inline void rescale(const double* a, double factor, int n, double* out) noexcept nogil:
    cdef int i
    for i in range((n + LANES - 1) // LANES):
        (<vec*>out)[i] = factor * (<vec*>a)[i]


cdef inline void multiply(
    const double* matrix, int rows, int columns, const double* x, double* out
) noexcept nogil:
    """out = matrix · x"""
    cdef Py_ssize_t stride = padded(rows) // LANES, i = 0, j
    cdef Py_ssize_t count = (rows + LANES - 1) // LANES
    cdef const vec* column
    cdef vec a, b, c, d, e
    while i + 5 <= count:  # enough sums at once to hide each one's latency
        a = b = c = d = e = splat(0.0)
        column = <vec*>matrix + i
        for j in range(columns):
            a += column[0] * x[j]
            b += column[1] * x[j]
            c += column[2] * x[j]
            d += column[3] * x[j]
            e += column[4] * x[j]
            column += stride
        (<vec*>out)[i] = a
        (<vec*>out)[i + 1] = b
        (<vec*>out)[i + 2] = c
        (<vec*>out)[i + 3] = d
        (<vec*>out)[i + 4] = e
        i += 5
    while i < count:
        a = b = splat(0.0)
        column = <vec*>matrix + i
        for j in range(columns // 2):
            a += column[0] * x[2 * j]
            b += column[stride] * x[2 * j + 1]
            column += 2 * stride
        (<vec*>out)[i] = a + b + column[0] * x[columns - 1] if columns % 2 else a + b
        i += 1


cdef inline void add_outer(double* matrix, int n, const double* u, const double* v) noexcept nogil:
    """matrix += u v'"""
    cdef Py_ssize_t stride = padded(n) // LANES, i, j
    cdef vec* row
    cdef vec part
    for i in range((n + LANES - 1) // LANES):
        row = <vec*>matrix + i
        part = (<vec*>u)[i]
        for j in range(n):
            row[j * stride] += part * v[j]


cdef bint invert(double* a, int n, int* pivots, double* spare) noexcept nogil:
    """Invert in place by Gauss-Jordan elimination. False unless the determinant is positive."""
    cdef Py_ssize_t stride = padded(n), i, j, k, best
    cdef double pivot, factor
    cdef double* column
    cdef bint positive = True
    if n == 2:
        pivot = a[0] * a[stride + 1] - a[1] * a[stride]
        factor = a[0]
        a[0] = a[stride + 1] / pivot
        a[stride + 1] = factor / pivot
        a[1] /= -pivot
        a[stride] /= -pivot
        return 0 < pivot < INFINITY
    for k in range(n):
        column = a + k * stride
        best = k
        if fabs(column[k]) < 0.1:  # the matrices here are scaled to be near the identity
            for j in range(k + 1, n):
                if fabs(a[j * stride + k]) > fabs(a[best * stride + k]):
                    best = j
        pivots[k] = best
        if best != k:
            positive = not positive
            copy(column, spare, n)
            copy(a + best * stride, column, n)
            copy(spare, a + best * stride, n)
        pivot = column[k]
        if not 1e-12 < fabs(pivot) < INFINITY:
            return False
        positive ^= pivot < 0
        # With 1 + 1/pivot in row k, the one update also leaves -factor/pivot in that row.
        rescale(column, 1 / pivot, n, spare)
        spare[k] = 1 + 1 / pivot
        for j in range(n):
            combine(a + j * stride, -a[j * stride + k], spare, n, a + j * stride)
        rescale(spare, 1.0, n, column)
        column[k] = 1 / pivot
    for k in range(n - 1, -1, -1):
        if pivots[k] != k:
            for j in range(n):
                i = j * stride
                factor = a[i + k]
                a[i + k] = a[i + pivots[k]]
                a[i + pivots[k]] = factor
    return positive


cdef int cholesky(double* a, int n, double tolerance) noexcept nogil:
    """Replace a symmetric matrix by its lower Cholesky factor, and return the rank.

    A column whose pivot is below `tolerance` times its diagonal entry becomes zero.
    """
    cdef Py_ssize_t stride = padded(n), j, k
    cdef int rank = 0
    cdef double diagonal
    cdef double* column
    for j in range(n):
        column = a + j * stride
        diagonal = column[j]
        for k in range(j):
            combine(column, -a[k * stride + j], a + k * stride, n, column)
        if 0 < diagonal < INFINITY and column[j] > tolerance * diagonal:
            rescale(column, 1 / sqrt(column[j]), n, column)
            clear(column, j)
            rank += 1
        else:
            clear(column, n)
    return rank


cdef void forward_solve(const double* lower, int n, double* x) noexcept nogil:
    """x = lower⁻¹ x, with 0 where `cholesky` dropped a column."""
    cdef Py_ssize_t stride = padded(n), j
    cdef double value
    for j in range(n):
        value = x[j] / lower[j * stride + j] if lower[j * stride + j] > 0 else 0.0
        combine(x, -value, lower + j * stride, n, x)
        x[j] = value


cdef void backward_solve(const double* lower, int n, double* x) noexcept nogil:
    """x = lower⁻ᵀ x, with 0 where `cholesky` dropped a column."""
    cdef Py_ssize_t stride = padded(n), j
    cdef double value
    for j in range(n - 1, -1, -1):
        value = x[j]
        x[j] = 0.0
        if lower[j * stride + j] > 0:
            x[j] = (value - dot(lower + j * stride, x, n)) / lower[j * stride + j]


cdef object to_matrix(const double* a, int rows, int columns):
    return to_array(a, padded(rows) * columns).reshape(columns, padded(rows)).T[:rows]


def transform_rows(const double[:, ::1] rows, matrix, offset=0.0, int width=0):
    """offset + rows[:, :n] · matrix' for a square matrix of order n.

    Unlike with BLAS, no row's rounding depends on how many rows there are. Further columns, up to
    `width`, are left for the caller to fill.
    """
    cdef int n = len(matrix)
    cdef Memory memory = Memory()
    cdef double* product = memory.take(n)
    cdef double* shift = memory.copy(np.broadcast_to(offset, n))
    cdef Py_ssize_t i
    if rows.shape[1] < n or matrix.shape != (n, n):
        raise ValueError("The rows and the matrix do not fit together.")
    columns = np.zeros((n, padded(n)))
    columns[:, :n] = matrix.T
    result = np.empty((rows.shape[0], max(n, width)))
    cdef double[:, ::1] a = columns, out = result
    with nogil:
        for i in range(rows.shape[0]):
            multiply(&a[0, 0], n, n, &rows[i, 0], product)
            combine(product, 1.0, shift, n, product)
            copy(product, &out[i, 0], n)
    return result
