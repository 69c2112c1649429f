#include "fs/input/bulk/marks.h"

#include <pthread.h>

#include "fs/input/cells/lines.h"
#include "fs/input/cells/short_decimal.h"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

enum { STRIDE = 64 };
_Static_assert(STRIDE <= WINDOW_PADDING, "the last stride may lie in the padding");

typedef uint16_t eight_offsets __attribute__((vector_size(8 * sizeof(uint16_t))));

/* For each byte, the places of its set bits from 1, and their count. */
static eight_offsets bit_places[256];
static uint8_t bit_counts[256];

/* Gives a bit for each of STRIDE bytes, set where it is one of the three. */
typedef uint64_t stride_matcher(const char *text, char a, char b, char c);

ALWAYS_INLINE uint64_t bits_within(size_t left)
{
    return left < STRIDE ? (UINT64_C(1) << left) - 1 : UINT64_MAX;
}

/* Writes eight offsets for each eight bytes and keeps those that count, so that no branch depends
 * on the text. */
ALWAYS_INLINE struct mark_counts find_with(stride_matcher *match, struct slice text, char one,
                                           char other, uint16_t *marks)
{
    struct mark_counts counts = {0};
    eight_offsets base = {0};
    for (size_t at = 0; at < text.length; at += STRIDE) {
        uint64_t within = bits_within(text.length - at);
        uint64_t found = match(text.text + at, '\n', one, other) & within;
        counts.newlines +=
            (size_t)__builtin_popcountll(match(text.text + at, '\n', '\n', '\n') & within);
#pragma GCC unroll 8
        for (int part = 0; part < STRIDE / 8; part++, found >>= 8, base += 8) {
            eight_offsets offsets = bit_places[(uint8_t)found] + base;
            memcpy(marks + counts.marks, &offsets, sizeof offsets);
            counts.marks += bit_counts[(uint8_t)found];
        }
    }
    return counts;
}

ALWAYS_INLINE size_t count_with(stride_matcher *match, struct slice text)
{
    size_t count = 0;
    for (size_t at = 0; at < text.length; at += STRIDE)
        count += (size_t)__builtin_popcountll(match(text.text + at, '\n', '\n', '\n') &
                                              bits_within(text.length - at));
    return count;
}

/* The top bit of each byte that differs. Unlike match_bytes, it is right for all eight. */
ALWAYS_INLINE uint64_t differing_bytes(uint64_t word, char byte)
{
    word ^= EVERY_BYTE(byte);
    return ((word & EVERY_BYTE(0x7f)) + EVERY_BYTE(0x7f)) | word;
}

ALWAYS_INLINE uint64_t match_in_words(const char *text, char a, char b, char c)
{
    uint64_t bits = 0;
    for (unsigned at = 0; at < STRIDE; at += sizeof bits) {
        uint64_t word = load_word(text + at);
        uint64_t tops =
            ~(differing_bytes(word, a) & differing_bytes(word, b) & differing_bytes(word, c)) &
            EVERY_BYTE(0x80);
        bits |= tops * UINT64_C(0x0002040810204081) >> 56 << at;
    }
    return bits;
}

static struct mark_counts find_in_words(struct slice text, char one, char other, uint16_t *marks)
{
    return find_with(match_in_words, text, one, other, marks);
}

static size_t count_in_words(struct slice text)
{
    return count_with(match_in_words, text);
}

static const struct mark_finder SCALAR = {"scalar", find_in_words, count_in_words};

#if defined(__x86_64__)
#define FOR_VECTORS __attribute__((target("avx2,popcnt")))

FOR_VECTORS ALWAYS_INLINE uint64_t match_in_vectors(const char *text, char a, char b, char c)
{
    uint64_t bits = 0;
#pragma GCC unroll 2
    for (unsigned at = 0; at < STRIDE; at += sizeof(__m256i)) {
        __m256i bytes = _mm256_loadu_si256((const void *)(text + at));
        __m256i same = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(a)) |
                       _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b)) |
                       _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(c));
        bits |= (uint64_t)(uint32_t)_mm256_movemask_epi8(same) << at;
    }
    return bits;
}

#define VECTORS_NAME "AVX2"
#define HAS_VECTORS (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt"))
#elif defined(__aarch64__)
#define FOR_VECTORS

ALWAYS_INLINE uint8x16_t match_sixteen(const char *text, char a, char b, char c)
{
    const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(UINT64_C(0x8040201008040201)));
    uint8x16_t bytes = vld1q_u8((const uint8_t *)text);
    return (vceqq_u8(bytes, vdupq_n_u8((uint8_t)a)) | vceqq_u8(bytes, vdupq_n_u8((uint8_t)b)) |
            vceqq_u8(bytes, vdupq_n_u8((uint8_t)c))) &
           weights;
}

/* NEON has no instruction that gathers a bit from each byte, so neighbours are added thrice. */
ALWAYS_INLINE uint64_t match_in_vectors(const char *text, char a, char b, char c)
{
    uint8x16_t low = vpaddq_u8(match_sixteen(text, a, b, c), match_sixteen(text + 16, a, b, c));
    uint8x16_t high =
        vpaddq_u8(match_sixteen(text + 32, a, b, c), match_sixteen(text + 48, a, b, c));
    uint8x16_t all = vpaddq_u8(low, high);
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(all, all)), 0);
}

#define VECTORS_NAME "NEON"
#define HAS_VECTORS true /* every arm64 processor has */
#endif

#ifdef VECTORS_NAME
FOR_VECTORS static struct mark_counts find_in_vectors(struct slice text, char one, char other,
                                                      uint16_t *marks)
{
    return find_with(match_in_vectors, text, one, other, marks);
}

FOR_VECTORS static size_t count_in_vectors(struct slice text)
{
    return count_with(match_in_vectors, text);
}

static const struct mark_finder VECTORS = {VECTORS_NAME, find_in_vectors, count_in_vectors};
#endif

static const struct mark_finder *finders[3];

static void prepare(void)
{
    for (unsigned byte = 0; byte < 256; byte++)
        for (uint16_t place = 0; place < 8; place++)
            if (byte >> place & 1)
                bit_places[byte][bit_counts[byte]++] = place + 1;
    const struct mark_finder **next = finders;
#ifdef VECTORS_NAME
    if (HAS_VECTORS)
        *next++ = &VECTORS;
#endif
    *next = &SCALAR;
}

const struct mark_finder *const *mark_finders(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare);
    return finders;
}
