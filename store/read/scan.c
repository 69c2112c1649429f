/* Each run has a cursor, which is either at a node or among a leaf's decoded rows. An ordered scan
 * hands out rows only up to the frontier: the earliest key that an undecoded row could have. */
#include "store/read/scan.h"

#include <stdlib.h>
#include <string.h>

#include "index/checkpoints.h"
#include "store/read/band_reader.h"
#include "store/read/block_candidates.h"
#include "store/read/merge_rows.h"
#include "store/read/skipping.h"

struct cursor {
    struct spot spot;
    struct decoded *rows;      /* NULL while it stands at the node */
    enum verdict verdict;      /* on the leaf of those rows */
    uint8_t *candidates;       /* from block_candidates_find; may be NULL */
    struct band_reader *bands; /* if the run is laid out by sensor */
};

struct scan {
    struct scan_options options;
    struct scan_cost *cost;
    int status;                     /* a failure is final */
    const struct segment **waiting; /* segments to scan, sorted by first row if ordered */
    size_t waiting_count, next_waiting;
    struct cursor *cursors;
    struct decoded **inputs;
    size_t cursor_count, cursor_capacity, input_capacity;
    struct node node;
    struct summary *summaries;
    uint64_t nodes_read;
    struct decoder decoder;
    struct row_merger merger;
    struct filter filter; /* last, since it is large and needs no zeroing */
};

size_t scan_byte_limit = (size_t)48 << 20;

enum { NO_STEP, HAS_STEP };

/* No row of the extent comes before this key. */
static struct row_key extent_start(const struct extent *extent)
{
    return (struct row_key){extent->times.first, extent->arrivals.first};
}

static struct row_key cursor_key(const struct cursor *cursor)
{
    return cursor->rows ? block_key(&cursor->rows->block, cursor->rows->next)
                        : extent_start(&cursor->spot.extent);
}

static int compare_segments(const void *a, const void *b)
{
    struct row_key left = extent_start(&(*(const struct segment *const *)a)->extent);
    struct row_key right = extent_start(&(*(const struct segment *const *)b)->extent);
    return row_key_before(right, left) - row_key_before(left, right);
}

/* The segment itself, or its smallest reduced copy that holds all the ranks. */
static const struct segment *cheapest_source(const struct view *view, const struct segment *segment,
                                             struct span ranks)
{
    const struct segments *copies = &view->manifest->copies;
    const struct segment *best = segment;
    for (size_t i = 0; segment->file->io && ranks.last < RANK_COUNT - 1 && i < copies->count; i++) {
        const struct segment *copy = &copies->items[i];
        if (copy->copy_of == segment->file->id && span_covers(copy->ranks, ranks) &&
            copy->extent.rows < best->extent.rows)
            best = copy;
    }
    return best;
}

static int list_segments(struct scan *scan, const struct view *view)
{
    const struct selection *selection = &scan->filter.selection;
    size_t first, end;
    checkpoints_find(view->checkpoints, view->segments.count, selection->times, &first, &end);
    if (!span_covers(selection->times, view_time_bounds(view)))
        scan->filter.indexes |= USED_TIME;
    if (first >= end)
        return 0;
    scan->waiting = calloc(end - first, sizeof(const struct segment *));
    if (!scan->waiting)
        return -ENOMEM;
    for (size_t i = first; i < end; i++) {
        const struct segment *source =
            cheapest_source(view, &view->segments.items[i], selection->ranks);
        if (filter_admits(&scan->filter, source))
            scan->waiting[scan->waiting_count++] = source;
    }
    if (!scan->options.unordered)
        qsort(scan->waiting, scan->waiting_count, sizeof(const struct segment *), compare_segments);
    return 0;
}

int scan_open(struct view *view, const struct selection *selection,
              const struct scan_options *options, struct scan_cost *cost, struct scan **out)
{
    struct scan *scan = malloc(sizeof *scan);
    if (!scan)
        return -ENOMEM;
    memset(scan, 0, offsetof(struct scan, filter));
    if (options)
        scan->options = *options;
    scan->cost = cost;
    scan->decoder.filter = &scan->filter;
    int status = filter_init(&scan->filter, view, selection, cost);
    scan->summaries = calloc(selection->field_count + 1, sizeof *scan->summaries);
    scan->merger.slice.columns = calloc(selection->field_count + 1, sizeof(struct column));
    scan->merger.selection = &scan->filter.selection;
    scan->merger.omits_absent = scan->options.omits_absent;
    if (!scan->summaries || !scan->merger.slice.columns)
        status = -ENOMEM;
    if (!status)
        status = list_segments(scan, view);
    if (status)
        scan_close(scan);
    else
        *out = scan;
    return status;
}

