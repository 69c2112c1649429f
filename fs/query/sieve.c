#include "fs/query/sieve.h"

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

static inline int count_key(struct sieve *sieve, order_key key, uint64_t count)
{
    if (key < sieve->range.low || key > sieve->range.high)
        return refuse_stray_key();
    struct bin *bin = &sieve->bins[(key - sieve->range.low) >> sieve->shift];
    if (!bin->count || key < bin->keys.low)
        bin->keys.low = key;
    if (!bin->count || key > bin->keys.high)
        bin->keys.high = key;
    bin->count += count;
    return 0;
}

static int start_histogram(struct sieve *sieve)
{
    sieve->bins = calloc(BIN_COUNT, sizeof *sieve->bins);
    if (!sieve->bins)
        return -ENOMEM;
    while ((sieve->range.high - sieve->range.low) >> sieve->shift >= BIN_COUNT)
        sieve->shift++;
    int status = 0;
    for (size_t i = 0; !status && i < sieve->within; i++)
        status = count_key(sieve, sieve->kept[i], 1);
    return status;
}

static int keep_keys(struct sieve *sieve, struct reader keys)
{
    size_t needed = sieve->within + keys.left / sizeof(order_key);
    if (array_reserve(&sieve->kept, &sieve->kept_capacity, needed, sizeof(order_key)))
        return -ENOMEM;
    memcpy(sieve->kept + sieve->within, keys.next, keys.left);
    sieve->within = needed;
    return 0;
}

int sieve_add(struct sieve *sieve, struct reader keys)
{
    size_t count = keys.left / sizeof(order_key);
    if (count == 0)
        return 0;
    if (!sieve->bins && sieve->within + count <= MAX_KEPT)
        return keep_keys(sieve, keys);
    int status = sieve->bins ? 0 : start_histogram(sieve);
    for (size_t i = 0; !status && i < count; i++) {
        order_key key;
        memcpy(&key, keys.next + i * sizeof key, sizeof key);
        status = count_key(sieve, key, 1);
    }
    sieve->within += count;
    return status;
}

int sieve_add_copies(struct sieve *sieve, order_key key, uint64_t count)
{
    int status = sieve->bins ? 0 : start_histogram(sieve);
    sieve->within += count;
    return status ? status : count_key(sieve, key, count);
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

int sieve_find(struct sieve *sieve, uint64_t rank, struct key_range *out)
{
    if (rank < sieve->below || rank - sieve->below >= sieve->within)
        return refuse_stray_key();
    rank -= sieve->below;
    if (sieve->bins) {
        const struct bin *bin = sieve->bins;
        for (; rank >= bin->count; bin++)
            rank -= bin->count;
        *out = bin->keys;
        return 0;
    }
    if (rank >= sieve->settled) {
        select_key(sieve->kept + sieve->settled, (int64_t)(sieve->within - sieve->settled),
                   (int64_t)(rank - sieve->settled));
        sieve->settled = rank + 1;
    }
    out->low = out->high = sieve->kept[rank];
    return 0;
}

void sieve_release(struct sieve *sieve)
{
    free(sieve->kept);
    free(sieve->bins);
}
