/* Choosing methods for a list of integers. Surveys narrow the choice; where they leave a doubt,
 * each candidate is encoded and the shortest is kept. */
#include "store/codec/integers.h"

#include "index/vector.h"
#include "store/codec/bits.h"
#include "store/codec/dictionary.h"
#include "store/codec/entropy.h"
#include "store/codec/packing.h"
#include "store/codec/squeeze.h"
#include "store/codec/survey.h"
#include "store/codec/workspace.h"

enum {
    TINY_LIST = 8,    /* below this, nothing beats packing */
    SHORT_LIST = 256, /* below this, headers matter too much to trust a survey */
};

/* The methods still worth trying on a list, given those that enclose it. */
struct options {
    enum codec_effort effort;
    unsigned depth;
    unsigned predictions; /* how many more predictors may be stacked */
    bool divisor, lag, dictionary, phrases;
};

struct list {
    const int64_t *values;
    size_t count;
    struct options options;
};

static void put_list(const struct list *list, struct buffer *out);

static void put_inner(const int64_t *values, size_t count, struct options options,
                      struct buffer *out)
{
    options.depth++;
    put_list(&(struct list){values, count, options}, out);
}

/* For the lesser parts of a method, such as the places of exceptions. */
static struct options side_options(const struct list *list)
{
    return (struct options){list->options.effort, list->options.depth, 2, .divisor = true,
                            .lag = true};
}

void keep_shorter(struct buffer *out, size_t first, size_t second)
{
    size_t size = out->size - second;
    if (first == second || !size)
        return;
    if (size < second - first) {
        memmove(out->data + first, out->data + second, size);
        second = first + size;
    }
    out->size = second;
}

/* Also encodes with `put`, which may write nothing, and keeps the shorter of that and what lies
 * after `start`. */
static void try_method(void (*put)(const struct list *, struct buffer *), const struct list *list,
                       size_t start, struct buffer *out)
{
    size_t second = out->size;
    put(list, out);
    keep_shorter(out, start, second);
}

VECTORIZED static bool has_constant_step(const int64_t *values, size_t count, int64_t step)
{
    enum { STRETCH = 64 };
    for (size_t first = 1; first < count; first += STRETCH) {
        size_t end = count - first < STRETCH ? count : first + STRETCH;
        int64_t strays = 0;
        for (size_t i = first; i < end; i++)
            strays |= wrapping_subtract(values[i], values[i - 1]) ^ step;
        if (strays)
            return false;
    }
    return true;
}

static bool put_progression(const struct list *list, struct buffer *out)
{
    int64_t step = list->count > 1 ? wrapping_subtract(list->values[1], list->values[0]) : 0;
    if (!has_constant_step(list->values, list->count, step))
        return false;
    buffer_put_u8(out, step ? INTEGERS_STEPS : INTEGERS_CONSTANT);
    buffer_put_signed(out, list->values[0]);
    if (step)
        buffer_put_signed(out, step);
    return true;
}

static void put_packed(const struct list *list, struct buffer *out)
{
    buffer_put_u8(out, INTEGERS_PACKED);
    packing_put(list->values, list->count, out);
}

/* Writes all of the method but its list of misses. */
static void start_followed(const struct list *list, struct follower follower, struct buffer *out)
{
    buffer_put_u8(out, INTEGERS_FOLLOWED);
    buffer_put_signed(out, list->values[0]);
    buffer_put_signed(out, follower.step);
    buffer_put_u8(out, (uint8_t)follower.smoothing);
}

static void put_packed_differences(const struct list *list, struct buffer *out)
{
    int64_t step = survey_step(list->values, list->count);
    start_followed(list, (struct follower){step, 0}, out);
    buffer_put_u8(out, INTEGERS_PACKED);
    packing_put_differences(list->values, list->count, step, out);
}

