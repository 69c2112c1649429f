/* Printing the rows of a large answer as they are read. */
#include "fs/query/rows/rows.h"
#include "fs/text/number_print.h"
#include "store/base/budget.h"
#include "store/base/failure.h"

#define PORTION_BYTES (1 << 20)
/* Printing on across this many bytes is no dearer than starting afresh. */
#define SHORT_SKIP (1 << 20)

static size_t widest_cell(const struct column *column, size_t rows)
{
    size_t widest = NUMBER_TEXT_MAX / 2;
    for (size_t row = 0; column->form == COLUMN_TEXT && row < rows; row++)
        if (column->cells[row].text.length > widest)
            widest = column->cells[row].text.length;
    return widest;
}

static size_t rows_in_portion(const struct block *rows, size_t field_count)
{
    size_t width = 1;
    for (size_t i = 0; i < field_count; i++)
        width += widest_cell(&rows->columns[i], rows->rows);
    return PORTION_BYTES / width + 1;
}

int row_window_next(struct row_window *window, const struct scan_options *options)
{
    window->first += window->count;
    if (!window->rows || window->first == window->rows->rows) {
        struct scan_step step;
        int status = scan_window_next(&window->window, options, &step);
        if (status <= 0)
            return status;
        window->rows = step.rows;
        if ((window->node = step.node))
            return 1;
        if (sampler_weighs(window->window.plan.sampler)) {
            if ((status = weigh_rows(&window->weighted, step.rows, window->window.rate)))
                return status;
            window->rows = &window->weighted.rows;
        }
        window->first = 0;
        window->most = rows_in_portion(step.rows, window->window.plan.selection.field_count);
    }
    const struct block *rows = window->rows;
    size_t left = rows->rows - window->first;
    window->count = left < window->most ? left : window->most;
    /* A window can start only where the time changes, so portions end there when they can. */
    int64_t last_time = rows->times[window->first + window->count - 1];
    if (last_time > rows->times[window->first])
        window->count = block_seek(rows, last_time) - window->first;
    return 1;
}

void row_window_release(struct scan_window *window)
{
    weighted_rows_release(&((struct row_window *)window)->weighted);
}

static int print_portion(struct scan_window *window, struct buffer *out)
{
    struct row_window *portion = (struct row_window *)window;
    int status = row_window_next(portion, NULL);
    if (status > 0)
        row_printer_rows(window->context, portion->rows, portion->first, portion->count, false,
                         out);
    return status;
}

void row_cursor_rest(struct row_cursor *cursor)
{
    parallel_scan_close(cursor->scan);
    *cursor = (struct row_cursor){.was_shed = cursor->was_shed};
}

static uint64_t output_end(const struct row_cursor *cursor)
{
    return cursor->offset + cursor->output.bytes.left;
}

/* Also learns where windows end, and checks the ends that were worked out from summaries. */
static int next_output(struct row_cursor *cursor, struct row_map *map)
{
    cursor->offset = output_end(cursor);
    int status = parallel_scan_next(cursor->scan, &cursor->output);
    if (status < 0)
        return status;
    uint64_t *window_end = &map->offsets[cursor->output.window + 1];
    if (cursor->output.ends_window && *window_end == OFFSET_UNKNOWN)
        *window_end = output_end(cursor);
    if (status == 0 || output_end(cursor) > map->rows_end ||
        (cursor->output.ends_window && *window_end != output_end(cursor)))
        return fail(EIO, "the rows do not print at the size that their index gives. Run "
                         "seriesfs check --repair");
    return 0;
}

/* Leaves the cursor at or before the offset. */
static int seek(struct row_cursor *cursor, const struct plan *plan, struct row_map *map,
                uint64_t offset)
{
    static const struct scan_job job = {sizeof(struct row_window), print_portion,
                                        row_window_release};
    bool is_ahead = cursor->scan && offset >= cursor->offset;
    if (is_ahead && offset <= output_end(cursor) + SHORT_SKIP)
        return 0;
    size_t window;
    int status = row_map_locate(plan, map, offset, &window);
    if (status || (is_ahead && window == cursor->output.window))
        return status;
    row_cursor_rest(cursor);
    cursor->offset = map->offsets[window];
    enum running_ahead ahead =
        cursor->was_shed && budget_is_tight() ? AHEAD_NEVER : AHEAD_FROM_SECOND_OUTPUT;
    return parallel_scan_open(plan, &map->windows, window, ahead, &job, map->printer,
                              &cursor->scan);
}

/* Finds some bytes that start at the offset. */
static int find_bytes(struct row_cursor *cursor, const struct plan *plan, struct row_map *map,
                      uint64_t offset, struct reader *out)
{
    int status = 0;
    if (offset < map->head.size) {
        *out = reader_over(map->head.data, map->head.size);
    } else if (offset >= map->rows_end) {
        *out = reader_over(map->tail.data, map->tail.size);
        offset -= map->rows_end;
    } else {
        status = seek(cursor, plan, map, offset);
        while (!status && offset >= output_end(cursor))
            status = next_output(cursor, map);
        *out = cursor->output.bytes;
        offset -= cursor->offset;
    }
    if (!status)
        reader_take(out, (size_t)offset);
    return status;
}

int row_cursor_read(struct row_cursor *cursor, const struct plan *plan, struct row_map *map,
                    uint64_t offset, char *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        struct reader found;
        int status = find_bytes(cursor, plan, map, offset + done, &found);
        if (status) {
            row_cursor_rest(cursor);
            return status;
        }
        size_t count = found.left < size - done ? found.left : size - done;
        memcpy(bytes + done, found.next, count);
        done += count;
    }
    return 0;
}
