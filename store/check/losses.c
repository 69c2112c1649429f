/* Which rows a damaged segment has lost. */
#include <inttypes.h>
#include <stdlib.h>

#include "store/check/salvage.h"
#include "store/check/verify.h"
#include "store/segment/records.h"
#include "store/upkeep/layout.h"

struct found_block {
    uint64_t offset, size;
    struct span times;
};

struct survey {
    struct checker *checker;
    const struct segment *segment;
    struct found_block *blocks; /* by offset */
    size_t count, capacity;
    uint64_t rows;
    struct page_cache pages;
};

static int keep_place(void *context, struct block *block, uint64_t offset, uint64_t size)
{
    struct survey *survey = context;
    if (array_reserve(&survey->blocks, &survey->capacity, survey->count + 1,
                      sizeof *survey->blocks))
        return -ENOMEM;
    survey->blocks[survey->count++] = (struct found_block){offset, size, block_times(block)};
    survey->rows += block->rows;
    return 0;
}

static bool was_found(const struct survey *survey, uint64_t offset)
{
    for (size_t i = 0; i < survey->count; i++)
        if (survey->blocks[i].offset == offset)
            return true;
    return false;
}

static int note_leaf(struct survey *survey, const struct run *run, uint64_t leaf)
{
    int64_t place[PLACE_MEMBERS];
    struct extent extent;
    int status = table_get(&run->places, run->file, &survey->pages, leaf, place);
    if (status || was_found(survey, (uint64_t)place[PLACE_OFFSET]) ||
        (status = run_extent(run, &survey->pages, (struct forest_node){leaf, 0}, &extent)))
        return status;
    return checker_note(survey->checker, run->file->path,
                        (struct loss){extent.times, true, extent.rows},
                        "the block at byte %" PRId64 " is damaged", place[PLACE_OFFSET]);
}

static int note_by_index(struct survey *survey)
{
    const struct runs *runs;
    int status = segment_runs(survey->segment, NULL, &runs);
    for (size_t i = 0; !status && i < runs->count; i++)
        for (uint64_t leaf = 0; !status && leaf < runs->items[i].leaves; leaf++)
            status = note_leaf(survey, &runs->items[i], leaf);
    return status;
}

/* In a segment of one run, lost rows lie between the blocks on either side of each gap. */
static struct span times_of_gaps(const struct survey *survey)
{
    const struct segment *segment = survey->segment;
    struct span times = SPAN_EMPTY;
    int64_t after = segment->extent.times.first;
    uint64_t offset = FILE_HEADER_SIZE;
    for (size_t i = 0; i < survey->count; i++) {
        const struct found_block *block = &survey->blocks[i];
        if (block->offset != offset)
            times = span_join(times, (struct span){after, block->times.first});
        offset = block->offset + block->size;
        after = block->times.last;
    }
    if (offset != segment->file->size - segment->index_bytes)
        times = span_join(times, (struct span){after, segment->extent.times.last});
    return times;
}

static int note_losses(struct survey *survey, const struct policy *policy, uint64_t size)
{
    struct checker *checker = survey->checker;
    const struct segment *segment = survey->segment;
    const char *what = size < segment->file->size ? "it is cut short" : "its index is damaged";
    if (survey->rows >= segment->extent.rows)
        return checker_note(checker, segment->file->path,
                            (struct loss){segment->extent.times, false, 0}, "%s", what);
    size_t noted = checker->noted_count;
    int status = note_by_index(survey);
    if (status != -EIO && (status || checker->noted_count > noted))
        return status;
    checker->noted_count = noted;
    bool one_run = layout_is_current(policy, segment) && policy->sampling != SAMPLING_HYBRID &&
                   policy->lifetime_field == NO_FIELD;
    struct loss loss = {one_run ? times_of_gaps(survey) : segment->extent.times, true,
                        segment->extent.rows - survey->rows};
    return checker_note(checker, segment->file->path, loss,
                        "%s; %" PRIu64 " of its %" PRIu64 " blocks cannot be read", what,
                        segment->blocks - survey->count, segment->blocks);
}

int note_segment_damage(struct checker *checker, const struct policy *policy,
                        const struct segment *segment, const struct buffer *image)
{
    struct survey *survey = calloc(1, sizeof *survey);
    if (!survey)
        return -ENOMEM;
    survey->checker = checker;
    survey->segment = segment;
    page_cache_init(&survey->pages, NULL);
    int status = find_blocks(image, keep_place, survey);
    if (!status)
        status = note_losses(survey, policy, image->size);
    free(survey->blocks);
    free(survey);
    return status;
}
