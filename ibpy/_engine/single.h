/* Vectors of floats, twice as many to a register, with their elementary functions and noise.
 *
 * A draw stops a few thousandths of a standard error from its root. Terms good to 1e-6 meet that
 * with room to spare, as long as the sums over blocks of rows are kept in doubles. */
#ifndef IBPY_SINGLE_H
#define IBPY_SINGLE_H

#include "noise.h"

#if LANES == 1
#define FLANES 1
typedef float fvec;
typedef uint32_t fbits;
#define FFROM_INTS(x) ((float)(int32_t)(x))
#else
#define FLANES (2 * LANES)
typedef float fvec __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
typedef uint32_t fbits __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
typedef int32_t fints __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
#define FFROM_INTS(x) __builtin_convertvector((fints)(x), fvec)
#endif

enum { FBLOCK = BLOCK_ROWS / FLANES };

typedef union {
    fvec all;
    fbits bits;
    float lane[FLANES];
} flanes;

VINLINE fbits fto_bits(fvec x) { flanes v; v.all = x; return v.bits; }
VINLINE fvec ffrom_bits(fbits x) { flanes v; v.bits = x; return v.all; }
VINLINE fvec fsplat(float x) { fvec zero = {0}; return x - zero; }
VINLINE fvec fvabs(fvec x) { return ffrom_bits(fto_bits(x) & 0x7fffffffu); }

/* a < b ? yes : no */
VINLINE fvec fif_less(fvec a, fvec b, fvec yes, fvec no) {
#if LANES == 1
    return a < b ? yes : no;
#else
    fbits mask = (fbits)(a < b);
    return ffrom_bits((mask & fto_bits(yes)) | (~mask & fto_bits(no)));
#endif
}

/* fvmin and fvmax return their second argument if either is NaN. */
#ifdef X86
VINLINE fvec fvmin(fvec a, fvec b) { return X86(min_ps)(a, b); }
VINLINE fvec fvmax(fvec a, fvec b) { return X86(max_ps)(a, b); }
VINLINE fvec fvsqrt(fvec x) { return X86(sqrt_ps)(x); }
#else
VINLINE fvec fvmin(fvec a, fvec b) { return fif_less(a, b, a, b); }
VINLINE fvec fvmax(fvec a, fvec b) { return fif_less(b, a, a, b); }
VINLINE fvec fvsqrt(fvec x) {
    flanes v;
    v.all = x;
    for (int i = 0; i < FLANES; i++) v.lane[i] = sqrtf(v.lane[i]);
    return v.all;
}
#endif
VINLINE fvec fclamp(fvec x, float low, float high) {
    return fvmax(fsplat(low), fvmin(fsplat(high), x));
}

/* The nearest whole number, for |x| below 2^22. */
#define FROUNDER 12582912.0f
VINLINE fvec fround(fvec x) { return (x + FROUNDER) - FROUNDER; }

#if IBPY_X86_LANES == 8
VINLINE __m256 fhalves(fvec x) { return _mm512_castps512_ps256(x) + _mm512_extractf32x8_ps(x, 1); }
#elif IBPY_X86_LANES == 4
#define fhalves(x) (x)
#endif

VINLINE double fsum(fvec x) {
#if IBPY_X86_LANES >= 4
    __m128 four = _mm256_castps256_ps128(fhalves(x)) + _mm256_extractf128_ps(fhalves(x), 1);
    four += _mm_movehl_ps(four, four);
    return (double)four[0] + four[1];
#else
    flanes v;
    double total = 0;
    v.all = x;
    for (int i = 0; i < FLANES; i++) total += v.lane[i];
    return total;
#endif
}

VINLINE float flargest(fvec x) {
    flanes v;
    v.all = x;
    for (int i = 1; i < FLANES; i++) v.lane[0] = v.lane[i] > v.lane[0] ? v.lane[i] : v.lane[0];
    return v.lane[0];
}

