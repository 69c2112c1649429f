#include "store/check/verify.h"

#include <stdlib.h>

#include "store/check/verifier_private.h"

static int decode_leaf(struct verifier *verifier, uint64_t leaf)
{
    int64_t place[PLACE_MEMBERS];
    int status = run_place(verifier->run, &verifier->pages, leaf, place);
    if (status || verifier->bands)
        return status ? status : verify_band(verifier, leaf, place);
    if ((status = verifier_decode(verifier, place)))
        return status;
    return verifier->packed.strands.end ? -EIO
                                        : verifier_add_rows(verifier, &verifier->block, NULL);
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
        wanted = verifier->leaf.rows.extent;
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

static int verify_summary(struct verifier *verifier, struct forest_node node, size_t column)
{
    uint32_t field = verifier->run->columns[column].field;
    struct summary stored, wanted = {0};
    int status = 0;
    if (!node.height)
        wanted = verifier->leaf.summaries[column];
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
    description_clear(&verifier->leaf, verifier->run);
    int status = decode_leaf(verifier, leaf);
    for (unsigned height = 0; !status && height <= (unsigned)__builtin_ctzll(leaf + 1); height++) {
        struct forest_node node = {leaf + 1 - ((uint64_t)1 << height), height};
        status = verify_extent(verifier, node);
        for (size_t i = 0; !status && i < verifier->run->column_count; i++)
            status = verify_summary(verifier, node, i);
    }
    return status;
}

static int verify_run(struct verifier *verifier, const struct run *run)
{
    verifier->run = run;
    verifier->leaf.summaries = calloc(run->column_count + 1, sizeof(struct summary));
    int status = !verifier->leaf.summaries ? -ENOMEM
                 : run->sensors            ? verify_bands_begin(verifier)
                                           : 0;
    for (uint64_t leaf = 0; !status && leaf < run->leaves; leaf++)
        status = verify_leaf(verifier, leaf);
    verify_bands_end(verifier);
    free(verifier->leaf.summaries);
    return status;
}

static int verify_runs(struct verifier *verifier, const struct segment *segment)
{
    const struct runs *runs;
    struct extent whole = EXTENT_EMPTY;
    uint64_t blocks = 0;
    int status = segment_runs(segment, NULL, &runs);
    for (size_t i = 0; !status && i < runs->count; i++) {
        const struct run *run = &runs->items[i];
        status = verify_run(verifier, run);
        for (int root = 0; root < __builtin_popcountll(run->leaves); root++)
            extent_merge(&whole, &run->roots[root]);
        blocks += run->sensors ? run->sensors->blocks.count : run->leaves;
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
    packed_release(&verifier->packed);
    free(verifier);
    return status;
}
