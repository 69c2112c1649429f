#include "tests/support/testing.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "store/codec/integers.h"
#include "store/codec/tokens.h"
#include "tests/support/lists.h"

static int64_t values[BLOCK_ROWS];

/* Decodes between allocations of exactly the right sizes, so that a sanitizer sees any overrun. */
static int decode_strictly(const char *bytes, size_t size, size_t count, const int64_t *expected)
{
    char *copy = malloc(size ? size : 1);
    int64_t *decoded = malloc(count * sizeof *decoded);
    memcpy(copy, bytes, size);
    int status = integers_decode(copy, size, count, decoded);
    if (!status && expected)
        assert_memory_equal(decoded, expected, count * sizeof *decoded);
    free(decoded);
    free(copy);
    return status;
}

static size_t round_trip(size_t count, enum codec_effort effort)
{
    struct buffer out = {0};
    buffer_put_text(&out, "kept");
    assert_ok(integers_encode(values, count, effort, &out));
    assert_memory_equal(out.data, "kept", 4);
    size_t size = out.size - 4;
    assert_ok(decode_strictly(out.data + 4, size, count, values));
    buffer_release(&out);
    return size;
}

/* Scales a list, splices a second shape into it, or plants outliers. */
static void disturb(struct random *random, size_t count)
{
    if (random_chance(random, 0.2)) {
        uint64_t factor = random_bits(random);
        factor >>= random_between(random, 0, 63);
        for (size_t i = 0; i < count; i++)
            values[i] = (int64_t)((uint64_t)values[i] * factor);
    }
    if (random_chance(random, 0.2)) {
        size_t length = (size_t)random_between(random, 0, (int64_t)count);
        list_generate(random_bits(random) % LIST_SHAPES, random, values, length);
    }
    while (random_chance(random, 0.3)) {
        int64_t place = random_between(random, 0, (int64_t)count - 1);
        values[place] = (int64_t)random_bits(random);
    }
}

static void every_list_reads_back(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 1800; seed++) {
        struct random random = {seed};
        size_t count = list_length(&random);
        list_generate(seed / 3 % LIST_SHAPES, &random, values, count);
        disturb(&random, count);
        assert_in_range(round_trip(count, seed % 3), 2, count * 9 + 32);
    }
}

static void tokens_cover_every_width(void **state)
{
    (void)state;
    for (unsigned token = 0; token < TOKENS; token++) {
        uint64_t largest = low_bits(UINT64_MAX, token_extra_bits(token));
        assert_int_equal(token_of(token_value(token, 0)), token);
        assert_int_equal(token_of(token_value(token, largest)), token);
        assert_int_equal(token_extra(token, token_value(token, largest)), largest);
    }
    assert_int_equal(token_of(INT64_MIN), TOKENS - 1);
}

static void shapes_come_close_to_their_entropy(void **state)
{
    (void)state;
    static const double MOST_BITS[LIST_SHAPES] = {
        [LIST_STEPS] = 0.015,     [LIST_NOISY_WALK] = 2.8, [LIST_WAVE] = 4.5,
        [LIST_JITTERED] = 10.6,   [LIST_SAMPLED] = 4.8,    [LIST_LATE] = 0.6,
        [LIST_INTERLEAVED] = 2.3, [LIST_PERIODIC] = 0.12,  [LIST_FEW] = 2.06,
        [LIST_RUNS] = 0.1,        [LIST_ROUND] = 1.9,      [LIST_PHRASES] = 1.9,
        [LIST_ANY_WIDTH] = 40,    [LIST_EXTREMES] = 2.7,   [LIST_RANDOM] = 64.2,
    };
    for (enum list_shape shape = 0; shape < LIST_SHAPES; shape++)
        for (unsigned seed = 0; seed < 6; seed++) {
            list_generate(shape, &(struct random){seed}, values, BLOCK_ROWS);
            size_t size = round_trip(BLOCK_ROWS, seed ? CODEC_SMALL : CODEC_BEST);
            double bits = (double)size * 8 / BLOCK_ROWS;
            if (bits > MOST_BITS[shape])
                fail_msg("shape %d, seed %u: %.3f bits a value", shape, seed, bits);
        }
}

static void damage_is_refused_or_harmless(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 6 * LIST_SHAPES; seed++) {
        struct random random = {seed};
        size_t count = (size_t)random_between(&random, 1, 600);
        struct buffer out = {0};
        list_generate(seed / 3 % LIST_SHAPES, &random, values, count);
        assert_ok(integers_encode(values, count, seed % 3, &out));
        for (size_t size = 0; size < out.size; size += 1 + size / 16)
            assert_int_equal(decode_strictly(out.data, size, count, NULL), -EIO);
        for (size_t at = 0; at < out.size; at += 1 + at / 32) {
            char sound = out.data[at];
            for (int round = 0; round < 4; round++) {
                out.data[at] = (char)(random_bits(&random) % (round % 2 ? INTEGER_METHODS : 256));
                int status = decode_strictly(out.data, out.size, count, NULL);
                assert_true(status == 0 || status == -EIO);
            }
            out.data[at] = sound;
        }
        buffer_put_u8(&out, 0);
        assert_int_equal(decode_strictly(out.data, out.size, count, NULL), -EIO);
        buffer_release(&out);
    }
}

static int decode_nested(size_t depth)
{
    struct buffer out = {0};
    for (size_t level = 1; level < depth; level++)
        buffer_put(&out, (char[]){INTEGERS_FOLLOWED, 0, 0, 0}, 4);
    buffer_put(&out, (char[]){INTEGERS_CONSTANT, 0}, 2);
    int status = decode_strictly(out.data, out.size, 100, NULL);
    buffer_release(&out);
    return status;
}

static void limits_are_kept(void **state)
{
    (void)state;
    assert_ok(decode_nested(DEEPEST_LIST));
    assert_int_equal(decode_nested(DEEPEST_LIST + 1), -EIO);
    assert_int_equal(decode_strictly("\0\0", 2, BLOCK_ROWS + 1, NULL), -EIO);
}

static void *encode_phrases(void *out)
{
    int64_t decoded[BLOCK_ROWS];
    struct buffer *bytes = out;
    bytes->failed = integers_encode(values, BLOCK_ROWS, CODEC_SMALL, bytes) ||
                    integers_decode(bytes->data, bytes->size, BLOCK_ROWS, decoded) ||
                    memcmp(decoded, values, sizeof values) != 0;
    return NULL;
}

/* Under the sanitizers, this also shows that threads share nothing and leave nothing behind. */
static void threads_write_the_same_bytes(void **state)
{
    (void)state;
    pthread_t threads[3];
    struct buffer outs[COUNT_OF(threads)] = {0};
    list_generate(LIST_PHRASES, &(struct random){1}, values, BLOCK_ROWS);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        assert_ok(pthread_create(&threads[i], NULL, encode_phrases, &outs[i]));
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        assert_ok(pthread_join(threads[i], NULL));
        assert_false(outs[i].failed);
        assert_int_equal(outs[i].size, outs[0].size);
        assert_memory_equal(outs[i].data, outs[0].data, outs[0].size);
    }
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        buffer_release(&outs[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_list_reads_back),
        cmocka_unit_test(tokens_cover_every_width),
        cmocka_unit_test(shapes_come_close_to_their_entropy),
        cmocka_unit_test(damage_is_refused_or_harmless),
        cmocka_unit_test(limits_are_kept),
        cmocka_unit_test(threads_write_the_same_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
