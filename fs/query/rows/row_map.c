/* Sizing an answer that is rows, and finding the window that holds an offset. */
#include <stdlib.h>

#include "fs/output/cells.h"
#include "fs/query/rows/rows.h"
#include "fs/query/source/computed_scan.h"
#include "fs/text/time_print.h"

/* The largest answers that are printed while they are sized. Under a condition, printing later
 * would decode again all that it had to look through. */
#define KEPT_BYTES (4 << 20)
#define KEPT_MATCHES_BYTES (64 << 20)
#define FEW_BLOCKS 4           /* so few that summaries would not spare reading them */
#define WINDOW_BYTES (1 << 20) /* of a window that is printed as it is read */
#define MAX_WINDOWS 16384

static int open_printer(const struct plan *plan, unsigned digits, struct row_map *map)
{
    row_printer_close(map->printer);
    map->printer = NULL;
    return plan_open_printer(plan, digits, &map->printer);
}

/* No window knows that it holds the first row, so each prints its rows with a separator before
 * them. The head covers the first row's. */
static int frame_rows(uint64_t size, struct row_map *map)
{
    row_printer_head(map->printer, &map->head);
    map->rows_start = map->head.size;
    map->rows_end = map->rows_start + size;
    if (size > 0)
        row_printer_opening(map->printer, &map->head);
    row_printer_tail(map->printer, size > 0, &map->tail);
    return map->head.failed || map->tail.failed ? -ENOMEM : 0;
}

/* ---- By reading the rows ---- */

/* What a worker reports of a portion. Its text follows, if it was printed. */
struct portion {
    struct span times;
    uint64_t rows, size;
    unsigned digits;
    bool is_printed;
};

/* The start of a window, and what comes before it. */
struct mark {
    int64_t time;
    uint64_t rows, size;
};

struct sizing {
    const struct plan *plan;
    const struct row_printer *printer;
    _Atomic uint64_t printed; /* by all workers */
    uint64_t most_printed;
    struct spill *kept; /* the rows so far; NULL once they are too many */
    uint64_t rows, size;
    unsigned digits;
    int64_t last_time;
    struct mark *marks;
    size_t mark_count, mark_capacity;
    uint64_t mark_distance;
    size_t scan_bytes;
    struct window_cuts leaves; /* found when first needed */
    size_t next_leaf;          /* the first that starts after the last mark */
};

/* Once the answer is too large to keep, nodes whose rows are all selected are sized unread. */
static enum node_choice choose_node(void *context, const struct node *node)
{
    const struct sizing *sizing = context;
    uint64_t size;
    bool is_sized = atomic_load(&sizing->printed) > sizing->most_printed &&
                    row_printer_size(sizing->printer, node->extent.rows, node->summaries, &size);
    return is_sized && (node->is_block || size <= WINDOW_BYTES) ? NODE_TAKE : NODE_OPEN;
}

static int size_node(const struct sizing *sizing, const struct node *node, struct buffer *out)
{
    const struct extent *extent = &node->extent;
    struct portion portion = {extent->times, extent->rows, 0, extent->time_digits, false};
    row_printer_size(sizing->printer, extent->rows, node->summaries, &portion.size);
    buffer_put(out, &portion, sizeof portion);
    return 1;
}

static int size_portion(struct scan_window *window, struct buffer *out)
{
    struct row_window *at = (struct row_window *)window;
    struct sizing *sizing = window->context;
    struct scan_options options = {
        .choose = choose_node, .context = sizing, .needs = NEEDS_PRINTED};
    int status = row_window_next(at, sampler_weighs(window->plan.sampler) ? NULL : &options);
    if (status <= 0)
        return status;
    if (at->node)
        return size_node(sizing, at->node, out);
    struct extent extent = EXTENT_EMPTY;
    block_extent(at->rows, at->first, at->count, &extent);
    struct portion portion = {extent.times, at->count, 0, extent.time_digits,
                              atomic_load(&sizing->printed) <= sizing->most_printed};
    size_t start = out->size;
    buffer_put(out, &portion, sizeof portion);
    if (portion.is_printed) {
        row_printer_rows(sizing->printer, at->rows, at->first, at->count, false, out);
        portion.size = out->size - start - sizeof portion;
        atomic_fetch_add(&sizing->printed, portion.size);
    } else {
        portion.size = row_printer_measure(sizing->printer, at->rows, at->first, at->count);
    }
    if (!out->failed)
        memcpy(out->data + start, &portion, sizeof portion);
    return 1;
}

