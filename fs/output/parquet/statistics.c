#include "fs/output/parquet/statistics.h"

#include <math.h>

#include "fs/output/parquet/thrift.h"
#include "index/vector.h"

/* A longer text is bounded by a shorter one, which keeps the footer small. */
#define BOUND_BYTES 64

/* The ids in parquet.thrift. */
enum { NULL_COUNT = 3, MAX_VALUE = 5, MIN_VALUE, MAX_IS_EXACT, MIN_IS_EXACT, NAN_COUNT };

struct bound {
    struct slice bytes;
    bool is_exact;
};

static void put_bounds(struct thrift *thrift, struct bound least, struct bound most)
{
    thrift_binary(thrift, MAX_VALUE, most.bytes);
    thrift_binary(thrift, MIN_VALUE, least.bytes);
    thrift_bool(thrift, MAX_IS_EXACT, most.is_exact);
    thrift_bool(thrift, MIN_IS_EXACT, least.is_exact);
}

static struct bound bound_of(const void *word)
{
    return (struct bound){{word, sizeof(int64_t)}, true};
}

VECTORIZED static struct span integer_bounds(const int64_t *words, size_t count)
{
    int64_t least = INT64_MAX, most = INT64_MIN;
    for (size_t i = 0; i < count; i++) {
        least = words[i] < least ? words[i] : least;
        most = words[i] > most ? words[i] : most;
    }
    return (struct span){least, most};
}

/* No value is NaN. Readers may tell the two zeros apart, so a bound of zero takes in both. */
static void put_real_bounds(const struct chunk *chunk, struct thrift *thrift)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < chunk_word_count(chunk); i++) {
        double value = (union cell){.scaled = chunk_words(chunk)[i]}.real;
        least = value < least ? value : least;
        most = value > most ? value : most;
    }
    least = least == 0 ? -0.0 : least;
    most = most == 0 ? 0.0 : most;
    struct bound low = bound_of(&least), high = bound_of(&most);
    low.is_exact = least != 0;
    high.is_exact = most != 0;
    put_bounds(thrift, low, high);
}

static struct bound text_below(struct slice text)
{
    if (text.length <= BOUND_BYTES)
        return (struct bound){text, true};
    size_t length = BOUND_BYTES;
    while (((uint8_t)text.text[length] & 0xc0) == 0x80)
        length--;
    return (struct bound){slice_before(text, length), false};
}

/* The start of the text, with its last character raised. That stays UTF-8 unless the character's
 * last byte is at its greatest, and then an earlier one serves. */
static struct bound text_above(struct slice text, char room[BOUND_BYTES])
{
    struct bound start = text_below(text);
    for (size_t length = start.bytes.length; !start.is_exact && length > 0; length--) {
        uint8_t last = (uint8_t)text.text[length - 1];
        if (last != 0x7f && last != 0xbf && ((uint8_t)text.text[length] & 0xc0) != 0x80) {
            memcpy(room, text.text, length);
            room[length - 1] = (char)(last + 1);
            return (struct bound){{room, length}, false};
        }
    }
    return (struct bound){text, true};
}

static void put_text_bounds(const struct chunk *chunk, struct thrift *thrift)
{
    char room[BOUND_BYTES];
    struct slice least = interner_at(&chunk->texts, 0), most = least;
    for (size_t id = 1; id < chunk->texts.count; id++) {
        struct slice text = interner_at(&chunk->texts, id);
        least = slice_compare(text, least) < 0 ? text : least;
        most = slice_compare(text, most) > 0 ? text : most;
    }
    put_bounds(thrift, text_below(least), text_above(most, room));
}

void chunk_put_statistics(const struct chunk *chunk, enum column_type type, struct buffer *out)
{
    struct thrift thrift = {.out = out};
    thrift_i64(&thrift, NULL_COUNT, chunk->rows - chunk->count);
    if (chunk->count && type == TYPE_TEXT) {
        put_text_bounds(chunk, &thrift);
    } else if (chunk->count && type == TYPE_NUMBER) {
        put_real_bounds(chunk, &thrift);
    } else if (chunk->count) {
        struct span bounds = integer_bounds(chunk_words(chunk), chunk_word_count(chunk));
        put_bounds(&thrift, bound_of(&bounds.first), bound_of(&bounds.last));
    }
    if (type == TYPE_NUMBER)
        thrift_i64(&thrift, NAN_COUNT, 0);
    thrift_end(&thrift);
}
