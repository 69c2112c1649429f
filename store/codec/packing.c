#include "store/codec/packing.h"

#include "index/vector.h"
#include "store/codec/bits.h"

enum { FRAME = 128, GROUP = 4 };

/* Closes the gaps in each lane of `lane_bits`, whose two halves hold `width` bits each. */
ALWAYS_INLINE uint64_t close_gaps(uint64_t word, unsigned lane_bits, unsigned width)
{
    uint64_t lower_halves = UINT64_MAX / ((UINT64_C(1) << lane_bits / 2) + 1);
    return (word & lower_halves) | (word & ~lower_halves) >> (lane_bits / 2 - width);
}

/* Eight values make `width` whole bytes, so in a full frame no step waits for the one before. */
ALWAYS_INLINE char *put_bytes(const uint64_t *folded, unsigned width, char *next)
{
    union {
        uint8_t values[FRAME];
        uint64_t words[FRAME / 8];
    } narrow;
    for (size_t i = 0; i < FRAME; i++)
        narrow.values[i] = (uint8_t)folded[i];
    for (size_t i = 0; i < FRAME / 8; i++)
        narrow.words[i] = close_gaps(
            close_gaps(close_gaps(narrow.words[i], 16, width), 32, 2 * width), 64, 4 * width);
    for (size_t i = 0; i < FRAME / 8; i++, next += width)
        memcpy(next, &narrow.words[i], sizeof(uint64_t));
    return next;
}

/* The same for widths of 9 to 15. */
ALWAYS_INLINE char *put_pairs_of_bytes(const uint64_t *folded, unsigned width, char *next)
{
    union {
        uint16_t values[FRAME];
        uint64_t words[FRAME / 4];
    } narrow;
    for (size_t i = 0; i < FRAME; i++)
        narrow.values[i] = (uint16_t)folded[i];
    for (size_t i = 0; i < FRAME / 4; i++)
        narrow.words[i] = close_gaps(close_gaps(narrow.words[i], 32, width), 64, 2 * width);
    for (size_t i = 0; i < FRAME / 4; i += 2, next += width) {
        uint64_t low = narrow.words[i] | narrow.words[i + 1] << 4 * width;
        uint64_t high = narrow.words[i + 1] >> (64 - 4 * width);
        memcpy(next, &low, sizeof low);
        memcpy(next + sizeof low, &high, sizeof high);
    }
    return next;
}

/* `all` has every bit that some value has. */
ALWAYS_INLINE char *put_folded(const uint64_t *folded, size_t count, uint64_t all, char *next)
{
    unsigned width = bit_width(all);
    *next++ = (char)width;
    if (!width)
        return next;
    if (count == FRAME && width < 16)
        return width <= 8 ? put_bytes(folded, width, next)
                          : put_pairs_of_bytes(folded, width, next);
    struct bit_writer writer = {.next = next};
    for (size_t i = 0; i < count; i++)
        bits_put_wide(&writer, folded[i], width);
    return bits_end(&writer);
}

/* With a step, it packs by how much each of the values after the first differs from that. */
VECTORIZED static char *put_frame(const int64_t *values, size_t count, const int64_t *step,
                                  char *next)
{
    uint64_t folded[FRAME], all = 0;
    for (size_t i = 0; !step && i < count; i++)
        all |= folded[i] = zigzag(values[i]);
    for (size_t i = 0; step && i < count; i++)
        all |= folded[i] =
            zigzag(wrapping_subtract(wrapping_subtract(values[i + 1], values[i]), *step));
    return put_folded(folded, count, all, next);
}

static void put_frames(const int64_t *values, size_t count, const int64_t *step, struct buffer *out)
{
    for (size_t first = 0; first < count; first += FRAME) {
        size_t length = count - first < FRAME ? count - first : FRAME;
        char *room = buffer_reserve(out, 1 + (length + 1) * sizeof *values);
        if (!room)
            return;
        out->size += (size_t)(put_frame(values + first, length, step, room) - room);
    }
}

void packing_put(const int64_t *values, size_t count, struct buffer *out)
{
    put_frames(values, count, NULL, out);
}

void packing_put_differences(const int64_t *values, size_t count, int64_t step, struct buffer *out)
{
    put_frames(values, count - 1, &step, out);
}

static void take_frame(struct bit_reader bits, unsigned width, size_t count, int64_t *values)
{
    size_t i = 0;
    if (width * GROUP <= WINDOW_BITS)
        for (; i + GROUP <= count; i += GROUP) {
            uint64_t group = bits_take(&bits, width * GROUP);
#pragma GCC unroll 4
            for (size_t member = 0; member < GROUP; member++, group >>= width)
                values[i + member] = unzigzag(low_bits(group, width));
        }
    for (; i < count; i++)
        values[i] = unzigzag(bits_take_wide(&bits, width));
}

int packing_take(struct reader *in, size_t count, int64_t *values)
{
    for (size_t first = 0; first < count; first += FRAME) {
        size_t length = count - first < FRAME ? count - first : FRAME;
        unsigned width = reader_u8(in);
        struct bit_reader bits = bits_over(*in);
        reader_take(in, (length * width + 7) / 8);
        if (in->failed || width > 64)
            return -EIO;
        take_frame(bits, width, length, values + first);
    }
    return 0;
}
