/* The vector type and its primitives. A vec holds LANES doubles and takes C's arithmetic
 * operators. The compiler's flags choose the width; without GNU vectors it is one double. */
#ifndef IBPY_SIMD_H
#define IBPY_SIMD_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#if !defined(__GNUC__) || defined(IBPY_SCALAR)
#define LANES 1
#elif defined(__AVX512DQ__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif

#if LANES > 1 && defined(__x86_64__)
#include <immintrin.h>
#define IBPY_X86_LANES LANES
#else
#define IBPY_X86_LANES 0
#endif

#if LANES == 1
#define VINLINE static inline
typedef double vec;
typedef uint64_t vbits;
#else
#define VINLINE static inline __attribute__((always_inline))
typedef double vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef uint64_t vbits __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#endif

/* Rows are padded to a multiple of PAD, and processed BLOCK vectors at a time. */
enum { PAD = 8, BLOCK_ROWS = 256, BLOCK = BLOCK_ROWS / LANES };

typedef union {
    vec all;
    vbits bits;
    double lane[LANES];
} vlanes;

VINLINE vbits to_bits(vec x) { vlanes v; v.all = x; return v.bits; }
VINLINE vec from_bits(vbits x) { vlanes v; v.bits = x; return v.all; }
VINLINE vec splat(double x) { vec zero = {0}; return x - zero; }
VINLINE double vlane(vec x, int i) { vlanes v; v.all = x; return v.lane[i]; }
VINLINE vec vabs(vec x) { return from_bits(to_bits(x) & 0x7fffffffffffffffULL); }

/* Start to load a cache line, for use soon. */
VINLINE void vprefetch(const vec *address) {
#if LANES > 1
    __builtin_prefetch(address, 0, 2);
#endif
}

/* 0, 1, ..., LANES - 1 */
VINLINE vbits vcount(void) {
    static const uint64_t count[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    vbits out;
    memcpy(&out, count, sizeof out);
    return out;
}

/* a < b ? yes : no */
VINLINE vec vif_less(vec a, vec b, vec yes, vec no) {
#if IBPY_X86_LANES == 8
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ), no, yes);
#elif LANES == 1
    return a < b ? yes : no;
#else
    vbits mask = (vbits)(a < b);
    return from_bits((mask & to_bits(yes)) | (~mask & to_bits(no)));
#endif
}

/* vmin and vmax return their second argument if either is NaN. */
#if IBPY_X86_LANES == 8
#define X86(name) _mm512_##name
#elif IBPY_X86_LANES == 4
#define X86(name) _mm256_##name
#elif IBPY_X86_LANES == 2
#define X86(name) _mm_##name
#endif
#ifdef X86
VINLINE vec vmin(vec a, vec b) { return X86(min_pd)(a, b); }
VINLINE vec vmax(vec a, vec b) { return X86(max_pd)(a, b); }
#else
VINLINE vec vmin(vec a, vec b) { return vif_less(a, b, a, b); }
VINLINE vec vmax(vec a, vec b) { return vif_less(b, a, a, b); }
#endif

/* 1/x, for x finite and not 0. With AVX-512, two Newton steps beat the divider. */
VINLINE vec vrecip(vec x) {
#if IBPY_X86_LANES == 8
    vec y = _mm512_rcp14_pd(x);
    vec e = 1.0 - x * y;
    y += y * e;
    return y + y * (e * e);
#else
    return 1.0 / x;
#endif
}

/* The square root, for x finite and 0 or more. */
VINLINE vec vsqrt(vec x) {
#if IBPY_X86_LANES == 8
    vec y = _mm512_rsqrt14_pd(vmax(splat(1e-300), x));
    vec root = x * y, e = 1.0 - root * y;
    return root + (root * e) * (0.5 + e * (0.375 + e * 0.3125));
#elif defined(X86)
    return X86(sqrt_pd)(x);
#else
    vlanes v;
    v.all = x;
    for (int i = 0; i < LANES; i++) v.lane[i] = sqrt(v.lane[i]);
    return v.all;
#endif
}

