#include "store/series/rewrite.h"

#include <stdlib.h>
#include <string.h>

#include "store/rows/wide.h"
#include "store/segment/layout.h"
#include "store/segment/memory.h"
#include "store/segment/writer.h"
#include "store/series/edit.h"
#include "store/series/inspect.h"
#include "store/series/label_choice.h"

/* An outlet is one output segment being written. There is one for each part that a single insertion
 * slot can reach, numbered as the parts of slot 0. */
enum { OUTLETS = PART_FIRST_PAIR + PARTITION_MAX_SLOTS };

struct rewrite {
    struct view *view;
    struct rewrite_options options;
    struct segments *out;
    struct layout layout;
    struct segment_writer *writers[OUTLETS];
    uint32_t fields[SCHEMA_MAX_FIELDS];
    size_t field_count;
    struct leaf leaf;
    struct page_cache pages;
    /* For sorting one step's rows by where they go. */
    int64_t expiries[BLOCK_ROWS];
    uint16_t targets[BLOCK_ROWS];
    uint32_t picks[BLOCK_ROWS], ends[OUTLETS * LAYOUT_STRATA + 1];
};

int view_list_fields(const struct view *view, uint32_t *fields, size_t *count)
{
    bool present[SCHEMA_MAX_FIELDS] = {0};
    const struct segments *segments = &view->segments;
    *count = 0;
    for (const struct segment *at = segments->items; at < segments->items + segments->count; at++) {
        const struct runs *runs;
        int status = segment_runs(at, NULL, &runs);
        if (status)
            return status;
        const struct block *block = NULL;
        if (runs->items->memory && (status = memory_pin(runs->items, &block)))
            return status;
        for (size_t i = 0; block && i < block->column_count; i++)
            present[block->columns[i].field] = true;
        if (block)
            memory_unpin(runs->items);
        for (const struct run *run = runs->items; run < runs->items + runs->count; run++)
            for (size_t i = 0; i < run->column_count; i++)
                present[run->columns[i].field % SCHEMA_MAX_FIELDS] = true;
    }
    for (uint32_t field = 0; field < SCHEMA_MAX_FIELDS; field++)
        if (present[field])
            fields[(*count)++] = field;
    return 0;
}

static int open_writer(struct rewrite *rewrite, size_t outlet)
{
    struct writer_options options = {view_describer(rewrite->view), rewrite->options.effort,
                                     rewrite->layout};
    return rewrite->writers[outlet] ? 0 : segment_writer_open(&options, &rewrite->writers[outlet]);
}

static int finish_writer(struct rewrite *rewrite, size_t outlet, bool full)
{
    struct series *series = view_series(rewrite->view);
    struct segment segment;
    int status = segment_writer_finish(rewrite->writers[outlet], archive_io(series_archive(series)),
                                       series_id(series), &segment);
    segment_writer_close(rewrite->writers[outlet]);
    rewrite->writers[outlet] = NULL;
    if (status)
        return status;
    segment.full = full;
    segment.part = outlet < PART_FIRST_PAIR ? outlet
                                            : part_of_slots(rewrite->options.insertion_slot,
                                                            (unsigned)outlet - PART_FIRST_PAIR);
    if (rewrite->options.ranks)
        segment.ranks = *rewrite->options.ranks;
    status = segments_add(rewrite->out, &segment);
    file_release(segment.file);
    return status;
}

static int finish_if_full(struct rewrite *rewrite, size_t outlet)
{
    const struct segment_writer *writer = rewrite->writers[outlet];
    /* With parts, several writers are in memory at once, so each gets a smaller limit. */
    uint64_t most_bytes = SEGMENT_BYTES / (rewrite->options.partitions ? 4 : 1);
    bool full = writer && !segment_writer_room(writer, most_bytes);
    return full ? finish_writer(rewrite, outlet, true) : 0;
}

/* Cuts where the room ends, so that a full segment ends with a full block. */
static int add_in_order(struct rewrite *rewrite, const struct block *rows)
{
    int status = open_writer(rewrite, PART_PLAIN);
    if (status)
        return status;
    uint64_t room = segment_writer_room(rewrite->writers[PART_PLAIN], SEGMENT_BYTES);
    size_t fitting = room < rows->rows ? room : rows->rows;
    status = segment_writer_add(rewrite->writers[PART_PLAIN], 0, rows, NULL, fitting);
    if (status || (status = finish_if_full(rewrite, PART_PLAIN)) || fitting == rows->rows ||
        (status = open_writer(rewrite, PART_PLAIN)))
        return status;
    for (size_t row = fitting; row < rows->rows; row++)
        rewrite->picks[row - fitting] = (uint32_t)row;
    return segment_writer_add(rewrite->writers[PART_PLAIN], 0, rows, rewrite->picks,
                              rows->rows - fitting);
}

/* A row's target is its outlet and its run there, as one number. */
static void find_targets(struct rewrite *rewrite, const struct block *rows)
{
    const struct partition_plan *plan = rewrite->options.partitions;
    layout_assign(&rewrite->layout, rows, rewrite->targets);
    if (!plan)
        return;
    block_expiries(view_describer(rewrite->view), rows, view_policy(rewrite->view)->lifetime_field,
                   rewrite->expiries);
    for (size_t row = 0; row < rows->rows; row++)
        rewrite->targets[row] += (uint16_t)(partition_place(plan, 0, rewrite->expiries[row]) *
                                            rewrite->layout.run_count);
}