static int move_to(struct scan *scan, struct cursor *cursor, struct forest_node node)
{
    cursor->spot.node = node;
    scan->nodes_read++;
    return run_extent(cursor->spot.run, &scan->filter.pages, node, &cursor->spot.extent);
}

static void drop_rows(struct scan *scan, struct cursor *cursor)
{
    if (!cursor->bands)
        decoder_give_back(&scan->decoder, cursor->rows);
    cursor->rows = NULL;
}

static void release_cursor(struct scan *scan, struct cursor *cursor)
{
    drop_rows(scan, cursor);
    free(cursor->candidates);
    band_reader_free(cursor->bands);
}

static bool has_no_sensors_left(const struct cursor *cursor)
{
    return cursor->bands && cursor->bands->walk.is_past_whole && !cursor->bands->walk.choice.count;
}

/* Moves to the next node. At the end of its run, overwrites the cursor with the last in the
 * array. */
static int move_on(struct scan *scan, struct cursor *cursor)
{
    const struct spot *spot = &cursor->spot;
    uint64_t next = forest_node_end(spot->node);
    drop_rows(scan, cursor);
    if (next < spot->run->leaves && spot->extent.times.last <= scan->filter.selection.times.last &&
        !has_no_sensors_left(cursor))
        return move_to(scan, cursor, forest_cover(next, spot->run->leaves));
    release_cursor(scan, cursor);
    *cursor = scan->cursors[--scan->cursor_count];
    return 0;
}

static int start_segment(struct scan *scan)
{
    const struct segment *segment = scan->waiting[scan->next_waiting++];
    const struct runs *runs;
    int status = segment_runs(segment, scan->cost, &runs);
    if (status)
        return status;
    size_t count = scan->cursor_count + runs->count;
    if (array_reserve(&scan->cursors, &scan->cursor_capacity, count, sizeof *scan->cursors) ||
        array_reserve(&scan->inputs, &scan->input_capacity, count, sizeof(struct decoded *)))
        return -ENOMEM;
    for (size_t i = 0; !status && i < runs->count; i++) {
        struct cursor *cursor = &scan->cursors[scan->cursor_count++];
        *cursor = (struct cursor){.spot = {segment, &runs->items[i]}};
        status = block_candidates_find(&scan->filter, &runs->items[i], &cursor->candidates);
        if (!status && runs->items[i].sensors &&
            !(cursor->bands =
                  band_reader_new(&scan->decoder, &runs->items[i], !scan->options.unordered)))
            status = -ENOMEM;
        if (!status)
            status = move_to(scan, cursor, forest_cover(0, runs->items[i].leaves));
    }
    return status;
}

/* Whether every other run's rows come after this node's. */
static bool precedes_other_runs(const struct scan *scan, const struct cursor *cursor)
{
    int64_t last = cursor->spot.extent.times.last;
    for (size_t i = 0; i < scan->cursor_count; i++)
        if (&scan->cursors[i] != cursor && cursor_key(&scan->cursors[i]).time <= last)
            return false;
    return scan->next_waiting == scan->waiting_count ||
           scan->waiting[scan->next_waiting]->extent.times.first > last;
}

static int offer_node(void *context, const struct spot *spot, enum node_choice *choice)
{
    struct scan *scan = context;
    const struct selection *selection = &scan->filter.selection;
    for (size_t i = 0; i < selection->field_count; i++) {
        int status =
            spot_summary(spot, &scan->filter.pages, selection->fields[i], &scan->summaries[i]);
        if (status)
            return status;
    }
    scan->node = (struct node){spot->extent, scan->summaries, spot->sensor || !spot->node.height,
                               spot->run, .first_leaf = spot->node.first};
    if (spot->sensor) {
        scan->node.labels = spot->sensor->directory;
        scan->node.sensor = spot->sensor->sensor;
        scan->nodes_read++;
    }
    *choice = scan->options.choose(scan->options.context, &scan->node);
    return 0;
}