#if IBPY_X86_LANES == 8
VINLINE double vsum(vec x) { return _mm512_reduce_add_pd(x); }
VINLINE double vproduct(vec x) { return _mm512_reduce_mul_pd(x); }
VINLINE double vsmallest(vec x) { return _mm512_reduce_min_pd(x); }
#else
#define REDUCE(name, next)                                                                      \
    VINLINE double name(vec x) {                                                                \
        double a = vlane(x, 0);                                                                 \
        for (int i = 1; i < LANES; i++) { double b = vlane(x, i); a = (next); }                 \
        return a;                                                                               \
    }
REDUCE(vsum, a + b)
REDUCE(vproduct, a * b)
REDUCE(vsmallest, b < a ? b : a)
#endif

/* out[0..3] += the sums of a, b, c and d */
VINLINE void vadd_sums(vec a, vec b, vec c, vec d, double *out) {
#if IBPY_X86_LANES == 8
    __m512d ab = _mm512_unpacklo_pd(a, b) + _mm512_unpackhi_pd(a, b);
    __m512d cd = _mm512_unpacklo_pd(c, d) + _mm512_unpackhi_pd(c, d);
    __m512d all = _mm512_shuffle_f64x2(ab, cd, 0x44) + _mm512_shuffle_f64x2(ab, cd, 0xee);
    __m256d sums = _mm512_castpd512_pd256(_mm512_shuffle_f64x2(all, all, 0x08)) +
                   _mm512_castpd512_pd256(_mm512_shuffle_f64x2(all, all, 0x0d));
    _mm256_storeu_pd(out, _mm256_loadu_pd(out) + sums);
#elif IBPY_X86_LANES == 4
    __m256d ab = _mm256_hadd_pd(a, b), cd = _mm256_hadd_pd(c, d);
    __m256d sums = _mm256_permute2f128_pd(ab, cd, 0x20) + _mm256_permute2f128_pd(ab, cd, 0x31);
    _mm256_storeu_pd(out, _mm256_loadu_pd(out) + sums);
#else
    out[0] += vsum(a), out[1] += vsum(b), out[2] += vsum(c), out[3] += vsum(d);
#endif
}

/* Every lane holds the last lane of x. */
VINLINE vec vlast(vec x) {
#if IBPY_X86_LANES == 8
    return _mm512_permutexvar_pd(_mm512_set1_epi64(7), x);
#else
    return splat(vlane(x, LANES - 1));
#endif
}

/* x moved up one lane, with the last lane of `before` in lane 0. */
VINLINE vec vshift_in(vec before, vec x) {
#if IBPY_X86_LANES == 8
    return (vec)_mm512_alignr_epi64((__m512i)x, (__m512i)before, 7);
#elif IBPY_X86_LANES == 4
    return _mm256_shuffle_pd(_mm256_permute2f128_pd(before, x, 0x21), x, 5);
#else
    vlanes v;
    v.lane[0] = vlane(before, LANES - 1);
    for (int i = 1; i < LANES; i++) v.lane[i] = vlane(x, i - 1);
    return v.all;
#endif
}

/* Running maximum and running sum across the lanes. */
#if IBPY_X86_LANES == 8
#define UP(x, fill, by) (vec) _mm512_alignr_epi64((__m512i)(x), (__m512i)(fill), 8 - (by))
#elif IBPY_X86_LANES == 4
#define UP(x, fill, by) (by == 1 ? vshift_in(fill, x) : (vec)_mm256_permute2f128_pd(fill, x, 0x21))
#else
#define UP(x, fill, by) vshift_in(fill, x)
#endif
#define PREFIX(name, identity, join)                                                            \
    VINLINE vec name(vec x) {                                                                   \
        vec fill = splat(identity), y;                                                          \
        if (LANES > 1) { y = UP(x, fill, 1); x = (join); }                                      \
        if (LANES > 2) { y = UP(x, fill, 2); x = (join); }                                      \
        if (LANES > 4) { y = UP(x, fill, 4); x = (join); }                                      \
        return x;                                                                               \
    }
PREFIX(vprefix_max, -INFINITY, vmax(y, x))
PREFIX(vprefix_sum, 0.0, x + y)

/* The most lanes that this processor and operating system can run. */
static inline int widest_lanes(void) {
#if IBPY_X86_LANES
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 2;
    return __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") ? 8 : 4;
#else
    return LANES;
#endif
}

#endif