static int scatter(struct rewrite *rewrite, const struct block *rows)
{
    size_t run_count = rewrite->layout.run_count;
    size_t outlets = rewrite->options.partitions ? OUTLETS : 1, targets = outlets * run_count;
    uint32_t *ends = rewrite->ends;
    find_targets(rewrite, rows);
    memset(ends, 0, (targets + 1) * sizeof *ends);
    for (size_t row = 0; row < rows->rows; row++)
        ends[rewrite->targets[row] + 1]++;
    for (size_t target = 0; target < targets; target++)
        ends[target + 1] += ends[target];
    for (size_t row = 0; row < rows->rows; row++)
        rewrite->picks[ends[rewrite->targets[row]]++] = (uint32_t)row;
    int status = 0;
    for (size_t target = 0, first = 0; !status && target < targets; first = ends[target++]) {
        size_t outlet = target / run_count;
        if (ends[target] > first && !(status = open_writer(rewrite, outlet)))
            status = segment_writer_add(rewrite->writers[outlet], target % run_count, rows,
                                        rewrite->picks + first, ends[target] - first);
    }
    for (size_t outlet = 0; !status && outlet < outlets; outlet++)
        status = finish_if_full(rewrite, outlet);
    return status;
}

static bool is_plain(const struct rewrite *rewrite)
{
    return rewrite->layout.run_count == 1 && !rewrite->options.partitions;
}

static bool may_copy_blocks(const struct rewrite *rewrite)
{
    const struct segments *segments = &rewrite->view->segments;
    for (const struct segment *at = segments->items; at < segments->items + segments->count; at++)
        if (at->file->io &&
            (at->layout & LAYOUT_BY_SENSOR || !layout_is_current(view_policy(rewrite->view), at)))
            return false;
    return is_plain(rewrite) && rewrite->options.effort != CODEC_BEST && !rewrite->options.ranks &&
           !rewrite->layout.labels.count;
}

/* Takes the blocks that are at least half full. */
static enum node_choice choose_blocks(void *context, const struct node *node)
{
    const struct rewrite *rewrite = context;
    size_t doubled = 2 * node->extent.rows, columns = 0, values = 0;
    for (size_t i = 0; i < rewrite->field_count; i++) {
        columns += node->summaries[i].count > 0;
        values += node->summaries[i].count;
    }
    bool worth_keeping = doubled >= BLOCK_ROWS || doubled * row_bytes(columns) >= BLOCK_BYTES ||
                         is_scattered(doubled, columns, values);
    return worth_keeping ? NODE_TAKE : NODE_OPEN;
}

static int copy_block(struct rewrite *rewrite, const struct node *node)
{
    int status = open_writer(rewrite, PART_PLAIN);
    if (status ||
        (status = leaf_open(&rewrite->leaf, node->run, &rewrite->pages, node->first_leaf)) ||
        (status =
             segment_writer_copy(rewrite->writers[PART_PLAIN], 0, &rewrite->leaf, &node->extent,
                                 node->summaries, rewrite->fields, rewrite->field_count)))
        return status;
    return finish_if_full(rewrite, PART_PLAIN);
}

static int write_all(struct rewrite *rewrite)
{
    struct selection selection = selection_all();
    selection.fields = rewrite->fields;
    selection.field_count = rewrite->field_count;
    if (rewrite->options.ranks)
        selection.ranks = *rewrite->options.ranks;
    struct scan_options options = {.choose = may_copy_blocks(rewrite) ? choose_blocks : NULL,
                                   .context = rewrite,
                                   .offers_stored_blocks_only = true,
                                   .omits_absent = true};
    struct scan *scan;
    struct scan_step step;
    int status = scan_open(rewrite->view, &selection, &options, rewrite->options.cost, &scan);
    if (status)
        return status;
    while (!status && (status = scan_next(scan, &step)) > 0) {
        if (rewrite->options.may_stop && series_upkeep_is_stopping(view_series(rewrite->view)))
            status = -EINTR;
        else if (step.node)
            status = copy_block(rewrite, step.node);
        else
            status = (is_plain(rewrite) ? add_in_order : scatter)(rewrite, step.rows);
    }
    scan_close(scan);
    for (size_t outlet = 0; !status && outlet < OUTLETS; outlet++)
        if (rewrite->writers[outlet])
            status = finish_writer(rewrite, outlet, false);
    return status;
}

static int plan_layout(struct rewrite *rewrite)
{
    static const struct policy PLAIN = {.lifetime_field = NO_FIELD};
    const struct segments *segments = &rewrite->view->segments;
    const struct partition_plan *plan = rewrite->options.partitions;
    uint64_t rows = 0;
    bool one_part = true;
    for (size_t i = 0; i < segments->count; i++) {
        rows += segments->items[i].extent.rows;
        one_part &= segments->items[i].file->io && segments->items[i].part == segments->items->part;
    }
    size_t writers = plan && !one_part ? plan->expiry_slots : 1;
    layout_plan(rewrite->options.ranks ? &PLAIN : view_policy(rewrite->view), rows / writers,
                writers, &rewrite->layout);
    return rewrite->options.ranks ? 0
                                  : choose_labels(rewrite->view, rewrite->fields,
                                                  rewrite->field_count, &rewrite->layout);
}

int rewrite_rows(struct view *view, const struct rewrite_options *options, struct segments *out)
{
    struct rewrite *rewrite = calloc(1, sizeof *rewrite);
    if (!rewrite)
        return -ENOMEM;
    rewrite->view = view;
    rewrite->options = *options;
    rewrite->out = out;
    page_cache_init(&rewrite->pages, NULL);
    int status = view_list_fields(view, rewrite->fields, &rewrite->field_count);
    if (!status && !(status = plan_layout(rewrite)))
        status = write_all(rewrite);
    for (size_t outlet = 0; outlet < OUTLETS; outlet++)
        segment_writer_close(rewrite->writers[outlet]);
    leaf_release(&rewrite->leaf);
    free(rewrite);
    return status;
}
