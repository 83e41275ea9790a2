# Memory for the loops, owned by a Python object so that an error cannot leak it.

@cython.final
cdef class Memory:
    """Hands out arrays of doubles: zeroed, padded, on cache lines of their own.

    They live as long as this object.
    """

    cdef void* last  # each allocation starts with the address of the one before

    cdef double* take(self, Py_ssize_t count) except NULL:
        cdef char* block = <char*>PyMem_RawCalloc(padded(count) + 2 * PAD, sizeof(double))
        if block == NULL:
            raise MemoryError(f"No room for {count:,} numbers.")
        (<void**>block)[0] = self.last
        self.last = block
        return <double*>(block + 64 - <size_t>block % 64)

    cdef double* copy(self, const double[:] values) except NULL:
        cdef double* out = self.take(values.shape[0])
        cdef Py_ssize_t i
        for i in range(values.shape[0]):
            out[i] = values[i]
        return out

    def __dealloc__(self):
        cdef void* block
        while self.last != NULL:
            block = self.last
            self.last = (<void**>block)[0]
            PyMem_RawFree(block)


cdef object to_array(const double* values, Py_ssize_t count):
    array = np.empty(count)
    cdef double[::1] view = array
    if count:
        copy(values, &view[0], count)
    return array


cdef inline void copy(const double* source, double* out, Py_ssize_t count) noexcept nogil:
    memcpy(out, source, count * sizeof(double))


cdef inline void clear(double* out, Py_ssize_t count) noexcept nogil:
    memset(out, 0, count * sizeof(double))


cdef inline void swap(double** a, double** b) noexcept nogil:
    cdef double* held = a[0]
    a[0] = b[0]
    b[0] = held
