# Algebra on block-diagonal matrices, on small symmetric ones, and the noise.
#
# A block-diagonal matrix is a run of cells: first the blocks of size 1, then each larger block as
# a square, by columns. Blocks are not padded, so their loops cannot assume alignment.

cdef enum:
    GROUPS_WIDEST = 6  # columns in one random term

cdef enum GroupsFunction:
    GROUPS_SINH
    GROUPS_ASINH
    GROUPS_POSITIVE


@cython.final
cdef class GroupsBlocks:
    """A design in the coordinates of reduction.py, where the covariance is block-diagonal.

    It is σ²(I + Σ ψ_j A_j). `components` has the cells of each A_j and then those of I, and
    `columns` those of the design. The ψ of a term of width q are the rows of a lower triangle.
    `spare` further coordinates hold residual noise alone. Unless `scaled`, σ is known to be 1.
    """

    cdef readonly int r, p, k, cells, singles, n_blocks, n_terms, scaled
    cdef double spare
    cdef const int[::1] sizes, widths
    cdef Memory memory
    cdef double* components
    cdef double* columns

    def __init__(self, components, columns, sizes, widths, double spare, bint scaled):
        self.k, self.cells = len(components) - 1, components.shape[1]
        self.p, self.r = columns.shape
        self.n_blocks, self.n_terms = len(sizes), len(widths)
        self.singles = self.r - sizes.sum()
        if (
            self.singles < 0 or self.cells != self.singles + np.square(sizes).sum()
            or self.k != (widths * (widths + 1) // 2).sum() or widths.max() > GROUPS_WIDEST
        ):
            raise ValueError("The blocks and their matrices do not fit together.")
        self.sizes, self.widths = sizes.astype(np.intc), widths.astype(np.intc)
        self.spare, self.scaled = spare, scaled
        self.memory = Memory()
        self.components = groups_rows(self.memory, components)
        self.columns = groups_rows(self.memory, columns)

    cdef void factor(self, double* matrix, bint symmetric) noexcept nogil:
        """Replace a matrix by its Cholesky factor or, in blocks of 2 if asked, symmetric root."""
        cdef int b, i, j, s
        cdef double root, scale
        for i in range(self.singles):
            matrix[i] = sqrt(matrix[i])
        matrix += self.singles
        for b in range(self.n_blocks):
            s = self.sizes[b]
            if s == 2 and symmetric:
                root = sqrt(matrix[0] * matrix[3] - matrix[1] * matrix[1])
                scale = 1 / sqrt(matrix[0] + matrix[3] + 2 * root)
                matrix[0], matrix[3] = (matrix[0] + root) * scale, (matrix[3] + root) * scale
                matrix[1] = matrix[2] = matrix[1] * scale
            else:
                for j in range(s):
                    for i in range(j):
                        scale = -matrix[i * s + j]
                        groups_add(scale, matrix + i * s + j, matrix + j * s + j, s - j)
                        matrix[j * s + i] = 0.0
                    scale = 1 / sqrt(matrix[j * s + j])
                    for i in range(j, s):
                        matrix[j * s + i] *= scale
            matrix += s * s

    cdef void times(self, const double* matrix, const double* x, double* out) noexcept nogil:
        """out = matrix · x"""
        cdef int b, i, s, at = self.singles
        for i in range(at):
            out[i] = matrix[i] * x[i]
        matrix += at
        for b in range(self.n_blocks):
            s = self.sizes[b]
            if s == 2:
                out[at] = matrix[0] * x[at] + matrix[2] * x[at + 1]
                out[at + 1] = matrix[1] * x[at] + matrix[3] * x[at + 1]
            else:
                clear(out + at, s)
                for i in range(s):
                    groups_add(x[at + i], matrix + i * s, out + at, s)
            matrix += s * s
            at += s

    cdef void outer(self, const double* x, double* matrix) noexcept nogil:
        """The blocks of x x'."""
        cdef int b, i, j, s
        for i in range(self.singles):
            matrix[i] = x[i] * x[i]
        matrix += self.singles
        x += self.singles
        for b in range(self.n_blocks):
            s = self.sizes[b]
            for j in range(s):
                for i in range(s):
                    matrix[j * s + i] = x[i] * x[j]
            matrix += s * s
            x += s

    cdef void solve(self, const double* lower, double* x) noexcept nogil:
        """x = lower⁻¹ x"""
        cdef int b, i, s
        for i in range(self.singles):
            x[i] /= lower[i]
        lower += self.singles
        x += self.singles
        for b in range(self.n_blocks):
            s = self.sizes[b]
            groups_solve(lower, s, x)
            lower += s * s
            x += s

    cdef void whiten(self, const double* lower, double* matrix) noexcept nogil:
        """matrix = lower⁻¹ · matrix · lower⁻ᵀ"""
        cdef int b, i, j, s
        for i in range(self.singles):
            matrix[i] /= lower[i] * lower[i]
        lower += self.singles
        matrix += self.singles
        for b in range(self.n_blocks):
            s = self.sizes[b]
            for j in range(s):
                groups_solve(lower, s, matrix + j * s)
            for j in range(s):
                for i in range(j):
                    matrix[j * s + i], matrix[i * s + j] = matrix[i * s + j], matrix[j * s + i]
            for j in range(s):
                groups_solve(lower, s, matrix + j * s)
            lower += s * s
            matrix += s * s

    cdef double log_determinant(self, const double* lower) noexcept nogil:
        cdef int b, i, s
        cdef double total = 0.0
        for i in range(self.singles):
            total += log(lower[i])
        lower += self.singles
        for b in range(self.n_blocks):
            s = self.sizes[b]
            for i in range(s):
                total += log(lower[i * s + i])
            lower += s * s
        return total


cdef double* groups_rows(Memory memory, rows) except NULL:
    """A copy in which each row is padded."""
    cdef Py_ssize_t count = rows.shape[1]
    wide = np.zeros((len(rows), padded(count)))
    wide[:, :count] = rows
    return memory.copy(wide.ravel())


cdef inline void groups_add(double factor, const double* x, double* y, int n) noexcept nogil:
    """y += factor · x"""
    cdef vec a, b
    cdef int i = 0
    while i + LANES <= n:
        memcpy(&a, x + i, sizeof(vec))
        memcpy(&b, y + i, sizeof(vec))
        b += factor * a
        memcpy(y + i, &b, sizeof(vec))
        i += LANES
    while i < n:
        y[i] += factor * x[i]
        i += 1


cdef void groups_solve(const double* lower, int s, double* x) noexcept nogil:
    cdef int j
    for j in range(s):
        x[j] /= lower[j * s + j]
        groups_add(-x[j], lower + j * s + j + 1, x + j + 1, s - j - 1)


cdef inline int groups_cell(int i, int j) noexcept nogil:
    """The place of (i, j) among the rows of a lower triangle."""
    return i * (i + 1) // 2 + j if j <= i else j * (j + 1) // 2 + i


cdef inline double groups_apply(GroupsFunction function, double x) noexcept nogil:
    if function == GROUPS_SINH:
        x = exp(x)
        return 0.5 * (x - 1 / x)
    return asinh(x) if function == GROUPS_ASINH else max(x, 0.0)


cdef void groups_spectral(GroupsFunction function, double* triangle, int q) noexcept nogil:
    """Apply a function to the eigenvalues of a symmetric matrix, found by Jacobi's rotations."""
    cdef double a[GROUPS_WIDEST][GROUPS_WIDEST]
    cdef double v[GROUPS_WIDEST][GROUPS_WIDEST]
    cdef double t, c, s
    cdef int i, j, m, _
    cdef bint turned
    if q == 1:
        triangle[0] = groups_apply(function, triangle[0])
        return
    for i in range(q):
        for j in range(q):
            a[i][j], v[i][j] = triangle[groups_cell(i, j)], i == j
    for _ in range(1 if q == 2 else 12):
        turned = False
        for i in range(q):
            for j in range(i):
                if not fabs(a[i][j]) > 1e-15 * (fabs(a[i][i]) + fabs(a[j][j])):
                    continue
                turned = True
                t = (a[j][j] - a[i][i]) / (2 * a[i][j])
                t = (1 if t > 0 else -1) / (fabs(t) + sqrt(1 + t * t))
                c = 1 / sqrt(1 + t * t)
                s = t * c
                for m in range(q):
                    a[m][i], a[m][j] = c * a[m][i] - s * a[m][j], s * a[m][i] + c * a[m][j]
                    v[m][i], v[m][j] = c * v[m][i] - s * v[m][j], s * v[m][i] + c * v[m][j]
                for m in range(q):
                    a[i][m], a[j][m] = c * a[i][m] - s * a[j][m], s * a[i][m] + c * a[j][m]
        if not turned:
            break
    for m in range(q):
        t = groups_apply(function, a[m][m])
        for i in range(q):
            for j in range(i + 1):
                s = triangle[groups_cell(i, j)] if m else 0.0
                triangle[groups_cell(i, j)] = s + t * v[i][m] * v[j][m]


cdef inline vec groups_normal(uint64_t key, uint64_t first) noexcept nogil:
    """By Box and Muller's formula."""
    cdef vec radius = vsqrt(-2.0 * vlog_positive(vuniform(key, first)))
    return radius * vsinpi(vuniform(noise_key(key, 0), first) - 0.5)


cdef void groups_normals(uint64_t key, double* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range((n + LANES - 1) // LANES):
        (<vec*>out)[i] = groups_normal(key, i * LANES)
    clear(out + n, padded(n) - n)


cdef double groups_chi_square(uint64_t key, double df) noexcept nogil:
    """By Marsaglia and Tsang's method, for whole `df`. Its rejections do not depend on θ."""
    cdef double d = df / 2 - 1.0 / 3, z, v
    cdef uint64_t attempt = 0
    key = noise_key(~key, 0)
    while True:
        z = vlane(groups_normal(key, attempt), 0)
        if df < 2:
            return df * z * z
        v = 1 + z / sqrt(9 * d)
        v = v * v * v
        if v > 0 and log(vlane(vuniform(~key, attempt), 0)) < z * z / 2 + d * (1 - v + log(v)):
            return 2 * d * v
        attempt += 1
