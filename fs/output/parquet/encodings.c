#include "fs/output/parquet/encodings.h"

#include <string.h>

#include "index/vector.h"

/* Bits are packed for this many values at a time, which fill whole bytes. */
#define OCTET 8
/* A shorter run would cost a reader more than it saves. */
#define LEAST_RUN (4 * OCTET)

#define DELTA_BLOCK 256
#define DELTA_PARTS 8
#define DELTA_PART (DELTA_BLOCK / DELTA_PARTS)

/* Needs 8 bytes of room past what it writes. */
struct bit_writer {
    char *next;
    uint64_t word;
    unsigned used;
};

/* `width` is at most 56. */
ALWAYS_INLINE void put_bits(struct bit_writer *writer, uint64_t value, unsigned width)
{
    writer->word |= value << writer->used;
    writer->used += width;
    memcpy(writer->next, &writer->word, sizeof writer->word);
    writer->next += writer->used / 8;
    writer->word >>= writer->used & ~7u;
    writer->used %= 8;
}

VECTORIZED static void put_packed(const uint32_t *values, size_t count, unsigned width,
                                  struct buffer *out)
{
    size_t octets = (count + OCTET - 1) / OCTET, size = octets * width, i = 0;
    if (!count)
        return;
    buffer_put_varint(out, octets << 1 | 1);
    char *room = buffer_reserve(out, size + sizeof(uint64_t));
    if (!room)
        return;
    struct bit_writer writer = {.next = room};
    for (; width <= 14 && i + 4 <= count; i += 4) {
        uint64_t low = values[i] | values[i + 1] << width;
        uint64_t high = values[i + 2] | values[i + 3] << width;
        put_bits(&writer, low | high << 2 * width, 4 * width);
    }
    for (; i + 2 <= count; i += 2)
        put_bits(&writer, values[i] | (uint64_t)values[i + 1] << width, 2 * width);
    for (; i < octets * OCTET; i++)
        put_bits(&writer, i < count ? values[i] : 0, width);
    out->size += size;
}

void put_run(uint32_t value, size_t count, unsigned width, struct buffer *out)
{
    buffer_put_varint(out, count << 1);
    buffer_put(out, &value, (width + 7) / 8);
}

/* Only the last packed values may be padded, so a run starts a whole number of octets after the
 * one before. */
void put_runs_and_bits(const uint32_t *values, size_t count, unsigned width, struct buffer *out)
{
    size_t done = 0;
    for (size_t at = 0; at + LEAST_RUN <= count;) {
        size_t end = at + 1;
        if (!((values[at] ^ values[at + LEAST_RUN - 1]) | (values[at] ^ values[at + OCTET]) |
              (values[at] ^ values[at + 1])))
            while (end < count && values[end] == values[at])
                end++;
        if (end - at < LEAST_RUN) {
            at += 2 * OCTET;
            continue;
        }
        put_packed(values + done, at - done, width, out);
        put_run(values[at], end - at, width, out);
        done = at = end;
    }
    put_packed(values + done, count - done, width, out);
}

ALWAYS_INLINE void put_delta_part(const uint64_t *deltas, unsigned width, struct bit_writer *writer)
{
    for (size_t i = 0; width && i < DELTA_PART; i++) {
        if (width > 56) {
            put_bits(writer, (uint32_t)deltas[i], 32);
            put_bits(writer, deltas[i] >> 32, width - 32);
        } else {
            put_bits(writer, deltas[i], width);
        }
    }
}

/* The steps from values[0] to values[count]. They wrap, as they do for the reader. */
VECTORIZED static void put_delta_block(const int64_t *values, size_t count, struct buffer *out)
{
    uint64_t deltas[DELTA_BLOCK];
    int64_t least = INT64_MAX;
    for (size_t i = 0; i < count; i++) {
        deltas[i] = (uint64_t)values[i + 1] - (uint64_t)values[i];
        least = (int64_t)deltas[i] < least ? (int64_t)deltas[i] : least;
    }
    for (size_t i = count; i < DELTA_BLOCK; i++)
        deltas[i] = (uint64_t)least;
    buffer_put_signed(out, least);
    char *widths = buffer_reserve(out, DELTA_PARTS + sizeof deltas + sizeof(uint64_t));
    if (!widths)
        return;
    struct bit_writer writer = {.next = widths + DELTA_PARTS};
    for (size_t part = 0; part < DELTA_PARTS; part++) {
        uint64_t *first = deltas + part * DELTA_PART, all = 0;
        for (size_t i = 0; i < DELTA_PART; i++)
            all |= first[i] -= (uint64_t)least;
        widths[part] = (char)bits_for(all);
        put_delta_part(first, bits_for(all), &writer);
    }
    out->size += (size_t)(writer.next - widths);
}

void put_deltas(const int64_t *values, size_t count, struct buffer *out)
{
    buffer_put_varint(out, DELTA_BLOCK);
    buffer_put_varint(out, DELTA_PARTS);
    buffer_put_varint(out, count);
    buffer_put_signed(out, values[0]);
    for (size_t at = 0; at + 1 < count; at += DELTA_BLOCK) {
        size_t left = count - 1 - at;
        put_delta_block(values + at, left < DELTA_BLOCK ? left : DELTA_BLOCK, out);
    }
}
