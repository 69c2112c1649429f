/* Bit streams, lowest bit first, and the wrapping arithmetic that makes every transform exact. */
#pragma once

#include <string.h>

#include "store/base/bytes.h"

/* The most bits that one 64-bit access moves, whatever its alignment. */
#define WINDOW_BITS 56

static inline int64_t wrapping_add(int64_t a, int64_t b)
{
    return (int64_t)((uint64_t)a + (uint64_t)b);
}

static inline int64_t wrapping_subtract(int64_t a, int64_t b)
{
    return (int64_t)((uint64_t)a - (uint64_t)b);
}

static inline int64_t wrapping_multiply(int64_t a, int64_t b)
{
    return (int64_t)((uint64_t)a * (uint64_t)b);
}

static inline unsigned bit_width(uint64_t value)
{
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

/* For a width below 64. */
static inline uint64_t low_bits(uint64_t value, unsigned width)
{
    return value & ((UINT64_C(1) << width) - 1);
}

/* Needs 8 bytes of room past the last bit. */
struct bit_writer {
    char *next;
    uint64_t pending;
    unsigned pending_bits;
};

/* Takes up to WINDOW_BITS bits. Those of `value` above `width` must be 0. */
static inline void bits_put(struct bit_writer *writer, uint64_t value, unsigned width)
{
    uint64_t word = writer->pending | value << writer->pending_bits;
    unsigned bits = writer->pending_bits + width;
    memcpy(writer->next, &word, sizeof word);
    writer->next += bits / 8;
    writer->pending = word >> (bits & ~7U);
    writer->pending_bits = bits % 8;
}

static inline void bits_put_wide(struct bit_writer *writer, uint64_t value, unsigned width)
{
    if (width > WINDOW_BITS) {
        bits_put(writer, (uint32_t)value, 32);
        value >>= 32;
        width -= 32;
    }
    bits_put(writer, value, width);
}

/* The end of what was written, padded with zeros to a whole byte. */
static inline char *bits_end(const struct bit_writer *writer)
{
    return writer->next + (writer->pending_bits > 0);
}

/* Reads zeros past the end, so callers check `position` once, when they are done. */
struct bit_reader {
    const char *bytes;
    size_t size, position;
};

static inline struct bit_reader bits_over(struct reader bytes)
{
    return (struct bit_reader){bytes.next, bytes.left, 0};
}

/* The next WINDOW_BITS bits, and perhaps more. */
static inline uint64_t bits_peek(const struct bit_reader *reader)
{
    size_t first = reader->position / 8;
    uint64_t word = 0;
    if (__builtin_expect(first + sizeof word <= reader->size, 1))
        memcpy(&word, reader->bytes + first, sizeof word);
    else
        for (size_t at = reader->size; at > first; at--)
            word = word << 8 | (uint8_t)reader->bytes[at - 1];
    return word >> reader->position % 8;
}

static inline uint64_t bits_take(struct bit_reader *reader, unsigned width)
{
    uint64_t value = low_bits(bits_peek(reader), width);
    reader->position += width;
    return value;
}

static inline uint64_t bits_take_wide(struct bit_reader *reader, unsigned width)
{
    if (width <= WINDOW_BITS)
        return bits_take(reader, width);
    uint64_t low = bits_take(reader, 32);
    return low | bits_take(reader, width - 32) << 32;
}

static inline bool bits_used_up(const struct bit_reader *reader)
{
    return (reader->position + 7) / 8 == reader->size;
}
