# The normal quantile function, on vectors.

cdef double[22] PROBIT_TERMS = [
    4.9742136552, 3.68099923398, -0.212001960963, 0.125962171087, -0.0709262904482,
    0.02069083216, 0.0500696005486, -0.154770877951, 0.214052528813, -0.139479425155,
    0.181835944392, -0.423942525814, -0.0755496723489, 1.29019155614, -0.913674671424,
    -1.05297236783, 1.31547912348, 0.224230693422, -0.724520268178, 0.11110521741,
    0.148629215966, -0.0477215169379,
]


cdef inline vec vprobit(vec u) noexcept nogil:
    """Φ⁻¹(u) within 1e-7: 2u - 1 times a Chebyshev fit in √(3 - log(4u(1 - u)))."""
    cdef vec tails = vmax(splat(1e-16), 4.0 * u * (1.0 - u))
    cdef vec x = vsqrt(3.0 - vlog_positive(tails)) * 0.42816710763166976 - 1.7416071845478638
    cdef vec square = x * x, even = splat(0.0), odd = splat(0.0)
    cdef int k
    for k in range(20, -1, -2):
        even = even * square + PROBIT_TERMS[k]
        odd = odd * square + PROBIT_TERMS[k + 1]
    return (2.0 * u - 1.0) * (even + x * odd)
