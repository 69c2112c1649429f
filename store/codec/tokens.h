/* A value's token gives its sign and rough size, and raw extra bits give the rest. Small values
 * have a token each; larger ones have four to each doubling. */
#pragma once

#include "store/codec/bits.h"

enum {
    EXACT_TOKENS = 32, /* -16 to 15, in zigzag order */
    TOKENS = 504,
};

static inline unsigned token_of(int64_t value)
{
    uint64_t folded = zigzag(value);
    if (folded < EXACT_TOKENS)
        return (unsigned)folded;
    unsigned extra_bits = bit_width(folded) - 4;
    unsigned leading = (unsigned)(folded >> (extra_bits + 1));
    return (4 * extra_bits + leading + 4) * 2 + (unsigned)(folded & 1);
}

static inline unsigned token_extra_bits(unsigned token)
{
    return token < EXACT_TOKENS ? 0 : token / 8 - 2;
}

/* For a token with extra bits. */
static inline uint64_t token_extra(unsigned token, int64_t value)
{
    return low_bits(zigzag(value) >> 1, token_extra_bits(token));
}

static inline int64_t token_value(unsigned token, uint64_t extra)
{
    if (token < EXACT_TOKENS)
        return unzigzag(token);
    uint64_t leading = 4 + token / 2 % 4;
    return unzigzag((leading << token_extra_bits(token) | extra) << 1 | (token & 1));
}
