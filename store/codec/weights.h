/* How often each token occurs, scaled to add up to a power of two: the entropy coder's model. */
#pragma once

#include "store/codec/tokens.h"

enum { SMALLEST_TABLE_BITS = 5, LARGEST_TABLE_BITS = 11, MOST_STATES = 1 << LARGEST_TABLE_BITS };

struct weights {
    unsigned table_bits;
    unsigned token_limit; /* no token from here on has a weight */
    uint16_t of[TOKENS];
};

/* `counts` has an entry for each token, and adds up to `total`. */
void weights_from_counts(struct weights *weights, const uint32_t *counts, size_t total);
void weights_put(const struct weights *weights, struct buffer *out);
int weights_take(struct reader *in, struct weights *weights);
/* Gives each of the table's states its token. */
void weights_spread(const struct weights *weights, uint16_t *state_tokens);
