/* Uniform noise as a pure function of a key and a position: SplitMix64 (Steele, Lea and Flood,
 * 2014), written out because NumPy's generators give one number a call and carry state. */
#ifndef IBPY_NOISE_H
#define IBPY_NOISE_H

#include "vmath.h"

#define GOLDEN ((uint64_t)0x9e3779b97f4a7c15ULL)
#define MIX(z)                                                                                  \
    (z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL, z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL,  \
     z ^ (z >> 31))

/* The key of item `index` under `seed`. A key can serve as a seed in turn. */
static inline uint64_t noise_key(uint64_t seed, uint64_t index) {
    uint64_t z = seed + (index + 1) * GOLDEN;
    return MIX(z);
}

/* Positions first, ..., first + LANES - 1 of the key's stream: odd multiples of 2^-53. */
VINLINE vec vuniform(uint64_t key, uint64_t first) {
    vbits z = vcount() * GOLDEN + (key + (first + 1) * GOLDEN);
    return from_bits((MIX(z) >> 12) | ONE_BITS) - 0.99999999999999988898;
}

#endif
