#include "fs/input/format/record.h"

#include "fs/input/format/influx.h"
#include "fs/input/format/json.h"
#include "fs/text/digits.h"

static const char *skip_blanks(const char *next)
{
    while (is_blank(*next))
        next++;
    return next;
}

/* The first byte that counts, and the one after. */
static const char *first_marks(const char *start, const char **second)
{
    const char *first = skip_blanks(skip_byte_order_mark(start));
    *second = is_line_end(*first) ? first : skip_blanks(first + 1);
    return first;
}

int record_starts_json(const struct text_window *window, const char *start)
{
    const char *second, *first = first_marks(start, &second);
    if ((*first != '{' && *first != '[') || (size_t)(second - start) > INPUT_MAX_LINE)
        return 0;
    if (second == window->end)
        return -1;
    return is_line_end(*second) || is_one_of(*second, *first == '{' ? "\"'}" : "{]");
}

/* With no section, all that is left is to find the most helpful reason. */
static int refuse_line(struct parse_context *context, struct slice line)
{
    for (const char *separator = ",;\t| "; *separator; separator++) {
        int status = line_split(line, *separator, &context->row);
        if (status < 0 || (status && context->row.count == INPUT_MAX_CELLS))
            return status;
    }
    int status = memchr(line.text, '=', line.length) ? influx_split(line, &context->row) : 0;
    if (status && status != READ_FOREIGN)
        return status;
    (void)refuse(
        "no time found in '%.*s'; write a number, or a time and its readings, as in "
        "2024-03-05T10:30:00Z,21.5; time_format and time_column in config read other times",
        SLICE_SHOWN(line));
    return READ_FOREIGN;
}

static int split(const struct section *section, struct parse_context *context,
                 struct input_record *record)
{
    int status = code_page_convert(&context->page, context->info.encoding, &record->text);
    if (status)
        return status == READ_BAD ? READ_FOREIGN : status;
    switch (section->format) {
    case INPUT_DELIMITED:
        status = line_split(record->text, section->separator, &context->row);
        return status == READ_BAD ? READ_FOREIGN : status;
    case INPUT_INFLUX:
        return influx_split(record->text, &context->row);
    case INPUT_JSON:
        (void)refuse("not a JSON object; write each row as {\"time\": ..., \"name\": value}");
        return READ_FOREIGN;
    default:
        return refuse_line(context, record->text);
    }
}

/* "#12" may start a row, where the first column holds text. */
static bool may_be_row(const struct section *section, const struct parse_context *context,
                       struct slice line)
{
    return section->format == INPUT_DELIMITED && section->is_settled &&
           !section->columns[0].is_time && line.length > 1 && !is_blank(line.text[1]) &&
           series_info_type(&context->info, section->columns[0].field) == FIELD_TEXT;
}

static int next_line(const struct section *section, struct parse_context *context,
                     const struct text_window *window, struct input_record *record)
{
    bool has_quotes = section->format == INPUT_DELIMITED;
    struct text_line line =
        line_at(window, record->next, (char)(has_quotes ? section->separator : SEPARATOR_NONE));
    if (line.state == LINE_PARTIAL)
        return READ_WAIT;
    record->next = line.next;
    record->text = line.slice;
    record->kind = line.state == LINE_TOO_LONG ? RECORD_TOO_LONG : RECORD_ROW;
    if (line.state != LINE_WHOLE)
        return line_refuse(line.state);
    if (line_is_filler(line.slice))
        record->kind = RECORD_FILLER;
    else if (line_is_comment(line.slice) && !may_be_row(section, context, line.slice))
        record->kind = RECORD_COMMENT;
    return record->kind == RECORD_ROW ? split(section, context, record) : 0;
}

/* Takes the rest of the line that `stop` is in, for an object that is bad. */
static int refuse_through(const struct text_window *window, const char *stop,
                          struct input_record *record)
{
    const char *start = record->next;
    struct text_line line = line_at(window, stop, SEPARATOR_NONE);
    const char *end = line.state == LINE_WHOLE ? line.slice.text + line.slice.length : line.next;
    if ((size_t)(end - start) > INPUT_MAX_LINE) {
        *record = (struct input_record){RECORD_TOO_LONG, .next = start + INPUT_MAX_LINE + 1};
        return line_refuse(LINE_TOO_LONG);
    }
    if (line.state == LINE_PARTIAL)
        return READ_WAIT;
    record->kind = RECORD_ROW;
    record->next = line.next;
    return READ_BAD;
}

/* Reads the object again, if it is not UTF-8. */
static int convert_object(struct parse_context *context, struct slice text)
{
    const char *source = text.text, *ignored;
    int status = code_page_convert(&context->page, context->info.encoding, &text);
    if (status || text.text == source)
        return status;
    status = json_split(text, true, &context->row, &ignored);
    return status == READ_WAIT ? refuse("not valid JSON in its encoding") : status;
}

static int next_object(struct parse_context *context, const struct text_window *window,
                       const char *brace, struct input_record *record)
{
    const char *start = record->next, *stop;
    bool may_wrap = record->in_array || is_line_end(*skip_blanks(brace + 1));
    bool is_bounded = (size_t)(window->end - start) > INPUT_MAX_LINE;
    const char *end = is_bounded ? start + INPUT_MAX_LINE + 1 : window->end;
    struct slice text = {brace, (size_t)(end - brace)};
    int status = json_split(text, may_wrap, &context->row, &stop);
    if (status == READ_WAIT && is_bounded)
        return refuse_through(window, end, record);
    if (status == READ_WAIT && window->patience == PATIENCE_NONE)
        status = refuse("not valid JSON: the object is not closed");
    if (status)
        return status == READ_BAD ? refuse_through(window, brace, record) : status;
    const char *after = skip_blanks(stop);
    after = *after == ',' ? skip_blanks(after + 1) : after;
    if (after == window->end && !is_bounded)
        return READ_WAIT;
    if (!is_line_end(*after) && *after != '{' && *after != ']') {
        (void)refuse("not valid JSON: text follows the object");
        return refuse_through(window, stop, record);
    }
    record->kind = RECORD_ROW;
    record->next =
        is_line_end(*after) && after < window->end ? skip_line_end(window, after) : after;
    return convert_object(context, (struct slice){brace, (size_t)(stop - brace)});
}

static int next_json(const struct section *section, struct parse_context *context,
                     const struct text_window *window, struct input_record *record)
{
    const char *second, *first = first_marks(record->next, &second);
    if ((size_t)(first - record->next) >= INPUT_MAX_LINE)
        return next_line(section, context, window, record);
    if (*first == '{')
        return next_object(context, window, first, record);
    int opens = *first == '[' ? record_starts_json(window, record->next) : 0;
    if (opens < 0)
        return READ_WAIT;
    if (!opens && !(record->in_array && (*first == ']' || *first == ',')))
        return next_line(section, context, window, record);
    *record = (struct input_record){RECORD_FILLER, .next = first + 1, .in_array = *first != ']'};
    return 0;
}

int record_next(const struct section *section, struct parse_context *context,
                const struct text_window *window, struct input_record *record)
{
    return (section->format == INPUT_JSON ? next_json : next_line)(section, context, window,
                                                                   record);
}
