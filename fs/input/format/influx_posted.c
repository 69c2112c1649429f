#include "fs/input/format/influx_posted.h"

#include "fs/input/format/influx_cells.h"
#include "fs/input/format/influx_fast.h"
#include "fs/input/format/influx_names.h"
#include "fs/input/format/influx_tags.h"
#include "fs/input/format/keyed.h"
#include "fs/input/format/line_record.h"
#include "fs/text/timestamp.h"

#define MEASUREMENT "measurement"

/* To a newline, `one` or `other`. In names a backslash escapes a newline too, as Arduino's client
 * writes one, unless that is the text's last. */
static const char *skip_name(const char *next, const char *end, char one, char other)
{
    while (*next != '\n' && *next != one && *next != other)
        next += 1 + (*next == '\\' && next + 2 < end);
    return next;
}

static const char *find_newline(const char *next, const char *end)
{
    return memchr(next, '\n', (size_t)(end - next));
}

/* From a field's value to the comma or newline after it. */
static const char *skip_value(const char *next, const char *end, bool *is_open)
{
    if (*next == '"') {
        const char *closing = influx_find_quote(next + 1, end);
        *is_open =
            closing == end || (find_newline(next, closing) && !is_one_of(closing[1], ", \r\n"));
        if (*is_open)
            return find_newline(next, end);
        next = closing + 1;
    }
    while (*next != '\n' && *next != ',')
        next++;
    return next;
}

struct posted_point posted_point_at(const char *start, const char *end)
{
    while (*start == ' ' || *start == '\t')
        start++;
    const char *newline = find_newline(start, end);
    /* Home Assistant's measurements are units, of which # is one. */
    if (start + (*start == '\r') == newline || (*start == '#' && start[1] != ','))
        return (struct posted_point){{start, 0}, newline + 1, .is_filler = true};
    const char *next = skip_name(start, end, ',', ' ');
    struct posted_point point = {{start, (size_t)(next - start)}, .next = newline + 1};
    if (newline[-1] != '\\' && !memchr(start, '"', (size_t)(newline - start)))
        return point;
    next = skip_name(next, end, ' ', ' ');
    while (*(next = skip_name(next, end, '=', '=')) != '\n')
        next = skip_value(next + 1, end, &point.is_open);
    point.next = next + 1;
    return point;
}

void posted_put_name(struct slice escaped, struct buffer *out)
{
    for (size_t i = 0; i < escaped.length; i++) {
        i += escaped.text[i] == '\\' && i + 1 < escaped.length &&
             is_one_of(escaped.text[i + 1], "\\, =");
        buffer_put_u8(out, (uint8_t)escaped.text[i]);
    }
}

static const struct posted_context *posted_of(const struct parse_context *context)
{
    return (const struct posted_context *)context;
}

static struct slice rename_key(struct slice key, bool is_tag)
{
    if (slice_is(key, "time"))
        return slice_of(is_tag ? "time_tag" : "time_field");
    return is_tag && slice_is(key, MEASUREMENT) ? slice_of(MEASUREMENT "_tag") : key;
}

static int split_point(struct parse_context *context, struct slice line)
{
    struct tokens *row = &context->row;
    int status = tokens_start(row, line.length);
    if (!status && posted_of(context)->keeps_measurement)
        status = tokens_add_named(row, slice_of(MEASUREMENT),
                                  (struct token){influx_take_name(&line, row), TOKEN_STRING});
    if (!status && !(status = influx_take_cells(&line, rename_key, row)) && line.length)
        status = influx_add_time(line, row);
    return status > 0 ? READ_BAD : status;
}

static int next_point(const struct section *section, struct parse_context *context,
                      const struct text_window *window, struct input_record *record)
{
    (void)section;
    const char *start = record->next;
    struct posted_point point = posted_point_at(start, window->end);
    record->kind = point.is_filler ? RECORD_FILLER : RECORD_ROW;
    record->text = (struct slice){start, (size_t)(point.next - 1 - start)};
    record->next = point.next;
    if (point.is_filler)
        return 0;
    if (record->text.length > INPUT_MAX_LINE)
        return refuse("longer than the limit of 1 MiB a line");
    /* A measurement that only names the series may be any bytes. */
    const char *from =
        point.name.text + (posted_of(context)->keeps_measurement ? 0 : point.name.length);
    struct slice line = {from, (size_t)(point.next - 1 - from)};
    while (line.length && is_one_of(line.text[line.length - 1], " \t\r"))
        line.length--;
    int status = code_page_convert(&context->page, context->info.encoding, &line);
    /* No stencil may be cut from a converted copy. */
    if (line.text != from)
        record->text = line;
    return status ? status : split_point(context, line);
}

/* A file's "1,5" may be a number, but here quotes mean text. */
static int check_types(const struct section *section, const struct parse_context *context)
{
    const struct series_info *info = &context->info;
    for (size_t i = context->row.tag_count; i < context->row.count; i++) {
        struct token token = context->row.items[i];
        if (token.kind != TOKEN_STRING)
            continue;
        enum field_type type = series_info_type(info, section->columns[i].field);
        if (type == FIELD_TEXT || type == FIELD_UNKNOWN ||
            (info->settings.missing &&
             settings_marks_missing(&info->settings, token.slice.text, token.slice.length)))
            continue;
        return refuse(
            "field type conflict: '%.*s' is text, and the field '%.*s' holds numbers; send "
            "it under another name, or list it under `missing` in config",
            SLICE_SHOWN(token.slice), SLICE_SHOWN(section_field_name(section, i)));
    }
    return 0;
}

/* A line whose names must be parted fits no stencil, since the columns then have other names. */
static int find_columns(struct section *section, struct parse_context *context,
                        struct input_record *record)
{
    int status = influx_find_columns(section, context, record);
    if (status > 0 || (!status && !influx_names_suit(section, context))) {
        if ((status = influx_part_names(context)) ||
            (status = influx_find_columns(section, context, record)))
            return status;
        if (!influx_names_suit(section, context))
            return refuse("field type conflict: a tag and a field have one name, and that name "
                          "with _tag or _field is taken too; send one under another name");
    }
    for (size_t i = 0; !status && i < context->row.count; i++)
        section->columns[i].is_posted_tag = i < context->row.tag_count;
    return status ? status : check_types(section, context);
}

static int read_time(const struct parse_context *context, struct slice cell, struct row_time *out)
{
    int64_t unit = posted_of(context)->unit;
    struct slice rest = cell;
    take_byte(&rest, "-");
    take_digits(&rest, SIZE_MAX);
    if (unit == NANOS_PER_SECOND && take_byte(&rest, "."))
        take_digits(&rest, SIZE_MAX);
    *out = (struct row_time){.written = {.is_epoch = true, .unit = unit}};
    if (rest.length)
        return refuse(
            "the time '%.*s' is not a whole number; send it as one, with a finer precision",
            SLICE_SHOWN(cell));
    if (!epoch_parse(cell.text, cell.length, unit, &out->time))
        return refuse("the time '%.*s' is outside the years 1678 to 2261; check the precision",
                      SLICE_SHOWN(cell));
    out->written.time = out->time;
    return 0;
}

const struct input_format INPUT_POSTED = {
    .name = "posted line protocol",
    .next_record = next_point,
    .find_columns = find_columns,
    .fit_row = keyed_fit_row,
    .text_marking = TEXT_CERTAIN,
    .bad_time = READ_BAD,
    .read_exact_time = read_time,
    .read_fast = influx_fast_read,
    .teach = influx_teach_tags,
};
