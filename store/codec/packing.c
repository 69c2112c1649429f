#include "store/codec/packing.h"

#include "index/vector.h"
#include "store/codec/bits.h"

enum { FRAME = 128, GROUP = 4 };

VECTORIZED static char *put_frame(const int64_t *values, size_t count, char *next)
{
    uint64_t folded[FRAME], all = 0;
    for (size_t i = 0; i < count; i++) {
        folded[i] = zigzag(values[i]);
        all |= folded[i];
    }
    unsigned width = bit_width(all);
    *next++ = (char)width;
    if (!width)
        return next;

    struct bit_writer writer = {.next = next};
    size_t i = 0;
    if (width * GROUP <= WINDOW_BITS)
        for (; i + GROUP <= count; i += GROUP) {
            uint64_t low = folded[i] | folded[i + 1] << width;
            uint64_t high = folded[i + 2] | folded[i + 3] << width;
            bits_put(&writer, low | high << 2 * width, width * GROUP);
        }
    for (; i < count; i++)
        bits_put_wide(&writer, folded[i], width);
    return bits_end(&writer);
}

void packing_put(const int64_t *values, size_t count, struct buffer *out)
{
    for (size_t first = 0; first < count; first += FRAME) {
        size_t length = count - first < FRAME ? count - first : FRAME;
        char *room = buffer_reserve(out, 1 + (length + 1) * sizeof *values);
        if (!room)
            return;
        out->size += (size_t)(put_frame(values + first, length, room) - room);
    }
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
