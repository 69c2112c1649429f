#include "store/check/verify.h"

#include <math.h>
#include <stdlib.h>

#include "store/segment/packed.h"
#include "store/segment/records.h"

struct verifier {
    struct describer describer;
    bool knows_expiries; /* the index's expiries follow the current settings */
    const struct buffer *image;
    const struct run *run;
    struct block block;
    struct page_cache pages;
};

static bool spans_equal(struct span a, struct span b)
{
    return a.first == b.first && a.last == b.last;
}

static int compare_extents(const struct extent *a, const struct extent *b, bool with_expiries)
{
    bool equal = a->rows == b->rows && spans_equal(a->times, b->times) &&
                 spans_equal(a->arrivals, b->arrivals) && a->time_digits == b->time_digits &&
                 (!with_expiries || spans_equal(a->expiries, b->expiries));
    return equal ? 0 : -EIO;
}

static bool keys_equal(struct row_key a, struct row_key b)
{
    return a.time == b.time && a.arrival == b.arrival;
}

/* Allows some slack in sums, which round differently in another order or on another processor. */
static int compare_summaries(const struct summary *a, const struct summary *b)
{
    long double largest = fmaxl(fabsl(a->min), fabsl(a->max));
    long double slack = 1e-9L * (long double)a->count * largest;
    bool sums_differ = isfinite(a->sum.high) && isfinite(b->sum.high) &&
                       fabsl((long double)a->sum.high - b->sum.high) > slack + 1e-300L;
    bool moments_differ = isfinite(a->m2) && isfinite(b->m2) &&
                          fabsl((long double)a->m2 - b->m2) > slack * largest + 1e-300L;
    bool equal = a->min == b->min && a->max == b->max && a->first == b->first &&
                 a->last == b->last && a->min_time == b->min_time && a->max_time == b->max_time &&
                 keys_equal(a->first_at, b->first_at) && keys_equal(a->last_at, b->last_at) &&
                 a->printed_bytes == b->printed_bytes && a->text_bits == b->text_bits &&
                 !sums_differ && !moments_differ;
    return a->count == b->count && (!a->count || equal) ? 0 : -EIO;
}

static int decode_leaf(struct verifier *verifier, uint64_t leaf)
{
    const struct run *run = verifier->run;
    int64_t place[PLACE_MEMBERS];
    int status = run_place(run, &verifier->pages, leaf, place);
    if (status)
        return status;
    struct reader file = reader_over(verifier->image->data, verifier->image->size);
    reader_take(&file, (size_t)place[PLACE_OFFSET]);
    const char *bytes = reader_take(&file, (size_t)place[PLACE_SIZE]);
    struct reader in = reader_over(bytes, (size_t)place[PLACE_SIZE]);
    struct block *block = &verifier->block;
    if (file.failed || (status = packed_decode(&in, block)))
        return file.failed ? -EIO : status;
    bool sound = !in.left;
    for (size_t row = 1; row < block->rows; row++)
        sound &= row_key_before(block_key(block, row - 1), block_key(block, row));
    for (size_t i = 0; i < block->column_count; i++)
        sound &= run_column(run, block->columns[i].field) != NULL;
    return sound ? 0 : -EIO;
}

static struct forest_node child(struct forest_node node, unsigned which)
{
    return (struct forest_node){node.first + ((uint64_t)which << (node.height - 1)),
                                node.height - 1};
}

static int verify_extent(struct verifier *verifier, struct forest_node node)
{
    struct extent stored, wanted = EXTENT_EMPTY;
    int status = 0;
    if (!node.height)
        wanted = describe_rows(verifier->describer, &verifier->block);
    for (unsigned which = 0; node.height && which < 2; which++) {
        if ((status = run_extent(verifier->run, &verifier->pages, child(node, which), &stored)))
            return status;
        if (which && stored.times.first < wanted.times.last)
            return -EIO;
        extent_merge(&wanted, &stored);
    }
    status = run_extent(verifier->run, &verifier->pages, node, &stored);
    return status ? status
                  : compare_extents(&wanted, &stored, node.height || verifier->knows_expiries);
}

static int verify_summary(struct verifier *verifier, struct forest_node node, uint32_t field)
{
    struct summary stored, wanted = {0};
    const struct column *column = node.height ? NULL : block_find(&verifier->block, field);
    int status = 0;
    if (column)
        wanted = describe_column(verifier->describer.rules, &verifier->block, column);
    for (unsigned which = 0; node.height && which < 2; which++) {
        if ((status =
                 run_summary(verifier->run, &verifier->pages, child(node, which), field, &stored)))
            return status;
        summary_merge(&wanted, &stored);
    }
    status = run_summary(verifier->run, &verifier->pages, node, field, &stored);
    return status ? status : compare_summaries(&wanted, &stored);
}

/* Verifies the leaf, and each ancestor whose last leaf it is. */
static int verify_leaf(struct verifier *verifier, uint64_t leaf)
{
    int status = decode_leaf(verifier, leaf);
    for (unsigned height = 0; !status && height <= (unsigned)__builtin_ctzll(leaf + 1); height++) {
        struct forest_node node = {leaf + 1 - ((uint64_t)1 << height), height};
        status = verify_extent(verifier, node);
        for (size_t i = 0; !status && i < verifier->run->column_count; i++)
            status = verify_summary(verifier, node, verifier->run->columns[i].field);
    }
    return status;
}

static int verify_runs(struct verifier *verifier, const struct segment *segment)
{
    const struct runs *runs;
    struct extent whole = EXTENT_EMPTY;
    uint64_t blocks = 0;
    int status = segment_runs(segment, NULL, &runs);
    for (size_t i = 0; !status && i < runs->count; i++) {
        const struct run *run = verifier->run = &runs->items[i];
        for (uint64_t leaf = 0; !status && leaf < run->leaves; leaf++)
            status = verify_leaf(verifier, leaf);
        for (int root = 0; root < __builtin_popcountll(run->leaves); root++)
            extent_merge(&whole, &run->roots[root]);
        blocks += run->leaves;
    }
    if (status || blocks != segment->blocks)
        return status ? status : -EIO;
    return compare_extents(&whole, &segment->extent, true);
}

int verify_index(struct describer describer, const struct segment *segment,
                 const struct buffer *image)
{
    struct verifier *verifier = calloc(1, sizeof *verifier);
    if (!verifier)
        return -ENOMEM;
    const struct policy *policy = describer.policy;
    verifier->describer = describer;
    verifier->knows_expiries =
        segment->expiry_rule &&
        segment->expiry_rule == expiry_rule(policy->lifetime_field, policy->zone);
    verifier->image = image;
    page_cache_init(&verifier->pages, NULL);
    int status = verify_runs(verifier, segment);
    block_release(&verifier->block);
    free(verifier);
    return status;
}
