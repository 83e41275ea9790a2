/* exp, log and the other elementary functions on vectors, within a few units in the last place.
 * The polynomials are Chebyshev fits on the reduced ranges. */
#ifndef IBPY_VMATH_H
#define IBPY_VMATH_H

#include "simd.h"

#define LN2_HIGH 0.6931471803691238 /* 32 bits, so that k * LN2_HIGH is exact */
#define LN2_LOW 1.9082149292705877e-10
#define ROUNDER 6755399441055744.0 /* 1.5 * 2^52: adding it leaves an integer in the low bits */
#define ONE_BITS 0x3ff0000000000000ULL
#define FRACTION_BITS 0x000fffffffffffffULL

/* With x = k log 2 + r, return exp(r) - 1 and store k + ROUNDER. */
VINLINE vec reduced_expm1(vec x, vec *rounded) {
    *rounded = x * 1.4426950408889634 + ROUNDER;
    vec k = *rounded - ROUNDER;
    vec r = (x - k * LN2_HIGH) - k * LN2_LOW, r2 = r * r;
    vec p = 2.7620088445409746e-07 + r * 2.510038549551032e-08;
    p = (2.4801521295954376e-05 + r * 2.7557268459997064e-06) + r2 * p;
    p = (0.0013888888917213717 + r * 0.00019841269863053618) + r2 * p;
    p = (0.04166666666662413 + r * 0.008333333333330062) + r2 * p;
    p = (0.5000000000000001 + r * 0.16666666666666669) + r2 * p;
    return r + r2 * p;
}

VINLINE vec power_of_two(vec rounded) { return from_bits((to_bits(rounded) << 52) + ONE_BITS); }

/* exp(x) - 1, for x in [-700, 700] or NaN. */
VINLINE vec vexpm1_bounded(vec x) {
    vec rounded, p = reduced_expm1(x, &rounded), scale = power_of_two(rounded);
    return scale * p + (scale - 1.0);
}

VINLINE vec vexp(vec x) {
    vec rounded, p = reduced_expm1(vmax(splat(-746.0), vmin(splat(710.0), x)), &rounded);
    /* Two factors, so that neither overflows and subnormal results round once. */
    vec half = (rounded - ROUNDER) * 0.5 + ROUNDER, rest = rounded - (half - ROUNDER);
    return (1.0 + p) * power_of_two(half) * power_of_two(rest);
}

/* log(x 2^-shift), for x positive, finite and not subnormal. */
VINLINE vec shifted_log(vec x, vec shift) {
    /* x = 2^k m with m in [sqrt(1/2), sqrt(2)), and log m = 2 atanh s with s = (m-1)/(m+1). */
    const uint64_t root_half = 0x3fe6a09e667f3bcdULL;
    vbits bits = to_bits(x) + (ONE_BITS - root_half);
    vec k = from_bits((bits >> 52) | 0x4330000000000000ULL) - (4503599627371519.0 + shift);
    vec f = from_bits((bits & FRACTION_BITS) + root_half) - 1.0;
    vec s = f * vrecip(2.0 + f), z = s * s, z2 = z * z;
    vec p = (0.18182889455674947 + z * 0.15331710618210773) + z2 * 0.14616585424888623;
    p = (0.2857142862600327 + z * 0.22222211130259878) + z2 * p;
    p = (0.666666666666667 + z * 0.39999999999899444) + z2 * p;
    return k * 0.6931471805599453 + (f - s * (f - z * p));
}

/* log(x), for x positive, finite and not subnormal. */
VINLINE vec vlog_positive(vec x) { return shifted_log(x, splat(0.0)); }

VINLINE vec vlog(vec x) {
    vec small = splat(1e-300), zero = splat(0.0);
    vec y = shifted_log(vif_less(x, small, x * 18446744073709551616.0, x),
                        vif_less(x, small, splat(64.0), zero));
    y = vif_less(zero, x, y, vif_less(x, zero, splat(NAN), splat(-INFINITY)));
    return vif_less(x, splat(INFINITY), y, x);
}

/* log(1 + x), for x finite and above -1. */
VINLINE vec vlog1p(vec x) {
    vec u = 1.0 + x;
    return vlog_positive(u) + (x - (u - 1.0)) * vrecip(u);
}

/* sin(pi x), for x in [-1/2, 1/2]. */
VINLINE vec vsinpi(vec x) {
    vec z = x * x, z2 = z * z;
    vec p = 0.0004659870158043378 - z * 2.113362735205297e-05;
    p = (0.08214587881631043 - z * 0.0073703643265304155) + z2 * p;
    p = (2.5501640398618677 - z * 0.599264528825224) + z2 * p;
    return x * ((3.1415926535897927 - z * 5.1677127800497855) + z2 * p);
}

/* A sum of logarithms, kept as a product and its exponent: one log in all, not one a term. */
typedef struct {
    vec mantissa;
    vbits exponent;
} LogSum;

VINLINE void logsum_start(LogSum *sum) {
    sum->mantissa = splat(1.0);
    sum->exponent = to_bits(splat(0.0));
}

/* Add log(x), for x in [1, 1e300]. */
VINLINE void logsum_add(LogSum *sum, vec x) {
    vbits bits = to_bits(sum->mantissa * x);
    sum->exponent += (bits >> 52) - 1023;
    sum->mantissa = from_bits((bits & FRACTION_BITS) | ONE_BITS);
}

VINLINE double logsum_total(const LogSum *sum) {
    vec exponent = from_bits(sum->exponent | 0x4330000000000000ULL) - 4503599627370496.0;
    return vsum(exponent) * 0.6931471805599453 + log(vproduct(sum->mantissa));
}

#endif