/* One run's share of scan_byte_limit, among those that will be open before it reaches this time. */
static size_t share_of_memory(const struct scan *scan, int64_t time)
{
    enum { MOST_SHARES = 128 };
    if (scan->options.unordered)
        return scan_byte_limit;
    size_t shares = scan->cursor_count;
    for (size_t i = scan->next_waiting; i < scan->waiting_count && shares < MOST_SHARES &&
                                        scan->waiting[i]->extent.times.first < time;
         i++)
        shares++;
    return scan_byte_limit / (shares < MOST_SHARES ? shares : MOST_SHARES);
}

static int read_leaf(struct scan *scan, struct cursor *cursor, size_t first_row)
{
    struct leaf_part part = {first_row, share_of_memory(scan, cursor->spot.extent.times.last)};
    drop_rows(scan, cursor);
    if (scan->cost && !cursor->bands)
        scan->cost->blocks_read++;
    int status =
        cursor->bands
            ? band_reader_read(cursor->bands, &cursor->spot, cursor->verdict, part, &cursor->rows)
            : decoder_read(&scan->decoder, &cursor->spot, cursor->verdict, part, &cursor->rows);
    return status || cursor->rows ? status : move_on(scan, cursor);
}

static int take_node(struct scan *scan, struct scan_step *step)
{
    scan->filter.indexes |= USED_FOREST;
    step->node = &scan->node;
    return HAS_STEP;
}

/* Returns HAS_STEP while sensors' summaries are taken, so the cursor visits its node again. */
static int walk_sensors(struct scan *scan, struct cursor *cursor, struct scan_step *step)
{
    struct sensor_walk *walk = &cursor->bands->walk;
    const struct scan_options *options = &scan->options;
    bool offers = options->choose && options->unordered && !options->offers_stored_blocks_only;
    int status = sensor_walk_prepare(walk, &scan->filter);
    cursor->spot.settled = walk->choice.settled;
    if (!status)
        status = sensor_walk_to(walk, &scan->filter, &cursor->spot,
                                (struct sensor_offer){offers ? offer_node : NULL, scan});
    return status > 0 ? take_node(scan, step) : status;
}

static int open_node(struct scan *scan, struct cursor *cursor, enum verdict verdict,
                     struct scan_step *step)
{
    struct forest_node node = cursor->spot.node;
    if (node.height)
        return move_to(scan, cursor, (struct forest_node){node.first, node.height - 1});
    cursor->verdict = verdict;
    int status = cursor->bands ? walk_sensors(scan, cursor, step) : 0;
    return status ? status : read_leaf(scan, cursor, 0);
}

static bool is_offered(const struct scan *scan, const struct cursor *cursor)
{
    const struct spot *spot = &cursor->spot;
    bool is_stored_block = !spot->node.height && !spot->run->memory && !cursor->bands;
    if (!scan->options.choose || (scan->options.offers_stored_blocks_only && !is_stored_block) ||
        (cursor->bands && cursor->bands->walk.is_by_sensor))
        return false;
    return scan->options.unordered || precedes_other_runs(scan, cursor);
}

static int judge_node(struct scan *scan, const struct cursor *cursor, enum verdict *verdict)
{
    const struct spot *spot = &cursor->spot;
    *verdict =
        cursor->candidates ? block_candidates_judge(cursor->candidates, spot->node) : VERDICT_ALL;
    if (*verdict != VERDICT_ALL)
        return 0;
    bool skips = false;
    int status = filter_judge(&scan->filter, spot, verdict);
    if (!status && *verdict != VERDICT_NONE && spot->run->lost)
        return fail_lost(spot->run);
    if (!status && *verdict == VERDICT_SOME && !spot->node.height)
        status = leaf_is_skipped(&scan->filter, spot, &skips);
    if (skips)
        *verdict = VERDICT_NONE;
    return status;
}

static enum verdict judge_extent(const struct scan *scan, const struct spot *spot)
{
    enum verdict by_time = span_judge(scan->filter.selection.times, spot->extent.times);
    if (by_time == VERDICT_NONE || !scan->options.may_be_of_use)
        return by_time;
    struct node node = {spot->extent, .is_block = !spot->node.height, .run = spot->run};
    return scan->options.may_be_of_use(scan->options.context, &node) ? by_time : VERDICT_NONE;
}

