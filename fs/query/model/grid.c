/* model/grid, and model/at, which is a grid of one instant. */
#include <stdlib.h>

#include "fs/query/model/model.h"
#include "fs/query/model/model_query.h"
#include "store/base/failure.h"

#define NANOS_PER_DAY (86400.0 * NANOS_PER_SECOND)
/* Assumed of a keyed series. A grid within the limit for this many keys is not counted first. */
#define USUAL_KEYS 1024

/* One key's part of the waiting segments. */
struct key_cursor {
    size_t at, end;
};

struct grid {
    struct model_query query;
    struct duration step;
    struct span due; /* the times not printed yet */
    bool shows_bound;
    double points;               /* worked out so far, whether or not where/ kept them */
    struct segment_list waiting; /* those that cover times which are not settled */
    struct key_cursor *cursors;
    size_t cursor_count, cursor_capacity;
};

static int refuse_size(void)
{
    return fail(EFBIG,
                "the grid would have more than %d lines; use a longer step or a shorter span",
                MAX_GENERATED_LINES);
}

/* An upper bound, since months differ. */
static double step_nanos(struct duration step)
{
    static const double unit_nanos[] = {[DURATION_NANOS] = 1,
                                        [DURATION_DAYS] = NANOS_PER_DAY,
                                        [DURATION_WEEKS] = 7 * NANOS_PER_DAY,
                                        [DURATION_MONTHS] = 31 * NANOS_PER_DAY};
    return (double)step.count * unit_nanos[step.unit];
}

static double points_in(const struct grid *grid, struct span times)
{
    times = span_intersect(times, grid->due);
    return span_is_empty(times)
               ? 0
               : (double)time_distance(times.first, times.last) / step_nanos(grid->step);
}

static int count_points(void *context, const struct model_batch *batch)
{
    struct grid *grid = context;
    for (size_t i = 0; i < batch->segments->count; i++)
        grid->points += points_in(grid, segment_cover(&batch->segments->items[i]));
    return grid->points > MAX_GENERATED_LINES ? refuse_size() : 0;
}

/* Refuses a grid that is too large before printing any of it. */
static int check_size(struct grid *grid)
{
    struct span rows = model_time_bounds(grid->query.view);
    double keys = grid->query.key->count ? USUAL_KEYS : 1;
    if (points_in(grid, rows) * keys <= MAX_GENERATED_LINES)
        return 0;
    int status = model_query_search(&grid->query, grid->due, VALUES_ALL, count_points, grid);
    grid->points = 0;
    return status;
}

static int make_cursors(struct grid *grid)
{
    const struct model_segment *segments = grid->waiting.items;
    grid->cursor_count = 0;
    for (size_t first = 0, end = 0; first < grid->waiting.count; first = end) {
        while (end < grid->waiting.count && segments[end].key == segments[first].key)
            end++;
        if (array_reserve(&grid->cursors, &grid->cursor_capacity, grid->cursor_count + 1,
                          sizeof *grid->cursors))
            return -ENOMEM;
        grid->cursors[grid->cursor_count++] = (struct key_cursor){first, end};
    }
    return 0;
}

static void print_point(struct grid *grid, const struct model_segment *segment, int64_t time)
{
    struct model_query *query = &grid->query;
    number value = segment_value_at(&query->shape, segment, time);
    grid->points++;
    if (value < query->values.low || value > query->values.high)
        return;
    table_put_time(&query->table, time);
    model_query_put_key(query, segment->key);
    table_put_number(&query->table, value);
    if (grid->shows_bound)
        table_put_number(&query->table, query->shape.bound);
    query->answer->rows++;
}

/* Prints each key's value at `time`. Returns the times from when some key next has one. */
static struct span print_instant(struct grid *grid, int64_t time)
{
    const struct model_segment *segments = grid->waiting.items;
    struct span later = SPAN_EMPTY;
    for (size_t i = 0; i < grid->cursor_count; i++) {
        struct key_cursor *cursor = &grid->cursors[i];
        /* Of segments that share an instant, the last holds its last reading. */
        while (cursor->at + 1 < cursor->end &&
               segment_cover(&segments[cursor->at + 1]).first <= time)
            cursor->at++;
        struct span cover = segment_cover(&segments[cursor->at]);
        if (span_holds(cover, time))
            print_point(grid, &segments[cursor->at], time);
        if (cover.last > time)
            later = span_join(later, span_intersect(cover, (struct span){time + 1, INT64_MAX}));
        else if (cursor->at + 1 < cursor->end)
            later = span_join(later, segment_cover(&segments[cursor->at + 1]));
    }
    return span_is_empty(later) ? later : (struct span){later.first, INT64_MAX};
}

/* The first point of the grid in `times`, if there is one. */
static bool first_point(const struct grid *grid, struct span times, int64_t *point)
{
    if (span_is_empty(times))
        return false;
    struct span bucket = bucket_of(grid->query.plan->zone, grid->step, times.first);
    if (bucket.first < times.first && bucket.last >= times.last)
        return false;
    *point = bucket.first < times.first ? bucket.last + 1 : times.first;
    return true;
}

static int print_until(struct grid *grid, int64_t settled)
{
    struct span ready = span_intersect(grid->due, (struct span){INT64_MIN, settled}), left = ready;
    int status = 0;
    for (int64_t time; !status && first_point(grid, left, &time);) {
        left = span_intersect(ready, print_instant(grid, time));
        status =
            grid->points > MAX_GENERATED_LINES ? refuse_size() : model_query_settle(&grid->query);
        if (!status)
            status = plan_status(grid->query.plan);
    }
    if (!span_is_empty(ready) && settled < INT64_MAX)
        grid->due.first = settled + 1;
    return status;
}

static int print_batch(void *context, const struct model_batch *batch)
{
    struct grid *grid = context;
    struct segment_list *waiting = &grid->waiting;
    int status = segment_list_append(waiting, batch->segments->items, batch->segments->count);
    if (!status)
        status = model_query_sort_by_key(&grid->query, waiting);
    if (!status)
        status = make_cursors(grid);
    if (!status)
        status = print_until(grid, batch->settled);
    size_t kept = 0;
    for (size_t i = 0; i < waiting->count; i++)
        if (waiting->items[i].times.last > batch->settled)
            waiting->items[kept++] = waiting->items[i];
    waiting->count = kept;
    return status;
}

static int render_grid(struct grid *grid, const struct plan *plan, struct answer *answer,
                       unsigned digits)
{
    struct model_query *query = &grid->query;
    int status = model_query_open(query, plan, answer);
    if (!status)
        status = check_size(grid);
    if (!status) {
        const char *columns[] = {"time", model_query_field_name(query), "bound"};
        model_query_head(query, digits, columns, grid->shows_bound ? 3 : 2, 1);
        status = model_query_search(query, grid->due, VALUES_ALL, print_batch, grid);
    }
    if (!status)
        status = table_tail(&query->table);
    model_query_release(query);
    segment_list_release(&grid->waiting);
    free(grid->cursors);
    return status;
}

int model_render_grid(const struct plan *plan, struct answer *answer)
{
    struct grid grid = {.step = plan->query->step, .due = plan->selection.times};
    return render_grid(&grid, plan, answer,
                       grid.step.unit == DURATION_NANOS ? time_digits(grid.step.count) : 0);
}

int model_render_at(const struct plan *plan, struct answer *answer)
{
    int64_t instant = plan->query->instant;
    struct grid grid = {.step = {1, DURATION_NANOS},
                        .due = span_intersect(plan->query->times, (struct span){instant, instant}),
                        .shows_bound = true};
    return render_grid(&grid, plan, answer, time_digits(instant));
}
