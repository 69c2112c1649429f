/* Which rows a damaged segment has lost. */
#include <inttypes.h>
#include <stdlib.h>

#include "store/check/checker_private.h"
#include "store/check/verify.h"
#include "store/segment/records.h"
#include "store/segment/rescue.h"

struct loss_survey {
    struct checker *checker;
    struct shortfall shortfall;
    struct spans found; /* the bytes of the sound blocks */
    struct page_cache pages;
};

static int keep_place(void *context, struct block *block, uint64_t offset, uint64_t size)
{
    struct loss_survey *survey = context;
    shortfall_see(&survey->shortfall, block, offset, size);
    return spans_add(&survey->found, (struct span){(int64_t)offset, (int64_t)(offset + size) - 1});
}

static bool was_found(const struct loss_survey *survey, int64_t offset)
{
    return spans_judge(&survey->found, (struct span){offset, offset}) == VERDICT_ALL;
}

static int note_leaf(struct loss_survey *survey, const struct run *run, uint64_t leaf)
{
    int64_t place[PLACE_MEMBERS];
    struct extent extent;
    int status = run_place(run, &survey->pages, leaf, place);
    if (status || was_found(survey, place[PLACE_OFFSET]) ||
        (status = run_extent(run, &survey->pages, (struct forest_node){leaf, 0}, &extent)))
        return status;
    return checker_note(survey->checker, run->file->path,
                        (struct loss){extent.times, true, extent.rows},
                        "the block at byte %" PRId64 " is damaged", place[PLACE_OFFSET]);
}

static int note_by_index(struct loss_survey *survey)
{
    const struct runs *runs;
    int status = segment_runs(survey->shortfall.segment, NULL, &runs);
    for (size_t i = 0; !status && i < runs->count; i++)
        for (uint64_t leaf = 0; !status && leaf < runs->items[i].leaves; leaf++)
            status = note_leaf(survey, &runs->items[i], leaf);
    return status;
}

static int note_losses(struct loss_survey *survey, uint64_t size)
{
    struct checker *checker = survey->checker;
    const struct shortfall *shortfall = &survey->shortfall;
    const struct segment *segment = shortfall->segment;
    const char *what = size < segment->file->size ? "it is cut short" : "its index is damaged";
    if (!shortfall->rows)
        return checker_note(checker, segment->file->path,
                            (struct loss){segment->extent.times, false, 0}, "%s", what);
    size_t noted = checker->noted_count;
    int status = note_by_index(survey);
    if (status != -EIO && (status || checker->noted_count > noted))
        return status;
    checker->noted_count = noted;
    return checker_note(checker, segment->file->path,
                        (struct loss){shortfall_times(shortfall), true, shortfall->rows},
                        "%s; %" PRIu64 " of its %" PRIu64 " blocks cannot be read", what,
                        shortfall->blocks, segment->blocks);
}

int note_segment_damage(struct checker *checker, const struct segment *segment,
                        const struct buffer *image)
{
    struct loss_survey *survey = calloc(1, sizeof *survey);
    if (!survey)
        return -ENOMEM;
    survey->checker = checker;
    survey->shortfall = shortfall_start(segment);
    page_cache_init(&survey->pages, NULL);
    int status = find_blocks(image, segment, keep_place, survey);
    if (!status)
        status = note_losses(survey, image->size);
    spans_release(&survey->found);
    free(survey);
    return status;
}
