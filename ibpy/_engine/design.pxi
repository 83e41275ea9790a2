# A regression's design, and its products with one block of rows.

@cython.final
cdef class Basis:
    """The columns Z = matrix · whitener, each contiguous and padded with zeros."""

    cdef readonly Py_ssize_t n
    cdef readonly int p
    cdef Py_ssize_t stride  # vectors a column
    cdef Memory memory
    cdef vec* values

    def __init__(self, matrix, whitener):
        cdef Py_ssize_t first
        self.n = matrix.shape[0]
        self.p = whitener.shape[1]
        self.stride = padded(self.n) // LANES
        self.memory = Memory()
        self.values = <vec*>self.memory.take(padded(self.n) * self.p)
        columns = np.asarray(<double[:self.p, :padded(self.n)]><double*>self.values)[:, :self.n]
        for first in range(0, self.n, 4096):
            columns[:, first:first + 4096] = whitener.T @ matrix[first:first + 4096].T

    cdef inline void add_fit(
        self, Py_ssize_t first, Py_ssize_t count, const double* gamma, double sign, vec* out
    ) noexcept nogil:
        """out += sign · Zγ, on `count` vectors from vector `first`."""
        cdef Py_ssize_t s = self.stride, stop = self.p, j = 0, i
        cdef const vec* z = self.values + first + j * s
        cdef double a, b, c, d
        while j + 4 <= stop:
            a = sign * gamma[j]
            b = sign * gamma[j + 1]
            c = sign * gamma[j + 2]
            d = sign * gamma[j + 3]
            for i in range(count):
                out[i] = out[i] + a * z[i] + b * z[s + i] + c * z[2 * s + i] + d * z[3 * s + i]
            z += 4 * s
            j += 4
        while j < stop:
            a = sign * gamma[j]
            for i in range(count):
                out[i] += a * z[i]
            z += s
            j += 1

    cdef inline void add_products(
        self, Py_ssize_t first, Py_ssize_t count, const vec* v, Py_ssize_t j, double* out
    ) noexcept nogil:
        """out += Z'v, for the columns from j on."""
        cdef Py_ssize_t s = self.stride, stop = self.p, i
        cdef const vec* z = self.values + first + j * s
        cdef vec a, b, c, d
        while j + 4 <= stop:
            a = splat(0.0)
            b = a
            c = a
            d = a
            for i in range(count):
                a += v[i] * z[i]
                b += v[i] * z[s + i]
                c += v[i] * z[2 * s + i]
                d += v[i] * z[3 * s + i]
            vadd_sums(a, b, c, d, out + j)
            z += 4 * s
            j += 4
        while j < stop:
            out[j] += dot(<double*>v, <double*>z, count * LANES)
            z += s
            j += 1

    cdef inline void add_gram(
        self, Py_ssize_t first, Py_ssize_t count, const vec* weights, double* out, Py_ssize_t stride
    ) noexcept nogil:
        """out += Z' diag(weights) Z, on and below the diagonal. `mirror` completes it."""
        cdef vec weighted[BLOCK]
        cdef Py_ssize_t i, j
        cdef const vec* z
        for j in range(self.p):
            z = self.values + first + j * self.stride
            for i in range(count):
                weighted[i] = weights[i] * z[i]
            self.add_products(first, count, weighted, j - j % 4, out + j * stride)


cdef inline void mirror(double* a, Py_ssize_t n, Py_ssize_t stride) noexcept nogil:
    """Copy the lower triangle to the upper."""
    cdef Py_ssize_t i, j
    for j in range(n):
        for i in range(j):
            a[j * stride + i] = a[i * stride + j]