static void put_divided(const struct list *list, int64_t divisor, struct buffer *out)
{
    int64_t *quotients = workspace_borrow_for(out), *remainders = workspace_borrow_for(out);
    if (quotients && remainders) {
        for (size_t i = 0; i < list->count; i++) {
            int64_t quotient = list->values[i] / divisor, remainder = list->values[i] % divisor;
            quotients[i] = quotient - (remainder < 0);
            remainders[i] = remainder < 0 ? remainder + divisor : remainder;
        }
        struct options options = list->options;
        options.divisor = false;
        buffer_put_u8(out, INTEGERS_DIVIDED);
        buffer_put_signed(out, divisor);
        put_inner(quotients, list->count, options, out);
        options.predictions = 1;
        options.dictionary = options.phrases = false;
        put_inner(remainders, list->count, options, out);
    }
    workspace_return(quotients);
    workspace_return(remainders);
}

/* One reading with more digits than the rest scales up a whole column. This divides that out
 * again. */
static void put_mostly_round(const struct list *list, struct buffer *out)
{
    int64_t divisor = survey_round_divisor(list->values, list->count);
    if (divisor > 1)
        put_divided(list, divisor, out);
}

/* Returns how many values are not the usual one. Declines if that is more than a quarter. */
static size_t put_sparse(const struct list *list, int64_t usual, struct buffer *out)
{
    int64_t *places = workspace_borrow_for(out);
    if (!places)
        return 0;
    int64_t *exceptions = places + BLOCK_ROWS / 2;
    size_t count = 0, most = list->count / 4;
    for (size_t i = 0; i < list->count && count <= most; i++)
        if (list->values[i] != usual) {
            places[count] = (int64_t)i;
            exceptions[count++] = list->values[i];
        }
    if (count <= most) {
        buffer_put_u8(out, INTEGERS_SPARSE);
        buffer_put_signed(out, usual);
        buffer_put_varint(out, count);
        put_inner(places, count, side_options(list), out);
        put_inner(exceptions, count, side_options(list), out);
    }
    workspace_return(places);
    return count;
}

static void put_unpredicted(const struct list *list, struct buffer *out)
{
    size_t start = out->size;
    struct centre centre = survey_centre(list->values, list->count);
    if (centre.dominates && put_sparse(list, centre.value, out) <= list->count / 32)
        return;
    size_t second = out->size;
    buffer_put_u8(out, INTEGERS_CODED);
    entropy_put(list->values, list->count, centre.value, out);
    keep_shorter(out, start, second);
    if (list->count < SHORT_LIST || list->options.effort == CODEC_BEST)
        try_method(put_packed, list, start, out);
}

/* Declines if no predictor seems to help. */
static void put_predicted(const struct list *list, struct buffer *out)
{
    int64_t *misses = workspace_borrow_for(out);
    if (!misses)
        return;
    struct options options = list->options;
    struct survey_scope scope = {options.effort == CODEC_BEST, options.lag};
    struct forecast forecast = survey_predictors(list->values, list->count, scope, misses);
    bool settled = forecast.kind == PREDICT_BY_FOLLOWER && forecast.follower.smoothing;
    options.predictions = settled ? 0 : options.predictions - 1;
    options.divisor = options.lag = options.phrases = false;
    options.dictionary =
        options.dictionary && scope.thorough && !settled && forecast.bits >= COSTLY_BITS;
    if (forecast.kind == PREDICT_BY_FOLLOWER) {
        start_followed(list, forecast.follower, out);
        follower_apply(forecast.follower, list->values, list->count, misses);
    } else if (forecast.kind == PREDICT_BY_LAG) {
        buffer_put_u8(out, INTEGERS_LAGGED);
        buffer_put_varint(out, forecast.lag);
        put_inner(list->values, forecast.lag, side_options(list), out);
        lag_apply(forecast.lag, list->values, list->count, misses);
    }
    if (forecast.kind != PREDICT_NOTHING)
        put_inner(misses, list->count - forecast.lag, options, out);
    workspace_return(misses);
}

