/* Which rows a damaged segment has lost. */
#include <inttypes.h>
#include <stdlib.h>

#include "index/basics.h"
#include "store/check/checker_private.h"
#include "store/check/verify.h"
#include "store/segment/records.h"
#include "store/segment/rescue.h"
#include "store/segment/sensor_index.h"

struct sound_block {
    int64_t offset; /* first, for compare_int64 */
    uint64_t rows;
};

struct loss_survey {
    struct checker *checker;
    struct shortfall shortfall;
    struct sound_block *found; /* by rising offset */
    size_t found_count, found_capacity;
    struct page_cache pages;
};

static int keep_place(void *context, struct block *block, uint64_t offset, uint64_t size)
{
    struct loss_survey *survey = context;
    shortfall_see(&survey->shortfall, block, offset, size);
    if (array_reserve(&survey->found, &survey->found_capacity, survey->found_count + 1,
                      sizeof *survey->found))
        return -ENOMEM;
    survey->found[survey->found_count++] = (struct sound_block){(int64_t)offset, block->rows};
    return 0;
}

/* 0 unless a sound block starts there. */
static uint64_t rows_found_at(const struct loss_survey *survey, int64_t offset)
{
    const struct sound_block *block =
        survey->found_count
            ? bsearch(&offset, survey->found, survey->found_count, sizeof *block, compare_int64)
            : NULL;
    return block ? block->rows : 0;
}

/* A band's index knows only how many rows all its blocks have. */
static int note_band(struct loss_survey *survey, const struct run *run, uint64_t leaf,
                     const int64_t *band)
{
    struct extent extent;
    int64_t place[BAND_BLOCK_MEMBERS], first_lost = 0;
    uint64_t lost = 0;
    int status = run_extent(run, &survey->pages, (struct forest_node){leaf, 0}, &extent);
    for (int64_t i = 0; !status && i < band[BAND_BLOCK_COUNT]; i++) {
        status = table_get(&run->sensors->blocks, run->file, &survey->pages,
                           (uint64_t)(band[BAND_FIRST_BLOCK] + i), place);
        uint64_t rows = status ? 0 : rows_found_at(survey, place[PLACE_OFFSET]);
        extent.rows -= rows;
        if (!status && !rows && !lost++)
            first_lost = place[PLACE_OFFSET];
    }
    if (status || !lost)
        return status;
    return checker_note(survey->checker, run->file->path,
                        (struct loss){extent.times, true, extent.rows},
                        "the block at byte %" PRId64 " is damaged%s", first_lost,
                        lost > 1 ? ", and so are others of these times" : "");
}

static int note_leaf(struct loss_survey *survey, const struct run *run, uint64_t leaf)
{
    int64_t place[PLACE_MEMBERS];
    struct extent extent;
    int status = run_place(run, &survey->pages, leaf, place);
    if (!status && run->sensors)
        return note_band(survey, run, leaf, place);
    if (status || rows_found_at(survey, place[PLACE_OFFSET]) ||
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
    free(survey->found);
    free(survey);
    return status;
}
