#include "fs/query/agg/rank_pass.h"

#include <stdlib.h>

#include "store/base/failure.h"

#define MAX_KEPT (1 << 18)
#define BIN_COUNT (1 << 14)

struct bin {
    struct key_range keys; /* the least and the greatest that it was given */
    uint64_t count;
};

static int refuse_stray_key(void)
{
    return fail(EIO, "the rows do not agree with their index. Run seriesfs check --repair");
}

static inline int count_key(struct rank_pass *pass, order_key key, uint64_t count)
{
    if (key < pass->range.low || key > pass->range.high)
        return refuse_stray_key();
    struct bin *bin = &pass->bins[(key - pass->range.low) >> pass->shift];
    if (!bin->count || key < bin->keys.low)
        bin->keys.low = key;
    if (!bin->count || key > bin->keys.high)
        bin->keys.high = key;
    bin->count += count;
    return 0;
}

static int start_histogram(struct rank_pass *pass)
{
    pass->bins = calloc(BIN_COUNT, sizeof *pass->bins);
    if (!pass->bins)
        return -ENOMEM;
    while ((pass->range.high - pass->range.low) >> pass->shift >= BIN_COUNT)
        pass->shift++;
    int status = 0;
    for (size_t i = 0; !status && i < pass->within; i++)
        status = count_key(pass, pass->kept[i], 1);
    return status;
}

static int keep_keys(struct rank_pass *pass, struct reader keys)
{
    size_t needed = pass->within + keys.left / sizeof(order_key);
    if (array_reserve(&pass->kept, &pass->kept_capacity, needed, sizeof(order_key)))
        return -ENOMEM;
    memcpy(pass->kept + pass->within, keys.next, keys.left);
    pass->within = needed;
    return 0;
}

int rank_pass_add(struct rank_pass *pass, struct reader keys)
{
    size_t count = keys.left / sizeof(order_key);
    if (count == 0)
        return 0;
    if (!pass->bins && pass->within + count <= MAX_KEPT)
        return keep_keys(pass, keys);
    int status = pass->bins ? 0 : start_histogram(pass);
    for (size_t i = 0; !status && i < count; i++) {
        order_key key;
        memcpy(&key, keys.next + i * sizeof key, sizeof key);
        status = count_key(pass, key, 1);
    }
    pass->within += count;
    return status;
}

int rank_pass_add_copies(struct rank_pass *pass, order_key key, uint64_t count)
{
    int status = pass->bins ? 0 : start_histogram(pass);
    pass->within += count;
    return status ? status : count_key(pass, key, count);
}

/* Hoare's selection. Pivots are drawn by a hash, so that no shape of data makes it slow. */
static void select_key(order_key *keys, int64_t count, int64_t wanted)
{
    uint64_t draw = (uint64_t)count;
    for (int64_t first = 0, last = count - 1; first < last;) {
        draw = draw * 6364136223846793005u + 1442695040888963407u;
        order_key pivot =
            keys[first + (int64_t)((draw >> 32) * (uint64_t)(last - first + 1) >> 32)];
        int64_t left = first, right = last;
        while (left <= right) {
            while (keys[left] < pivot)
                left++;
            while (keys[right] > pivot)
                right--;
            if (left <= right) {
                order_key moved = keys[left];
                keys[left++] = keys[right];
                keys[right--] = moved;
            }
        }
        if (right < wanted)
            first = left;
        if (wanted < left)
            last = right;
    }
}

int rank_pass_find(struct rank_pass *pass, uint64_t rank, struct key_range *out)
{
    if (rank < pass->below || rank - pass->below >= pass->within)
        return refuse_stray_key();
    rank -= pass->below;
    if (pass->bins) {
        const struct bin *bin = pass->bins;
        for (; rank >= bin->count; bin++)
            rank -= bin->count;
        *out = bin->keys;
        return 0;
    }
    if (rank >= pass->settled) {
        select_key(pass->kept + pass->settled, (int64_t)(pass->within - pass->settled),
                   (int64_t)(rank - pass->settled));
        pass->settled = rank + 1;
    }
    out->low = out->high = pass->kept[rank];
    return 0;
}

void rank_pass_release(struct rank_pass *pass)
{
    free(pass->kept);
    free(pass->bins);
}