/* Unless the entries leave many gaps, their indexes compress no better than the values. */
static bool has_gaps(const struct dictionary *dictionary)
{
    int64_t range =
        wrapping_subtract(dictionary->entries[dictionary->size - 1], dictionary->entries[0]);
    return (uint64_t)range > dictionary->size + dictionary->size / 4;
}

static void put_dictionary(const struct list *list, struct buffer *out)
{
    struct dictionary dictionary;
    if (dictionary_build(&dictionary, list->values, list->count, out) && has_gaps(&dictionary)) {
        struct options options = list->options;
        options.divisor = options.dictionary = false;
        options.phrases = true;
        buffer_put_u8(out, INTEGERS_DICTIONARY);
        buffer_put_varint(out, dictionary.size);
        put_inner(dictionary.entries, dictionary.size, side_options(list), out);
        put_inner(dictionary.indexes, list->count, options, out);
    }
    dictionary_release(&dictionary);
}

/* Only for indexes, which fit in two bytes. */
static void put_squeezed(const struct list *list, struct buffer *out)
{
    char *bytes = workspace_borrow_for(out);
    if (!bytes)
        return;
    int64_t all = 0;
    for (size_t i = 0; i < list->count; i++)
        all |= list->values[i];
    size_t width = all > UINT8_MAX ? 2 : 1;
    for (size_t i = 0; i < list->count; i++)
        memcpy(bytes + i * width, &list->values[i], sizeof(uint16_t));
    buffer_put_u8(out, INTEGERS_SQUEEZED);
    buffer_put_u8(out, (uint8_t)width);
    squeeze_put(bytes, list->count * width, list->options.effort, out);
    workspace_return(bytes);
}

static void put_smallest(const struct list *list, struct buffer *out)
{
    const struct options *options = &list->options;
    bool best = options->effort == CODEC_BEST;
    size_t start = out->size;
    if (options->predictions)
        put_predicted(list, out);
    if (out->size == start || best || list->count < SHORT_LIST)
        try_method(put_unpredicted, list, start, out);
    if (options->phrases)
        try_method(put_squeezed, list, start, out);
    if (options->divisor)
        try_method(put_mostly_round, list, start, out);
    bool costly = (float)(out->size - start) * 8 >= COSTLY_BITS * (float)list->count;
    if (options->dictionary && (best || costly))
        try_method(put_dictionary, list, start, out);
}

static void put_list(const struct list *list, struct buffer *out)
{
    if (!list->count || out->failed || put_progression(list, out))
        return;
    size_t start = out->size;
    if (list->options.effort == CODEC_FAST) {
        put_packed_differences(list, out);
    } else if (list->count < TINY_LIST || list->options.depth + 2 >= DEEPEST_LIST) {
        put_packed(list, out);
        try_method(put_packed_differences, list, start, out);
    } else {
        int64_t divisor = list->options.divisor ? survey_divisor(list->values, list->count) : 1;
        if (divisor > 1)
            put_divided(list, divisor, out);
        else
            put_smallest(list, out);
    }
}

static void put_outermost(const int64_t *values, size_t count, enum codec_effort effort,
                          bool may_lag, struct buffer *out)
{
    struct options options = {effort, .predictions = 3, .divisor = true, .lag = may_lag,
                              .dictionary = true};
    put_list(&(struct list){values, count, options}, out);
}

void integers_put(const int64_t *values, size_t count, enum codec_effort effort, struct buffer *out)
{
    put_outermost(values, count, effort, true, out);
}

void integers_put_signal(const int64_t *values, size_t count, enum codec_effort effort,
                         struct buffer *out)
{
    put_outermost(values, count, effort, effort == CODEC_BEST, out);
}

void integers_put_indexes(const int64_t *indexes, size_t count, enum codec_effort effort,
                          struct buffer *out)
{
    put_list(
        &(struct list){indexes, count, {effort, .predictions = 2, .lag = true, .phrases = true}},
        out);
}
