#include "store/codec/entropy.h"

#include "index/vector.h"
#include "store/codec/weights.h"
#include "store/codec/workspace.h"

/* Value i belongs to lane i % LANES. Each lane has its own state, so a processor overlaps them. */
enum { LANES = 4 };
_Static_assert(LANES *LARGEST_TABLE_BITS <= WINDOW_BITS, "one window must serve every lane");

/* The encoder's states count from the table's size, the decoder's from 0. */
struct tans_encoder {
    struct rule {
        uint32_t width_bias; /* (state + width_bias) >> 16 is how many bits to shed */
        int32_t successors;  /* where this token's successors start, less its weight */
    } rules[TOKENS];
    uint16_t successors[MOST_STATES];
    uint16_t tokens[BLOCK_ROWS];
    char stream[BLOCK_ROWS * LARGEST_TABLE_BITS / 8 + 32];
};

/* tANS encodes the last value first, so the stream grows downwards. */
struct downward_writer {
    char *start;
    uint64_t pending;
    unsigned pending_bits;
};

static inline void push_bits(struct downward_writer *writer, uint64_t value, unsigned width)
{
    writer->pending = writer->pending << width | low_bits(value, width);
    writer->pending_bits += width;
}

static inline void flush_bytes(struct downward_writer *writer)
{
    uint64_t word = writer->pending << 1 << (63 - writer->pending_bits);
    memcpy(writer->start - sizeof word, &word, sizeof word);
    writer->start -= writer->pending_bits / 8;
    writer->pending_bits %= 8;
}

static void build_encoder(struct tans_encoder *encoder, const struct weights *weights)
{
    uint16_t state_tokens[MOST_STATES], filled[TOKENS];
    unsigned states = 1U << weights->table_bits, start = 0;
    for (unsigned token = 0; token < weights->token_limit; token++) {
        unsigned weight = weights->of[token];
        unsigned widest = weights->table_bits + 1 - bit_width(weight);
        encoder->rules[token] =
            (struct rule){(widest << 16) - (weight << widest), (int32_t)start - (int32_t)weight};
        filled[token] = (uint16_t)start;
        start += weight;
    }
    weights_spread(weights, state_tokens);
    for (unsigned state = 0; state < states; state++)
        encoder->successors[filled[state_tokens[state]]++] = (uint16_t)(states + state);
}

static inline uint32_t encode_token(const struct tans_encoder *encoder, size_t index,
                                    uint32_t state, struct downward_writer *writer)
{
    const struct rule *rule = &encoder->rules[encoder->tokens[index]];
    unsigned width = (state + rule->width_bias) >> 16;
    push_bits(writer, state, width);
    return encoder->successors[(int32_t)(state >> width) + rule->successors];
}

static void put_tokens(struct tans_encoder *encoder, size_t count, unsigned table_bits,
                       struct buffer *out)
{
    char *end = encoder->stream + sizeof encoder->stream;
    struct downward_writer writer = {.start = end};
    uint32_t states[LANES];
    size_t whole = count - count % LANES;
#pragma GCC unroll 4
    for (size_t lane = LANES; lane--;) {
        states[lane] = 1U << table_bits;
        if (whole + lane < count)
            states[lane] = encode_token(encoder, whole + lane, states[lane], &writer);
    }
    flush_bytes(&writer);
    for (size_t i = whole; i; i -= LANES) {
#pragma GCC unroll 4
        for (size_t lane = LANES; lane--;)
            states[lane] = encode_token(encoder, i - LANES + lane, states[lane], &writer);
        flush_bytes(&writer);
    }
#pragma GCC unroll 4
    for (size_t lane = LANES; lane--;)
        push_bits(&writer, states[lane], table_bits);
    push_bits(&writer, 1, 1);
    push_bits(&writer, 0, -writer.pending_bits % 8);
    flush_bytes(&writer);
    buffer_put_sized(out, writer.start, (size_t)(end - writer.start));
}

static void put_extras(const int64_t *values, const uint16_t *tokens, size_t count, int64_t centre,
                       size_t bits, struct buffer *out)
{
    size_t size = (bits + 7) / 8;
    buffer_put_varint(out, size);
    struct bit_writer writer = {.next = buffer_reserve(out, size + sizeof(uint64_t))};
    if (!writer.next || !size)
        return;
    for (size_t i = 0; i < count; i++)
        bits_put_wide(&writer, token_extra(tokens[i], wrapping_subtract(values[i], centre)),
                      token_extra_bits(tokens[i]));
    out->size += size;
}

/* Returns how many extra bits the values need. */
static size_t tokenize(const int64_t *values, size_t count, int64_t centre, uint16_t *tokens,
                       uint32_t *counts)
{
    for (size_t i = 0; i < count; i++) {
        unsigned token = token_of(wrapping_subtract(values[i], centre));
        tokens[i] = (uint16_t)token;
        counts[token]++;
    }
    size_t bits = 0;
    for (unsigned token = EXACT_TOKENS; token < TOKENS; token++)
        bits += counts[token] * token_extra_bits(token);
    return bits;
}

