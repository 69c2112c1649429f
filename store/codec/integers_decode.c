/* One function for each method of storing a list of integers. */
#include "store/codec/integers.h"

#include "index/vector.h"
#include "store/codec/bits.h"
#include "store/codec/dictionary.h"
#include "store/codec/entropy.h"
#include "store/codec/packing.h"
#include "store/codec/predictor.h"
#include "store/codec/squeeze.h"
#include "store/codec/workspace.h"

/* A list being read. It has at least one value. */
struct list_reader {
    struct reader *in;
    size_t count, wanted; /* the values after the first `wanted` may be left out */
    int64_t *values;
    unsigned depth;
    int64_t *scratch; /* a workspace array, for the methods that ask for one */
};

static int take_list(struct list_reader list);

static int take_inner(const struct list_reader *outer, size_t count, int64_t *values)
{
    return take_list((struct list_reader){outer->in, count, count, values, outer->depth + 1, NULL});
}

VECTORIZED static void fill(int64_t *values, size_t count, int64_t value, int64_t step)
{
    for (size_t i = 0; i < count; i++, value = wrapping_add(value, step))
        values[i] = value;
}

static int take_constant(const struct list_reader *list)
{
    fill(list->values, list->wanted, reader_signed(list->in), 0);
    return 0;
}

static int take_steps(const struct list_reader *list)
{
    int64_t first = reader_signed(list->in);
    fill(list->values, list->wanted, first, reader_signed(list->in));
    return 0;
}

static int take_packed(const struct list_reader *list)
{
    return packing_take(list->in, list->count, list->values);
}

static int take_coded(const struct list_reader *list)
{
    return entropy_take(list->in, list->count, list->wanted, NULL, list->values);
}

static int take_squeezed(const struct list_reader *list)
{
    size_t width = reader_u8(list->in);
    if (width != 1 && width != 2)
        return -EIO;
    int status = squeeze_take_piece(list->in, list->count * width, (char *)list->scratch);
    const uint8_t *bytes = (const uint8_t *)list->scratch;
    for (size_t i = 0; !status && i < list->count; i++)
        list->values[i] = width == 1 ? bytes[i] : bytes[2 * i] | bytes[2 * i + 1] << 8;
    return status;
}

static int take_followed(const struct list_reader *list)
{
    struct follower follower;
    list->values[0] = reader_signed(list->in);
    follower.step = reader_signed(list->in);
    follower.smoothing = reader_u8(list->in);
    if (follower.smoothing > LARGEST_SMOOTHING)
        return -EIO;
    struct reader ahead = *list->in;
    if (list->count > 1 && list->depth + 1 < DEEPEST_LIST && reader_u8(&ahead) == INTEGERS_CODED) {
        struct following following = following_start(follower, list->values[0]);
        *list->in = ahead;
        return entropy_take(list->in, list->count - 1, list->wanted - 1, &following,
                            list->values + 1);
    }
    int status = take_inner(list, list->count - 1, list->values + 1);
    if (!status)
        follower_undo(follower, list->values, list->count);
    return status;
}

static int take_lagged(const struct list_reader *list)
{
    uint64_t lag = reader_varint(list->in);
    if (!lag || lag > list->count)
        return -EIO;
    int status = take_inner(list, lag, list->values);
    if (!status)
        status = take_inner(list, list->count - lag, list->values + lag);
    if (!status)
        lag_undo(lag, list->values, list->count);
    return status;
}

static int take_divided(const struct list_reader *list)
{
    int64_t divisor = reader_signed(list->in), *values = list->values, *remainders = list->scratch;
    size_t count = list->count;
    int status = take_inner(list, count, values);
    if (!status)
        status = take_inner(list, count, remainders);
    for (size_t i = 0; !status && i < count; i++)
        values[i] = wrapping_add(wrapping_multiply(values[i], divisor), remainders[i]);
    return status;
}

static int take_sparse(const struct list_reader *list)
{
    int64_t usual = reader_signed(list->in);
    uint64_t count = reader_varint(list->in);
    if (count > list->count / 2)
        return -EIO;
    int64_t *places = list->scratch, *exceptions = places + count;
    int status = take_inner(list, count, places);
    if (!status)
        status = take_inner(list, count, exceptions);
    if (status)
        return status;
    fill(list->values, list->count, usual, 0);
    for (size_t i = 0; i < count; i++) {
        if ((uint64_t)places[i] >= list->count)
            return -EIO;
        list->values[places[i]] = exceptions[i];
    }
    return 0;
}

static int take_dictionary(const struct list_reader *list)
{
    uint64_t size = reader_varint(list->in);
    if (size > list->count)
        return -EIO;
    int status = take_inner(list, size, list->scratch);
    if (!status)
        status = take_inner(list, list->count, list->values);
    return status ? status : dictionary_look_up(list->scratch, size, list->values, list->count);
}

static const struct {
    int (*take)(const struct list_reader *list);
    bool needs_scratch;
} METHODS[INTEGER_METHODS] = {
    [INTEGERS_CONSTANT] = {take_constant, false}, [INTEGERS_STEPS] = {take_steps, false},
    [INTEGERS_PACKED] = {take_packed, false},     [INTEGERS_CODED] = {take_coded, false},
    [INTEGERS_SQUEEZED] = {take_squeezed, true},  [INTEGERS_FOLLOWED] = {take_followed, false},
    [INTEGERS_LAGGED] = {take_lagged, false},     [INTEGERS_DIVIDED] = {take_divided, true},
    [INTEGERS_SPARSE] = {take_sparse, true},      [INTEGERS_DICTIONARY] = {take_dictionary, true},
};

static int take_list(struct list_reader list)
{
    if (!list.count)
        return 0;
    unsigned method = reader_u8(list.in);
    if (list.in->failed || method >= INTEGER_METHODS || list.depth >= DEEPEST_LIST)
        return -EIO;
    if (METHODS[method].needs_scratch) {
        list.scratch = workspace_borrow();
        if (!list.scratch)
            return -ENOMEM;
    }
    int status = METHODS[method].take(&list);
    workspace_return(list.scratch);
    return !status && list.in->failed ? -EIO : status;
}

int integers_take_first(struct reader *in, size_t count, size_t wanted, int64_t *values)
{
    return take_list((struct list_reader){in, count, wanted, .values = values});
}

int integers_take(struct reader *in, size_t count, int64_t *values)
{
    return integers_take_first(in, count, count, values);
}