static int add_mark(struct sizing *sizing, int64_t time)
{
    if (sizing->mark_count == MAX_WINDOWS) {
        sizing->mark_count /= 2;
        sizing->mark_distance *= 2;
        for (size_t i = 0; i < sizing->mark_count; i++)
            sizing->marks[i] = sizing->marks[2 * i];
    }
    int status = array_reserve(&sizing->marks, &sizing->mark_capacity, sizing->mark_count + 1,
                               sizeof *sizing->marks);
    if (!status)
        sizing->marks[sizing->mark_count++] = (struct mark){time, sizing->rows, sizing->size};
    return status;
}

/* A window decodes the whole of each band that it touches. So it starts where a leaf does, unless
 * the one before has printed as much as it had to decode. Returns 1, 0 or a negative errno. */
static int wants_mark(struct sizing *sizing, int64_t time)
{
    if (sizing->mark_count == 0)
        return 1;
    const struct mark *last = &sizing->marks[sizing->mark_count - 1];
    if (time <= sizing->last_time || sizing->size - last->size < sizing->mark_distance)
        return 0;
    if (sizing->size - last->size >= sizing->scan_bytes)
        return 1;
    struct window_cuts *leaves = &sizing->leaves;
    int status = leaves->starts ? 0 : cut_into_windows(sizing->plan, MAX_WINDOWS, 1, leaves);
    if (status)
        return status;
    while (sizing->next_leaf < leaves->count && leaves->starts[sizing->next_leaf] <= last->time)
        sizing->next_leaf++;
    return sizing->next_leaf < leaves->count && leaves->starts[sizing->next_leaf] <= time;
}

/* After a failure, such as a full temporary directory, the rows are printed as they are read. */
static int keep_portion(struct spill *kept, const char *bytes, size_t size)
{
    struct buffer *text = &kept->text;
    int status = spill_settle(kept);
    /* A long text gets all its room at once, which spares moving it as it grows. */
    if (!status && text->size + size > KEPT_BYTES / 32 && text->capacity < KEPT_BYTES)
        buffer_reserve(text, KEPT_BYTES - text->size);
    if (!status)
        buffer_put(text, bytes, size);
    return status;
}

static int take_portion(void *context, struct reader *bytes)
{
    struct sizing *sizing = context;
    struct portion portion;
    take_struct(bytes, &portion, sizeof portion);
    const char *text = portion.is_printed ? reader_take(bytes, portion.size) : NULL;
    if (sizing->kept && (!text || keep_portion(sizing->kept, text, portion.size)))
        sizing->kept = NULL;
    int status = wants_mark(sizing, portion.times.first);
    if (status > 0)
        status = add_mark(sizing, portion.times.first);
    sizing->rows += portion.rows;
    sizing->size += portion.size;
    sizing->last_time = portion.times.last;
    if (portion.digits > sizing->digits)
        sizing->digits = portion.digits;
    return status;
}

/* The digits are known only once all rows are read, but a series' ends nearly always tell. */
static unsigned guess_digits(const struct plan *plan)
{
    struct span bounds = source_time_bounds(plan->source), times = plan->selection.times;
    if (times.first == times.last || span_is_empty(bounds))
        return times.first == times.last ? time_digits(times.first) : 0;
    unsigned first = time_digits(bounds.first), last = time_digits(bounds.last);
    return first > last ? first : last;
}

static uint64_t time_width(const struct plan *plan, unsigned digits)
{
    struct time_printer printer;
    time_printer_init(&printer, plan->zone, digits);
    return printer.width;
}

