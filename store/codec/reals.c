#include "store/codec/reals.h"

#include <limits.h>
#include <math.h>

#include "store/codec/bits.h"
#include "store/codec/dictionary.h"
#include "store/codec/integers.h"
#include "store/codec/survey.h"
#include "store/codec/workspace.h"

/* These numbers are on disk. */
enum real_method {
    REALS_BITS = 0,
    REALS_DECIMAL = 1,
    REALS_SINGLE_DECIMAL = 2, /* a decimal that has been through a float */
    REALS_BINARY = 3,         /* fixed point, as from A/D converters */
    REALS_SINGLE = 4,
    REALS_DICTIONARY = 5, /* not a model */
};

static const unsigned LARGEST_SCALE[REALS_DICTIONARY] = {
    [REALS_DECIMAL] = DECIMAL_MAX_SCALE,
    [REALS_SINGLE_DECIMAL] = DECIMAL_MAX_SCALE,
    [REALS_BINARY] = 62,
};

struct model {
    enum real_method method;
    unsigned scale;
};

/* Turns a double's bits into its rank among all doubles, and back. -0.0 is -1 and 0.0 is 0. */
static int64_t flip(int64_t bits)
{
    return bits < 0 ? bits ^ INT64_MAX : bits;
}

static int32_t flip_single(int32_t bits)
{
    return bits < 0 ? bits ^ INT32_MAX : bits;
}

union single {
    int32_t bits;
    float real;
};

static double real_of(int64_t rank)
{
    return (union cell){.scaled = flip(rank)}.real;
}

static int64_t rank_of(double real)
{
    return flip((union cell){.real = real}.scaled);
}

static inline double unit_of(struct model model)
{
    return (double)(model.method == REALS_BINARY ? INT64_C(1) << model.scale
                                                 : POWERS_OF_TEN[model.scale]);
}

/* The rank of the double that `integer` stands for. */
static inline int64_t expand(struct model model, int64_t integer)
{
    switch (model.method) {
    case REALS_BITS:
        return integer;
    case REALS_SINGLE:
        return rank_of((union single){.bits = flip_single((int32_t)integer)}.real);
    case REALS_SINGLE_DECIMAL:
        return rank_of((float)((double)integer / unit_of(model)));
    default:
        return rank_of((double)integer / unit_of(model));
    }
}

/* An integer that stands for a nearby double, or `fallback` if the model has none. */
static inline int64_t approximate(struct model model, int64_t rank, int64_t fallback)
{
    if (model.method == REALS_BITS)
        return rank;
    if (model.method == REALS_SINGLE)
        return flip_single((union single){.real = (float)real_of(rank)}.bits);
    double scaled = real_of(rank) * unit_of(model);
    return fabs(scaled) < 0x1p62 ? (int64_t)(scaled + copysign(0.5, scaled)) : fallback;
}

static bool is_decimal(int64_t bits, unsigned scale, int64_t *scaled)
{
    struct model model = {REALS_DECIMAL, scale};
    *scaled = approximate(model, flip(bits), INT64_MAX);
    return *scaled >= -DECIMAL_MAX_SCALED && *scaled <= DECIMAL_MAX_SCALED &&
           expand(model, *scaled) == flip(bits);
}

int reals_as_decimals(const int64_t *reals, size_t count, int64_t *scaled)
{
    unsigned scale = 0;
    size_t last_rise = 0;
    for (size_t i = 0; i < count; i++)
        for (; !is_decimal(reals[i], scale, &scaled[i]); last_rise = i)
            if (++scale > DECIMAL_MAX_SCALE)
                return -1;
    for (size_t i = 0; i < last_rise; i++)
        if (!is_decimal(reals[i], scale, &scaled[i]))
            return -1;
    return (int)scale;
}

/* Roughly the bits that a sample of neighbouring pairs would take. Gives up at `limit`. */
static unsigned model_cost(struct model model, const int64_t *ranks, size_t count, unsigned limit)
{
    enum { PROBES = 64, CORRECTION_PENALTY = 3 };
    unsigned cost = 0;
    for (size_t probe = 0; probe < PROBES && probe < count && cost < limit; probe++) {
        size_t at = count <= PROBES ? probe : survey_place(probe, count);
        int64_t before = at ? approximate(model, ranks[at - 1], 0) : 0;
        int64_t integer = approximate(model, ranks[at], before);
        int64_t correction = wrapping_subtract(ranks[at], expand(model, integer));
        unsigned width = bit_width(zigzag(correction));
        cost += bit_width(zigzag(wrapping_subtract(integer, before)));
        cost += width > CORRECTION_PENALTY ? width + CORRECTION_PENALTY : width;
    }
    return cost;
}