static int visit_node(struct scan *scan, struct cursor *cursor, struct scan_step *step)
{
    enum verdict by_time = judge_extent(scan, &cursor->spot);
    enum verdict verdict = VERDICT_NONE;
    int status = 0;
    if (by_time != VERDICT_NONE && cursor->bands &&
        sensor_walk_comes_first(cursor->spot.run, &scan->filter.selection) &&
        (status = walk_sensors(scan, cursor, step)))
        return status;
    if (by_time != VERDICT_NONE && !has_no_sensors_left(cursor))
        status = judge_node(scan, cursor, &verdict);
    enum node_choice choice = verdict == VERDICT_NONE ? NODE_SKIP : NODE_OPEN;
    if (!status && verdict_and(by_time, verdict) == VERDICT_ALL && is_offered(scan, cursor))
        status = offer_node(scan, &cursor->spot, &choice);
    if (status)
        return status;
    if (choice == NODE_OPEN)
        return open_node(scan, cursor, verdict, step);
    if ((status = move_on(scan, cursor)) || choice == NODE_SKIP)
        return status;
    return take_node(scan, step);
}

static int hand_out(struct scan *scan, size_t input_count, const struct row_key *frontier,
                    struct scan_step *step)
{
    step->rows = &scan->merger.slice;
    int status = merge_rows(&scan->merger, scan->inputs, input_count, frontier);
    return status ? status : HAS_STEP;
}

static int advance_unordered(struct scan *scan, struct scan_step *step)
{
    if (!scan->cursor_count)
        return start_segment(scan);
    struct cursor *cursor = &scan->cursors[scan->cursor_count - 1];
    if (!cursor->rows)
        return visit_node(scan, cursor, step);
    scan->inputs[0] = cursor->rows;
    step->is_one_group = cursor->bands && cursor->bands->walk.groups;
    return hand_out(scan, 1, NULL, step);
}

static int advance_in_order(struct scan *scan, struct scan_step *step)
{
    bool bounded = scan->next_waiting < scan->waiting_count;
    struct row_key frontier = {0};
    if (bounded)
        frontier = extent_start(&scan->waiting[scan->next_waiting]->extent);
    struct cursor *earliest = NULL;
    for (size_t i = 0; i < scan->cursor_count; i++) {
        struct cursor *cursor = &scan->cursors[i];
        if (!cursor->rows && (!bounded || row_key_before(cursor_key(cursor), frontier))) {
            frontier = cursor_key(earliest = cursor);
            bounded = true;
        }
    }
    size_t count = 0;
    for (size_t i = 0; i < scan->cursor_count; i++) {
        const struct cursor *cursor = &scan->cursors[i];
        if (cursor->rows && (!bounded || row_key_before(cursor_key(cursor), frontier)))
            scan->inputs[count++] = cursor->rows;
    }
    if (count)
        return hand_out(scan, count, bounded ? &frontier : NULL, step);
    return earliest ? visit_node(scan, earliest, step) : start_segment(scan);
}

/* Moves cursors past used-up blocks. Left until the next call, as the caller reads them
 * meanwhile. */
static int skip_used_blocks(struct scan *scan)
{
    int status = 0;
    for (size_t i = scan->cursor_count; !status && i--;) {
        const struct decoded *rows = scan->cursors[i].rows;
        if (rows && rows->next == rows->end)
            status = rows->rest ? read_leaf(scan, &scan->cursors[i], rows->rest)
                                : move_on(scan, &scan->cursors[i]);
    }
    return status;
}

int scan_next(struct scan *scan, struct scan_step *step)
{
    *step = (struct scan_step){0};
    if (scan->status)
        return scan->status;
    int status = merge_rows_resume(&scan->merger);
    if (status)
        step->rows = &scan->merger.slice;
    else
        status = skip_used_blocks(scan);
    while (status == NO_STEP && (scan->cursor_count || scan->next_waiting < scan->waiting_count)) {
        if (scan->cost && scan->cost->cancelled)
            status = -EINTR;
        else if (scan->options.unordered)
            status = advance_unordered(scan, step);
        else
            status = advance_in_order(scan, step);
    }
    if (status < 0)
        scan->status = status;
    return status;
}

void scan_close(struct scan *scan)
{
    if (!scan)
        return;
    if (scan->cost) {
        scan->cost->nodes_read += scan->nodes_read;
        scan->cost->indexes |= scan->filter.indexes;
    }
    for (size_t i = 0; i < scan->cursor_count; i++)
        release_cursor(scan, &scan->cursors[i]);
    decoder_release(&scan->decoder);
    row_merger_release(&scan->merger);
    filter_release(&scan->filter);
    free(scan->waiting);
    free(scan->cursors);
    free(scan->inputs);
    free(scan->summaries);
    free(scan);
}
