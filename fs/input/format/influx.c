/* InfluxDB's line protocol. A line's cells are `measurement`, the tags, the fields and, if it has
 * one, `time`. */
#include "fs/input/format/formats.h"
#include "fs/input/format/influx_cells.h"
#include "fs/input/format/influx_fast.h"
#include "fs/input/format/influx_tags.h"
#include "fs/input/format/keyed.h"
#include "fs/input/format/line_record.h"
#include "fs/input/time/datetime.h"
#include "fs/text/digits.h"

/* READ_FOREIGN if the line does not even have the protocol's shape. */
static int influx_split(struct slice line, struct tokens *out)
{
    line = slice_trim(line);
    int status = tokens_start(out, line.length);
    if (status)
        return status;
    struct slice name = influx_take_name(&line, out);
    /* "T=21.5 H=40" has the shape, but its first reading is no measurement. */
    if (memchr(name.text, '=', name.length))
        return influx_refuse_shape();
    /* "2024-03-05T10:30:00Z temp=21" has it too, and its time must not be lost. */
    struct datetime datetime;
    bool is_time = name.length && is_digit(name.text[0]) &&
                   (whole_number(name) >= 1000000000 || datetime_parse(name, NULL, &datetime));
    if (!name.length)
        return influx_refuse_shape();
    status = tokens_add_named(out, slice_of(is_time ? "time" : "measurement"),
                              (struct token){name, TOKEN_STRING});
    if (status || (status = influx_take_cells(&line, NULL, out)) || !line.length)
        return status;
    if (is_time && memchr(line.text, '=', line.length))
        return influx_refuse_shape();
    return influx_add_time(line, out);
}

static int try_line(struct slice line, struct tokens *out)
{
    int status = memchr(line.text, '=', line.length) ? influx_split(line, out) : READ_FOREIGN;
    return status == STRING_OPEN ? READ_BAD : status;
}

/* For a line that ends within a string: moves on to the line in which the point's strings are all
 * closed. READ_BAD if there is none, or if the next quote rather opens another point's string. */
static int prolong(const struct text_window *window, struct text_line *line)
{
    const char *start = line->slice.text, *next = start + line->slice.length;
    bool is_bounded = (size_t)(window->end - start) > INPUT_MAX_LINE;
    const char *end = is_bounded ? start + INPUT_MAX_LINE : window->end;
    for (;;) {
        const char *closing = influx_find_quote(next, end);
        if (closing < end)
            next = find_line_end_or(closing + 1, '"', '"');
        if (closing == end || next >= end)
            return is_bounded || window->patience == PATIENCE_NONE ? READ_BAD : READ_WAIT;
        if (closing[-1] == '=' && !is_one_of(closing[1], ", \r\n"))
            return READ_BAD;
        if (*next++ != '"') {
            line->slice.length = (size_t)(next - 1 - start);
            line->next = skip_line_end(window, next - 1);
            return 0;
        }
    }
}

static int try_lines(struct parse_context *context, const struct text_window *window,
                     struct text_line line, bool follows_rows)
{
    (void)follows_rows;
    int status = influx_split(line.slice, &context->row);
    if (status != STRING_OPEN)
        return status < 0 ? status : READ_FOREIGN;
    if ((status = prolong(window, &line)))
        return status == READ_WAIT ? status : READ_FOREIGN;
    /* Even if it is bad, no line of it may be taken for a row. */
    return 0;
}

static int next_line(const struct section *section, struct parse_context *context,
                     const struct text_window *window, struct input_record *record)
{
    (void)section;
    struct input_record before = *record;
    int status = line_record_read(context, window, influx_split, record);
    if (status != STRING_OPEN || record->next == before.next)
        return status;
    struct text_line line = line_at(window, before.next, SEPARATOR_NONE);
    if ((status = prolong(window, &line)) == READ_WAIT)
        *record = before;
    if (status)
        return status;
    record->text = line.slice;
    record->next = line.next;
    if (!(status = line_record_convert(context, record)))
        status = influx_split(record->text, &context->row);
    return status > 0 ? READ_BAD : status;
}

const struct input_format INPUT_INFLUX = {
    .name = "InfluxDB line protocol",
    .try_line = try_line,
    .try_lines = try_lines,
    .next_record = next_line,
    .find_columns = influx_find_columns,
    .fit_row = keyed_fit_row,
    .text_marking = TEXT_CERTAIN,
    .bad_time = READ_BAD,
    .read_fast = influx_fast_read,
    .teach = influx_teach_tags,
};