static const uint32_t FCOUNT[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
VINLINE fbits flane_numbers(void) { fbits z; memcpy(&z, FCOUNT, sizeof z); return z; }

/* The first `count` lanes, and zeros after them. */
VINLINE fvec fkeep(fvec x, int count) {
    return fif_less(FFROM_INTS(flane_numbers()), fsplat((float)count), x, fsplat(0.0f));
}

/* From and to FLANES doubles. */
#if LANES == 1
VINLINE fvec fnarrow(const double *x) { return (float)x[0]; }
VINLINE void fwiden(fvec x, double *out) { out[0] = x; }
#else
typedef double fdoubled __attribute__((vector_size(16 * LANES), aligned(8), may_alias));
VINLINE fvec fnarrow(const double *x) { return __builtin_convertvector(*(const fdoubled *)x, fvec); }
VINLINE void fwiden(fvec x, double *out) { *(fdoubled *)out = __builtin_convertvector(x, fdoubled); }
#endif

/* out[0..3] += the sums of a, b, c and d */
VINLINE void fadd_sums(fvec a, fvec b, fvec c, fvec d, double *out) {
#if IBPY_X86_LANES >= 4
    __m256 w = fhalves(a), x = fhalves(b), y = fhalves(c), z = fhalves(d);
    __m256 ab = _mm256_unpacklo_ps(w, x) + _mm256_unpackhi_ps(w, x);
    __m256 cd = _mm256_unpacklo_ps(y, z) + _mm256_unpackhi_ps(y, z);
    __m256 all = _mm256_shuffle_ps(ab, cd, 0x44) + _mm256_shuffle_ps(ab, cd, 0xee);
    __m128 sums = _mm256_castps256_ps128(all) + _mm256_extractf128_ps(all, 1);
    _mm256_storeu_pd(out, _mm256_loadu_pd(out) + _mm256_cvtps_pd(sums));
#else
    out[0] += fsum(a), out[1] += fsum(b), out[2] += fsum(c), out[3] += fsum(d);
#endif
}

/* With x = k log 2 + r and |x| ≤ 87, return exp(r) - 1 and store 2^k. */
VINLINE fvec freduced_expm1(fvec x, fvec *power) {
    fvec rounded = x * 1.44269504f + FROUNDER, k = rounded - FROUNDER;
    fvec r = (x - k * 0.693359375f) + k * 2.12194440e-4f, r2 = r * r;
    *power = ffrom_bits((fto_bits(rounded) << 23) + 0x3f800000u);
    fvec p = (0.0416665501f + r * 0.00836318662f) + r2 * 0.00139266911f;
    return r + r2 * ((0.5f + r * 0.166665769f) + r2 * p);
}

VINLINE fvec fexpm1(fvec x) { fvec s, p = freduced_expm1(x, &s); return s * p + (s - 1.0f); }
VINLINE fvec fexp(fvec x) { fvec s, p = freduced_expm1(x, &s); return s * p + s; }

/* log(x), for x positive, finite and not subnormal. As `shifted_log`. */
VINLINE fvec flog(fvec x) {
    fbits bits = fto_bits(x) + (0x3f800000u - 0x3f3504f3u);
    fvec k = FFROM_INTS((bits >> 23) - 127u);
    fvec f = ffrom_bits((bits & 0x007fffffu) + 0x3f3504f3u) - 1.0f;
    fvec s = f / (2.0f + f), z = s * s;
    fvec p = 0.66666685f + z * (0.399887784f + z * 0.295800462f);
    return k * 0.693147181f + (f - s * (f - z * p));
}

/* sin(pi x), for x in [-1/2, 1/2]. */
VINLINE fvec fsinpi(fvec x) {
    fvec z = x * x, z2 = z * z;
    fvec p = (2.55007739f - z * 0.598290411f) + z2 * 0.0776559122f;
    return x * ((3.14159264f - z * 5.16771008f) + z2 * p);
}

/* A sum of logarithms, as `LogSum`, of up to BLOCK_ROWS terms in [1, 1e37]. */
typedef struct {
    fvec mantissa;
    fbits exponent;
} FLogSum;

VINLINE void flogsum_start(FLogSum *sum) {
    sum->mantissa = fsplat(1.0f);
    sum->exponent = fto_bits(fsplat(0.0f));
}

VINLINE void flogsum_add(FLogSum *sum, fvec x) {
    fbits bits = fto_bits(sum->mantissa * x);
    sum->exponent += (bits >> 23) - 127u;
    sum->mantissa = ffrom_bits((bits & 0x007fffffu) | 0x3f800000u);
}

VINLINE fvec flogsum_lanes(const FLogSum *sum) {
    return FFROM_INTS(sum->exponent) * 0.693147181f + flog(sum->mantissa);
}

/* Positions first, ..., first + FLANES - 1 of the key's stream of floats, from 2^-32 to 1 - 2^-24.
 * Three rounds of multiply and xor-shift, with half of the key before the first and half after. */
VINLINE fvec funiform(uint64_t key, uint32_t first) {
    fbits z = flane_numbers() * 0x9e3779b9u + (first * 0x9e3779b9u + (uint32_t)key);
    z = (z ^ (z >> 17)) * 0xed5ad4bbu + (uint32_t)(key >> 32);
    z = (z ^ (z >> 11)) * 0xac4c1b51u;
    z = (z ^ (z >> 15)) * 0x31848babu;
    fvec u = FFROM_INTS((z ^ (z >> 14)) >> 1) * 4.65661287e-10f + 2.32830644e-10f;
    return fvmin(fsplat(0.99999994f), u);
}

#endif
