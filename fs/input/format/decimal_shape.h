/* Reading a short decimal by how an earlier row spelled it: the same sign, point and length. All
 * its digits are checked and added up in one word, with no branch on any of them. */
#pragma once

#include "fs/input/cells/lines.h"
#include "fs/input/cells/short_decimal.h"

struct decimal_shape {
    uint64_t pattern; /* the cell and the byte that ends it, with '0' for each digit */
    uint64_t limits;  /* added to each byte, these carry into its top bit if it is out of place */
    uint64_t whole_part; /* the bytes before the point, which move up to close the gap */
    int64_t factor;      /* the sign, and the digits that the column has more */
    unsigned length;     /* with the end */
    unsigned unused_bits;
};

/* From a cell that scan_short_decimal has read up to `end`, for a column of that scale. False if it
 * is too long for a word. */
static inline bool decimal_shape_learn(struct decimal_shape *shape, const char *text,
                                       const char *end, unsigned scale)
{
    unsigned length = (unsigned)(end - text) + 1, fraction = 0;
    if (length > sizeof(uint64_t))
        return false;
    *shape = (struct decimal_shape){.length = length, .unused_bits = 64 - 8 * length};
    for (unsigned i = 0; i < length; i++) {
        bool is_digit = (uint8_t)text[i] - (unsigned)'0' < 10;
        shape->pattern |= (uint64_t)(is_digit ? '0' : (uint8_t)text[i]) << 8 * i;
        shape->limits |= (uint64_t)(is_digit ? 0x76 : 0x7f) << (8 * i + shape->unused_bits);
        if (!is_digit && i && i < length - 1) {
            fraction = length - 2 - i;
            shape->whole_part = UINT64_MAX >> 8 * (fraction + 1);
        }
    }
    shape->factor = (*text == '-' ? -1 : 1) * POWERS_OF_TEN[scale - fraction];
    return true;
}

/* False if the cell has another shape, or is a negative zero. */
ALWAYS_INLINE bool decimal_shape_read(const struct decimal_shape *shape, const char *text,
                                      int64_t *scaled)
{
    uint64_t digits = (load_word(text) ^ shape->pattern) << shape->unused_bits;
    uint64_t misfits = ((digits + shape->limits) | digits) & EVERY_BYTE(0x80);
    digits <<= 8;
    digits += (digits & shape->whole_part) * 0xff;
    uint64_t pairs = (digits * (10 << 8 | 1)) >> 8 & UINT64_C(0x00ff00ff00ff00ff);
    uint64_t fours = (pairs * (100 << 16 | 1)) >> 16 & UINT64_C(0x0000ffff0000ffff);
    *scaled = (int64_t)((fours * (UINT64_C(10000) << 32 | 1)) >> 32) * shape->factor;
    return !misfits && (LIKELY(digits) || shape->factor > 0);
}
