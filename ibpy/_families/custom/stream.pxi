# The noise that a user's simulator gets: NumPy's SFC64 (Doty-Humphrey), started from a key.
#
# It is written out so that compiled simulators get the same numbers as Python ones, with no GIL.

from libc.stdint cimport uint32_t


cdef struct BitGenerator:  # NumPy's bitgen_t
    void* state
    uint64_t (*next_uint64)(void* state) noexcept nogil
    uint32_t (*next_uint32)(void* state) noexcept nogil
    double (*next_double)(void* state) noexcept nogil
    uint64_t (*next_raw)(void* state) noexcept nogil


cdef struct Stream:
    BitGenerator interface
    uint64_t words[4]  # the last one counts the numbers taken
    bint has_half
    uint32_t half


cdef inline void seed_words(uint64_t key, uint64_t* words) noexcept nogil:
    cdef int i
    for i in range(3):
        words[i] = noise_key(~key, i)
    words[3] = 0


cdef uint64_t next_word(void* state) noexcept nogil:
    cdef uint64_t* s = (<Stream*>state).words
    cdef uint64_t word = s[0] + s[1] + s[3]
    s[3] += 1
    s[0] = s[1] ^ (s[1] >> 11)
    s[1] = s[2] + (s[2] << 3)
    s[2] = ((s[2] << 24) | (s[2] >> 40)) + word
    return word


cdef uint32_t next_half(void* state) noexcept nogil:
    cdef Stream* stream = <Stream*>state
    cdef uint64_t word
    stream.has_half = not stream.has_half
    if not stream.has_half:
        return stream.half
    word = next_word(state)
    stream.half = <uint32_t>(word >> 32)
    return <uint32_t>word


cdef double next_uniform(void* state) noexcept nogil:
    return <long long>(next_word(state) >> 11) * (1.0 / 9007199254740992.0)


cdef inline void start_stream(Stream* stream, uint64_t key) noexcept nogil:
    stream.interface = BitGenerator(stream, next_word, next_half, next_uniform, next_word)
    stream.has_half = False
    seed_words(key, stream.words)


def stream_state(uint64_t key, uint64_t[::1] words):
    """Write the four words of the state that starts the stream of `key`."""
    if words.shape[0] != 4:
        raise ValueError("The state has four words.")
    seed_words(key, &words[0])
