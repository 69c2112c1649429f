/* Printing the rows of a large answer as they are read. */
#include "fs/query/rows/rows.h"
#include "fs/text/number_print.h"
#include "store/base/budget.h"
#include "store/base/failure.h"

#define PORTION_BYTES (1 << 20)
/* Printing on across this many bytes is no dearer than starting afresh. */
#define SHORT_SKIP (1 << 20)
/* Such a window, as a band makes, is too dear to begin again for each read. */
#define LONG_WINDOW (4 << 20)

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
    *cursor = (struct row_cursor){.was_shed = cursor->was_shed, .read_end = cursor->read_end};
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

/* Whether a reader that was shed goes on about where it was. The kernel may swap its reads. */
static bool resumes(const struct row_cursor *cursor, uint64_t offset)
{
    return cursor->was_shed && !cursor->scan && offset + SHORT_SKIP >= cursor->read_end &&
           offset <= cursor->read_end + SHORT_SKIP;
}

/* Parks the window from the cursor's output on, or as much of it as it can. */
static int park_window(struct row_cursor *cursor, struct row_map *map)
{
    printed_ahead_release(&map->ahead);
    map->ahead.offset = cursor->offset;
    int status = 0;
    while (!status && printed_ahead_add(&map->ahead, cursor->output.bytes) &&
           !cursor->output.ends_window)
        status = next_output(cursor, map);
    if (map->ahead.size)
        row_cursor_rest(cursor);
    return status;
}

/* Afterwards the offset is in the cursor's output, or among the bytes printed ahead. */
static int print_up_to(struct row_cursor *cursor, const struct plan *plan, struct row_map *map,
                       uint64_t offset)
{
    bool will_be_shed = resumes(cursor, offset);
    int status = seek(cursor, plan, map, offset);
    while (!status && offset >= output_end(cursor))
        status = next_output(cursor, map);
    const uint64_t *window = status ? NULL : &map->offsets[cursor->output.window];
    return window && will_be_shed && window[1] - window[0] > LONG_WINDOW ? park_window(cursor, map)
                                                                         : status;
}

static int copy_from(struct reader text, uint64_t start, char *bytes, size_t *size)
{
    reader_take(&text, (size_t)start);
    if (*size > text.left)
        *size = text.left;
    memcpy(bytes, text.next, *size);
    return 0;
}

/* Reads some bytes from the offset on, and lowers *size to their count. */
static int read_some(struct row_cursor *cursor, const struct plan *plan, struct row_map *map,
                     uint64_t offset, char *bytes, size_t *size)
{
    if (offset < map->head.size)
        return copy_from(reader_over(map->head.data, map->head.size), offset, bytes, size);
    if (offset >= map->rows_end)
        return copy_from(reader_over(map->tail.data, map->tail.size), offset - map->rows_end, bytes,
                         size);
    int status =
        printed_ahead_has(&map->ahead, offset) ? 0 : print_up_to(cursor, plan, map, offset);
    if (status)
        return status;
    return printed_ahead_has(&map->ahead, offset)
               ? printed_ahead_read(&map->ahead, offset, bytes, size)
               : copy_from(cursor->output.bytes, offset - cursor->offset, bytes, size);
}

int row_cursor_read(struct row_cursor *cursor, const struct plan *plan, struct row_map *map,
                    uint64_t offset, char *bytes, size_t size)
{
    for (size_t done = 0, count; done < size; done += count) {
        count = size - done;
        int status = read_some(cursor, plan, map, offset + done, bytes + done, &count);
        if (status) {
            row_cursor_rest(cursor);
            return status;
        }
    }
    cursor->read_end = offset + size;
    return 0;
}
