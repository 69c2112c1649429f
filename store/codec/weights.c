#include "store/codec/weights.h"

#include <float.h>

/* Enough states to tell the tokens apart, and few enough that a decoder builds them quickly. */
static unsigned choose_table_bits(unsigned used, size_t total)
{
    unsigned fine = bit_width(used) + 4, affordable = bit_width(total - 1);
    unsigned bits = fine < 9 ? 9 : fine > LARGEST_TABLE_BITS ? LARGEST_TABLE_BITS : fine;
    if (bits > affordable)
        bits = affordable;
    return bits < SMALLEST_TABLE_BITS ? SMALLEST_TABLE_BITS : bits;
}

/* The token that gains most from one more state (change 1), or loses least by one fewer (-1). */
static unsigned best_to_change(const struct weights *weights, const uint32_t *counts, int change)
{
    unsigned best = 0;
    float best_gain = -FLT_MAX;
    for (unsigned token = 0; token < weights->token_limit; token++) {
        if (!counts[token] || weights->of[token] + change == 0)
            continue;
        float gain =
            (float)change * (float)counts[token] / (float)(2 * weights->of[token] + change);
        if (gain > best_gain) {
            best_gain = gain;
            best = token;
        }
    }
    return best;
}

void weights_from_counts(struct weights *weights, const uint32_t *counts, size_t total)
{
    unsigned used = 0;
    weights->token_limit = 0;
    for (unsigned token = 0; token < TOKENS; token++)
        if (counts[token]) {
            used++;
            weights->token_limit = token + 1;
        }
    weights->table_bits = choose_table_bits(used, total);

    int spare = 1 << weights->table_bits;
    for (unsigned token = 0; token < weights->token_limit; token++) {
        size_t share = (((size_t)counts[token] << weights->table_bits) + total / 2) / total;
        weights->of[token] = (uint16_t)(share || !counts[token] ? share : 1);
        spare -= weights->of[token];
    }
    while (spare) {
        int change = spare > 0 ? 1 : -1;
        uint16_t *weight = &weights->of[best_to_change(weights, counts, change)];
        *weight = (uint16_t)(*weight + change);
        spare -= change;
    }
}

void weights_put(const struct weights *weights, struct buffer *out)
{
    buffer_put_u8(out, (uint8_t)weights->table_bits);
    for (unsigned token = 0; token < weights->token_limit;) {
        unsigned unused = 0;
        while (!weights->of[token + unused])
            unused++;
        buffer_put_varint(out, unused ? 2 * unused - 1 : 2U * weights->of[token] - 2);
        token += unused ? unused : 1;
    }
}

int weights_take(struct reader *in, struct weights *weights)
{
    *weights = (struct weights){.table_bits = reader_u8(in)};
    if (weights->table_bits < SMALLEST_TABLE_BITS || weights->table_bits > LARGEST_TABLE_BITS)
        return -EIO;
    for (uint64_t spare = 1U << weights->table_bits; spare;) {
        uint64_t entry = reader_varint(in), amount = entry / 2 + 1;
        bool skips = entry & 1;
        if (in->failed || weights->token_limit == TOKENS ||
            amount > (skips ? TOKENS - weights->token_limit : spare))
            return -EIO;
        if (skips) {
            weights->token_limit += (unsigned)amount;
        } else {
            weights->of[weights->token_limit++] = (uint16_t)amount;
            spare -= amount;
        }
    }
    return 0;
}

void weights_spread(const struct weights *weights, uint16_t *state_tokens)
{
    /* The step is odd, so it visits every state once. */
    unsigned states = 1U << weights->table_bits, step = states / 2 + states / 8 + 3, state = 0;
    for (unsigned token = 0; token < weights->token_limit; token++)
        for (unsigned left = weights->of[token]; left; left--) {
            state_tokens[state] = (uint16_t)token;
            state = (state + step) & (states - 1);
        }
}