/* `widening` is what each row gains, modulo 2^64, over the size that the sizing found. */
static int adopt_marks(const struct sizing *sizing, uint64_t widening, struct row_map *map)
{
    size_t count = sizing->mark_count;
    map->windows = (struct window_cuts){calloc(count, sizeof(int64_t)), count, sizing->last_time};
    map->offsets = calloc(count + 1, sizeof *map->offsets);
    if (!map->windows.starts || !map->offsets)
        return -ENOMEM;
    for (size_t i = 0; i < count; i++) {
        const struct mark *mark = &sizing->marks[i];
        map->windows.starts[i] = mark->time;
        map->offsets[i] = map->rows_start + mark->size + mark->rows * widening;
    }
    map->offsets[count] = map->rows_end;
    return 0;
}

static int keep_text(struct spill *kept, struct row_map *map)
{
    if (map->tail.size > 0)
        buffer_put(&kept->text, map->tail.data, map->tail.size);
    int status = buffer_status(&kept->text);
    if (!status && map->head.size > 0)
        status = spill_overwrite(kept, 0, map->head.data, map->head.size);
    row_map_release(map);
    buffer_trim(&kept->text);
    return status;
}

static int finish_sizing(const struct plan *plan, const struct sizing *sizing, unsigned guess,
                         struct answer *answer, struct row_map *map)
{
    uint64_t widening = time_width(plan, sizing->digits) - time_width(plan, guess);
    int status = frame_rows(sizing->size + sizing->rows * widening, map);
    answer->rows = sizing->rows;
    if (status)
        return status;
    if (sizing->rows == 0 || (sizing->kept && widening == 0))
        return keep_text(&answer->spill, map);
    spill_release(&answer->spill);
    status = open_printer(plan, sizing->digits, map);
    return status ? status : adopt_marks(sizing, widening, map);
}

static int map_by_reading(const struct plan *plan, struct answer *answer, struct row_map *map)
{
    static const struct scan_job job = {sizeof(struct row_window), size_portion,
                                        row_window_release};
    unsigned guess = guess_digits(plan);
    int status = open_printer(plan, guess, map);
    if (status)
        return status;
    struct sizing sizing = {.plan = plan,
                            .printer = map->printer,
                            .most_printed =
                                plan->selection.condition_count ? KEPT_MATCHES_BYTES : KEPT_BYTES,
                            .kept = &answer->spill,
                            .mark_distance = WINDOW_BYTES,
                            .scan_bytes = source_scan_bytes(plan->source, &plan->selection)};
    row_printer_head(map->printer, &answer->spill.text);
    status = parallel_scan_run(plan, NULL, &job, &sizing, take_portion);
    if (!status)
        status = finish_sizing(plan, &sizing, guess, answer, map);
    free(sizing.marks);
    free(sizing.leaves.starts);
    return status;
}

/* ---- From summaries ---- */

/* Sizes the rows in `times`, first opening the printer if the map has none. *size is
 * OFFSET_UNKNOWN if summaries cannot tell. */
static int size_span(const struct plan *plan, struct span times, struct row_map *map,
                     uint64_t *rows, uint64_t *size)
{
    struct selection selection = plan->selection;
    selection.times = times;
    struct summary *summaries = calloc(selection.field_count + 1, sizeof *summaries);
    if (!summaries)
        return -ENOMEM;
    struct extent extent = EXTENT_EMPTY;
    unsigned parts = SUMMARY_PRINTED | format_summary_parts(plan->format);
    int status = source_summarize(plan->source, &selection, parts, plan->cost, &extent, summaries);
    if (!status && !map->printer)
        status = open_printer(plan, extent.time_digits, map);
    if (!status && !row_printer_size(map->printer, extent.rows, summaries, size))
        *size = OFFSET_UNKNOWN;
    *rows = extent.rows;
    free(summaries);
    return status;
}

static bool summaries_pay(const struct plan *plan)
{
    return plan_is_unfiltered(plan) && !selection_computes(&plan->selection) &&
           (span_covers(plan->selection.times, source_time_bounds(plan->source)) ||
            plan_likely_blocks(plan) > FEW_BLOCKS);
}