static struct model choose_model(const int64_t *ranks, size_t count)
{
    struct model best = {REALS_BITS, 0};
    unsigned best_cost = UINT_MAX;
    for (enum real_method method = REALS_BITS; method < REALS_DICTIONARY; method++)
        for (unsigned scale = 0; scale <= LARGEST_SCALE[method]; scale++) {
            unsigned cost = model_cost((struct model){method, scale}, ranks, count, best_cost);
            if (cost < best_cost) {
                best_cost = cost;
                best = (struct model){method, scale};
            }
        }
    return best;
}

/* Overwrites `ranks`. */
static void put_modelled(int64_t *ranks, size_t count, enum codec_effort effort, struct buffer *out)
{
    struct model model = {REALS_BITS, 0};
    if (effort != CODEC_FAST)
        model = choose_model(ranks, count);
    buffer_put_u8(out, (uint8_t)model.method);
    if (model.method == REALS_BITS) {
        integers_put(ranks, count, effort, out);
        return;
    }
    int64_t *integers = workspace_borrow_for(out), *corrections = ranks, previous = 0;
    if (!integers)
        return;
    for (size_t i = 0; i < count; i++) {
        integers[i] = previous = approximate(model, ranks[i], previous);
        corrections[i] = wrapping_subtract(ranks[i], expand(model, previous));
    }
    buffer_put_u8(out, (uint8_t)model.scale);
    integers_put(integers, count, effort, out);
    integers_put(corrections, count, effort, out);
    workspace_return(integers);
}

static void put_dictionary(const int64_t *ranks, size_t count, enum codec_effort effort,
                           struct buffer *out)
{
    struct dictionary dictionary;
    if (dictionary_build(&dictionary, ranks, count, out)) {
        buffer_put_u8(out, REALS_DICTIONARY);
        buffer_put_varint(out, dictionary.size);
        put_modelled(dictionary.entries, dictionary.size, effort, out);
        integers_put_indexes(dictionary.indexes, count, effort, out);
    }
    dictionary_release(&dictionary);
}

void reals_put(const int64_t *reals, size_t count, enum codec_effort effort, struct buffer *out)
{
    int64_t *ranks = count ? workspace_borrow_for(out) : NULL;
    if (!ranks)
        return;
    for (size_t i = 0; i < count; i++)
        ranks[i] = flip(reals[i]);
    size_t start = out->size;
    if (effort != CODEC_FAST)
        put_dictionary(ranks, count, effort, out);
    size_t second = out->size;
    put_modelled(ranks, count, effort, out);
    keep_shorter(out, start, second);
    workspace_return(ranks);
}

static int take_modelled(struct reader *in, unsigned method, size_t count, int64_t *ranks)
{
    if (method == REALS_BITS)
        return integers_take(in, count, ranks);
    struct model model = {method, reader_u8(in)};
    if (method >= REALS_DICTIONARY || model.scale > LARGEST_SCALE[method])
        return -EIO;
    int64_t *corrections = workspace_borrow();
    int status = corrections ? integers_take(in, count, ranks) : -ENOMEM;
    if (!status)
        status = integers_take(in, count, corrections);
    for (size_t i = 0; !status && i < count; i++)
        ranks[i] = wrapping_add(expand(model, ranks[i]), corrections[i]);
    workspace_return(corrections);
    return status;
}

static int take_dictionary(struct reader *in, size_t count, int64_t *ranks)
{
    uint64_t size = reader_varint(in);
    if (size > count)
        return -EIO;
    int64_t *entries = workspace_borrow();
    int status = entries ? take_modelled(in, reader_u8(in), size, entries) : -ENOMEM;
    if (!status)
        status = integers_take(in, count, ranks);
    if (!status)
        status = dictionary_look_up(entries, size, ranks, count);
    workspace_return(entries);
    return status;
}

int reals_take(struct reader *in, size_t count, int64_t *reals)
{
    if (!count)
        return 0;
    unsigned method = reader_u8(in);
    int status = method == REALS_DICTIONARY ? take_dictionary(in, count, reals)
                                            : take_modelled(in, method, count, reals);
    if (status)
        return status;
    int64_t infinity = rank_of(INFINITY), past_infinity = 0;
    for (size_t i = 0; i < count; i++) {
        reals[i] = flip(reals[i]);
        past_infinity |= infinity - (reals[i] & INT64_MAX);
    }
    return past_infinity < 0 ? -EIO : 0;
}