void entropy_put(const int64_t *values, size_t count, int64_t centre, struct buffer *out)
{
    struct tans_encoder encoder;
    struct weights weights;
    uint32_t counts[TOKENS] = {0};
    size_t extra_bits = tokenize(values, count, centre, encoder.tokens, counts);
    weights_from_counts(&weights, counts, count);
    build_encoder(&encoder, &weights);

    buffer_put_signed(out, centre);
    weights_put(&weights, out);
    put_tokens(&encoder, count, weights.table_bits, out);
    put_extras(values, encoder.tokens, count, centre, extra_bits, out);
}

/* One array for each part of a state, so that each is a single indexed load. */
struct tans_decoder {
    uint32_t bases[MOST_STATES]; /* the next state is the base plus `width` bits of the stream */
    uint32_t masks[MOST_STATES];
    int64_t values[MOST_STATES]; /* the token's value when its extra bits are 0 */
    uint16_t tokens[MOST_STATES];
    uint8_t widths[MOST_STATES];
    unsigned table_bits;
    struct bit_reader stream, extras;
};

static void build_decoder(struct tans_decoder *decoder, struct weights *weights, int64_t centre)
{
    int64_t values[TOKENS];
    for (unsigned token = 0; token < weights->token_limit; token++)
        values[token] = wrapping_add(centre, token_value(token, 0));
    weights_spread(weights, decoder->tokens);
    unsigned table_bits = weights->table_bits, states = 1U << table_bits;
    for (unsigned state = 0; state < states; state++) {
        unsigned token = decoder->tokens[state], rank = weights->of[token]++;
        unsigned width = table_bits + 1 - bit_width(rank);
        decoder->bases[state] = (rank << width) - states;
        decoder->masks[state] = (1U << width) - 1;
        decoder->widths[state] = (uint8_t)width;
        decoder->values[state] = values[token];
    }
    decoder->table_bits = table_bits;
}

/* Decodes one value for each of the first `lanes` lanes. `extras` and `follower` may be NULL. */
ALWAYS_INLINE void decode_round(const struct tans_decoder *decoder, uint32_t *states, size_t lanes,
                                struct bit_reader *stream, struct bit_reader *extras,
                                struct following *follower, int64_t *values)
{
    uint64_t window = bits_peek(stream);
#pragma GCC unroll 4
    for (size_t lane = 0; lane < LANES; lane++) {
        if (lane >= lanes)
            break;
        size_t state = states[lane];
        unsigned width = decoder->widths[state];
        int64_t value = decoder->values[state];
        states[lane] = decoder->bases[state] + ((uint32_t)window & decoder->masks[state]);
        window >>= width;
        stream->position += width;
        if (extras) {
            unsigned token = decoder->tokens[state];
            int64_t extra = (int64_t)bits_take_wide(extras, token_extra_bits(token));
            value = wrapping_add(value, token & 1 ? -extra : extra);
        }
        values[lane] = follower ? following_next(follower, value) : value;
    }
}

ALWAYS_INLINE bool decode_values(const struct tans_decoder *decoder, struct bit_reader *extras,
                                 struct following *follower, size_t count, int64_t *values)
{
    uint32_t states[LANES];
    struct bit_reader stream = decoder->stream;
    stream.position = (size_t)__builtin_ctzll(bits_peek(&stream) | 0x80) + 1;
#pragma GCC unroll 4
    for (size_t lane = 0; lane < LANES; lane++)
        states[lane] = (uint32_t)bits_take(&stream, decoder->table_bits);
    for (int64_t *end = values + (count - count % LANES); values < end; values += LANES)
        decode_round(decoder, states, LANES, &stream, extras, follower, values);
    decode_round(decoder, states, count % LANES, &stream, extras, follower, values);
    return stream.position == stream.size * 8 && !(states[0] | states[1] | states[2] | states[3]);
}

/* Each call below becomes a loop of its own, with no tests for what it lacks. */
VECTORIZED static bool decode(const struct tans_decoder *decoder, bool has_extras,
                              const struct following *start, size_t count, int64_t *values)
{
    struct bit_reader extras = decoder->extras;
    struct following follower = start ? *start : (struct following){0};
    bool sound;
    if (has_extras)
        sound = decode_values(decoder, &extras, start ? &follower : NULL, count, values);
    else if (start)
        sound = decode_values(decoder, NULL, &follower, count, values);
    else
        sound = decode_values(decoder, NULL, NULL, count, values);
    return sound && bits_used_up(&extras);
}

int entropy_take(struct reader *in, size_t count, size_t wanted, const struct following *follower,
                 int64_t *values)
{
    struct weights weights;
    struct tans_decoder decoder;
    int64_t centre = reader_signed(in);
    int status = weights_take(in, &weights);
    decoder.stream = bits_over(reader_sized(in));
    decoder.extras = bits_over(reader_sized(in));
    if (status || in->failed)
        return -EIO;
    build_decoder(&decoder, &weights, centre);
    bool ends_soundly =
        decode(&decoder, weights.token_limit > EXACT_TOKENS, follower, wanted, values);
    return ends_soundly || wanted < count ? 0 : -EIO;
}