int row_map_make(const struct plan *plan, struct answer *answer, struct row_map *map)
{
    uint64_t size = OFFSET_UNKNOWN;
    int status = 0;
    if (summaries_pay(plan))
        status = size_span(plan, plan->selection.times, map, &answer->rows, &size);
    if (status)
        return status;
    return size == OFFSET_UNKNOWN ? map_by_reading(plan, answer, map) : frame_rows(size, map);
}

/* Left until the first read, so that stat does not pay for it. */
static int cut_map(const struct plan *plan, struct row_map *map)
{
    uint64_t wanted = (map->rows_end - map->rows_start) / WINDOW_BYTES + 1;
    free(map->windows.starts);
    int status = cut_into_windows(plan, wanted < MAX_WINDOWS ? (size_t)wanted : MAX_WINDOWS, 1,
                                  &map->windows);
    if (status)
        return status;
    map->offsets = malloc((map->windows.count + 1) * sizeof *map->offsets);
    if (!map->offsets)
        return -ENOMEM;
    map->offsets[0] = map->rows_start;
    for (size_t i = 1; i < map->windows.count; i++)
        map->offsets[i] = OFFSET_UNKNOWN;
    map->offsets[map->windows.count] = map->rows_end;
    return 0;
}

/* Bisects, sizing only the spans that it must and remembering them. */
int row_map_locate(const struct plan *plan, struct row_map *map, uint64_t offset, size_t *window)
{
    int status = map->offsets ? 0 : cut_map(plan, map);
    size_t low = 0, high = offset <= map->head.size ? 1 : map->windows.count;
    while (!status && high - low > 1) {
        size_t middle = low + (high - low) / 2;
        if (map->offsets[middle] == OFFSET_UNKNOWN) {
            uint64_t rows, size;
            status =
                size_span(plan, window_cuts_span(&map->windows, low, middle), map, &rows, &size);
            if (status)
                break;
            map->offsets[middle] = map->offsets[low] + size;
        }
        *(map->offsets[middle] <= offset ? &low : &high) = middle;
    }
    *window = low;
    return status;
}

static size_t starts_size(const struct row_map *map)
{
    return map->windows.count * sizeof *map->windows.starts;
}

static size_t offsets_size(const struct row_map *map)
{
    return (map->windows.count + 1) * sizeof *map->offsets;
}

size_t row_map_parkable_bytes(const struct row_map *map)
{
    size_t size = map->offsets ? starts_size(map) + offsets_size(map) : 0;
    return parkable_bytes(&(struct buffer){.capacity = size});
}

void row_map_park(struct row_map *map)
{
    if (!row_map_parkable_bytes(map))
        return;
    struct buffer both = {0};
    buffer_put(&both, map->windows.starts, starts_size(map));
    buffer_put(&both, map->offsets, offsets_size(map));
    park(&both, &map->parked);
    buffer_release(&both);
    if (!map->parked.size)
        return;
    free(map->windows.starts);
    free(map->offsets);
    map->windows.starts = NULL;
    map->offsets = NULL;
}

int row_map_unpark(struct row_map *map)
{
    if (!map->parked.size)
        return 0;
    int64_t *starts = malloc(starts_size(map));
    uint64_t *offsets = malloc(offsets_size(map));
    int status =
        starts && offsets ? parked_read(&map->parked, 0, starts, starts_size(map)) : -ENOMEM;
    if (status ||
        (status = parked_read(&map->parked, starts_size(map), offsets, offsets_size(map)))) {
        free(starts);
        free(offsets);
        return status;
    }
    map->windows.starts = starts;
    map->offsets = offsets;
    parked_release(&map->parked);
    return 0;
}

void row_map_release(struct row_map *map)
{
    printed_ahead_release(&map->ahead);
    parked_release(&map->parked);
    row_printer_close(map->printer);
    buffer_release(&map->head);
    buffer_release(&map->tail);
    free(map->windows.starts);
    free(map->offsets);
    *map = (struct row_map){0};
}
