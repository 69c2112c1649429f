#include "fs/input/format/influx_fast.h"

#include "fs/input/bulk/stencil.h"
#include "fs/input/format/fast_rows.h"
#include "fs/input/format/influx_tags.h"
#include "fs/input/format/keyed.h"

/* With fewer bytes, making a stencil costs more than it saves. */
enum { LEAST_BYTES = 1 << 10 };

/* A tag or a field may be called `time` too, but is not spelled as a timestamp is. */
static bool cut_timestamp(struct stencil *stencil, const struct tokens *row, size_t column)
{
    struct slice cell = row->items[column].slice;
    return column && column + 1 == row->count && row->items[column].kind == TOKEN_NUMBER &&
           cell.text[-1] == ' ' && stencil_cut_time(stencil, cell);
}

static bool make_stencil(struct stencil *stencil, const struct text_window *window)
{
    const struct section *section = stencil->section;
    struct tokens *row = &stencil->context->row;
    struct input_record record = {.next = window->text};
    if (section->format->next_record(section, stencil->context, window, &record) ||
        record.kind != RECORD_ROW || record.text.text != window->text ||
        memchr(record.text.text, '\\', record.text.length) || !keyed_fit_row(section, row) ||
        section_point(section) == ',' || influx_has_new_tags(section, stencil->context))
        return false;
    for (size_t i = 0; i < row->count; i++)
        if (section->columns[i].is_time ? !cut_timestamp(stencil, row, i)
                                        : !stencil_cut_value(stencil, i, row->items[i]))
            return false;
    return stencil_end(stencil, record.next);
}

static const char *read_points(const struct time_shape *shape, const struct section *section,
                               struct parse_context *context, const struct text_window *window,
                               size_t room)
{
    struct stencil stencil = {section, context, shape, {',', ' '}, .line = window->text};
    return make_stencil(&stencil, window) ? stencil_read(&stencil, window->end, room)
                                          : window->text;
}

int influx_fast_read(const struct time_shape *shape, struct section *section,
                     struct parse_context *context, const struct text_window *window,
                     const char **stop, size_t *count)
{
    *stop = window->text;
    *count = 0;
    return window->end - window->text < LEAST_BYTES
               ? 0
               : fast_rows_read(read_points, shape, section, context, window, stop, count);
}
