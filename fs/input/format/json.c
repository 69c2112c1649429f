/* JSON: each object is a row, on a line of its own or in an array. */
#include "fs/input/format/formats.h"
#include "fs/input/format/json_object.h"
#include "fs/input/format/keyed.h"
#include "fs/input/format/line_record.h"

static const char *skip_blanks(const char *next)
{
    while (is_blank(*next))
        next++;
    return next;
}

/* The line's first two bytes that are not blank. */
static const char *first_marks(const char *start, const char **second)
{
    const char *first = skip_blanks(skip_byte_order_mark(start));
    *second = is_line_end(*first) ? first : skip_blanks(first + 1);
    return first;
}

/* 1 if an object or an array of them opens here, and -1 if that depends on bytes yet to come. */
static int json_opens(const struct text_window *window, const char *start)
{
    const char *second, *first = first_marks(start, &second);
    if ((*first != '{' && *first != '[') || (size_t)(second - start) > INPUT_MAX_LINE)
        return 0;
    if (second == window->end)
        return -1;
    return is_line_end(*second) || is_one_of(*second, *first == '{' ? "\"'}" : "{]");
}

static bool json_starts_at(const struct text_window *window, const char *start)
{
    return json_opens(window, start) > 0;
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

static int refuse_other_line(struct slice line, struct tokens *out)
{
    (void)line;
    (void)out;
    (void)refuse("not a JSON object; write each row as {\"time\": ..., \"name\": value}");
    return READ_FOREIGN;
}

static int next_json(const struct section *section, struct parse_context *context,
                     const struct text_window *window, struct input_record *record)
{
    (void)section;
    const char *second, *first = first_marks(record->next, &second);
    if ((size_t)(first - record->next) >= INPUT_MAX_LINE)
        return line_record_read(context, window, refuse_other_line, record);
    if (*first == '{')
        return next_object(context, window, first, record);
    int opens = *first == '[' ? json_opens(window, record->next) : 0;
    if (opens < 0)
        return READ_WAIT;
    if (!opens && !(record->in_array && (*first == ']' || *first == ',')))
        return line_record_read(context, window, refuse_other_line, record);
    *record = (struct input_record){RECORD_FILLER, .next = first + 1, .in_array = *first != ']'};
    return 0;
}

static bool has_list(const struct tokens *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (row->items[i].kind == TOKEN_LIST)
            return true;
    return false;
}

/* pandas' to_json() writes a table by columns: {"time": {"0": ..., "1": ...}, "a": {...}}, or with
 * times for an index, {"a": {"1709632800000": ...}}. */
static bool holds_columns(const struct section *section)
{
    bool has_time = section->plan.count > 0;
    if (!section->names.count)
        return false;
    struct slice name = interner_at(&section->names, has_time ? section->plan.columns[0] : 0);
    const char *dot = memrchr(name.text, '.', name.length);
    return dot && whole_number(slice_from(name, (size_t)(dot - name.text) + 1)) >=
                      (has_time ? 0 : 1000000000);
}

static int plan_time(struct section *section, struct parse_context *context,
                     const char *last_time_key)
{
    struct time_plan *plan = &section->plan;
    /* Where keys vary, the time's seldom does, and finding it anew is slow. */
    uint32_t column = interner_find(&section->names, slice_of(last_time_key));
    if (column != NOT_INTERNED) {
        plan->columns[0] = (uint16_t)column;
        return 0;
    }
    int status = time_plan_find(&context->info, &section->names, &context->row, plan);
    if (!status && holds_columns(section))
        return refuse("this object holds whole columns; give one object for each row, as pandas' "
                      "reset_index().to_json(orient='records', date_format='iso') does");
    if (status || plan->source != TIME_LACKING)
        return status;
    if (has_list(&context->row))
        return refuse("this object has no time and holds a list; give one object for each row, as "
                      "jq -c '.data[]' does");
    if (section->has_times || !context->row.count)
        return refuse("the time is missing");
    plan->source = TIME_ARRIVAL;
    return 0;
}

static int find_columns(struct section *section, struct parse_context *context,
                        struct input_record *record)
{
    (void)record;
    return keyed_find_columns(section, context, plan_time);
}

const struct input_format INPUT_JSON = {
    .starts_at = json_starts_at,
    .next_record = next_json,
    .find_columns = find_columns,
    .fit_row = keyed_fit_row,
    .text_marking = TEXT_LIKELY,
    .bad_time = READ_BAD,
    .record_ends = "{]",
};
