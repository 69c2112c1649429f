#include "fs/input/format/json_record.h"

#include <inttypes.h>

#include "fs/input/format/keyed.h"
#include "fs/input/format/line_record.h"
#include "fs/input/json/document.h"
#include "fs/input/json/flat_row.h"
#include "fs/input/json/json_extent.h"
#include "fs/input/json/json_object.h"

#define SHORT_RECORD_BYTES 4096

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

/* 1 if an object, or an array of objects or arrays, opens here, and -1 if that depends on bytes yet
 * to come. */
static int json_opens(const struct text_window *window, const char *start)
{
    const char *second, *first = first_marks(start, &second);
    if (!is_one_of(*first, "{[,") || (size_t)(second - start) > INPUT_MAX_LINE)
        return 0;
    /* An array that an earlier append began goes on. */
    if (*first == ',')
        return second == window->end || (*second == '{' && second + 1 == window->end)
                   ? -1
                   : *second == '{' && second[1] == '"';
    if (*first == '[' && *second == '[') {
        const char *third = skip_blanks(second + 1);
        return third == window->end ? -1
                                    : is_line_end(*third) || is_one_of(*third, "{[]\"0123456789");
    }
    if (second == window->end)
        return -1;
    return is_line_end(*second) || is_one_of(*second, *first == '{' ? "\"'}" : "{]");
}

bool json_starts_at(const struct text_window *window, const char *start)
{
    /* Further on, a line that starts with a comma may be a row of a table. */
    return (*skip_blanks(skip_byte_order_mark(start)) != ',' ||
            (start == window->text && !window->offset)) &&
           json_opens(window, start) > 0;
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

/* Goes on from where the last call for this record stopped. */
static struct json_extent find_extent(struct parse_context *context,
                                      const struct text_window *window, const char *start,
                                      const struct input_record *record)
{
    uint64_t offset = window->offset + (uint64_t)(start - window->text);
    struct json_place place = {record->in_array, (size_t)(start - record->next)};
    struct record_progress progress = context->progress, afresh = {.offset = offset};
    if (window->patience != PATIENCE_NONE && progress.offset == offset &&
        progress.length <= (uint64_t)(window->end - start)) {
        struct json_extent extent = json_extent_of(window, start, place, &progress);
        context->progress = extent.kind == EXTENT_OPEN ? progress : (struct record_progress){0};
        if (extent.kind == EXTENT_OPEN)
            return extent;
    }
    /* Once more from the start, since a failure of the store may have dropped the earlier bytes. */
    struct json_extent extent = json_extent_of(window, start, place, &afresh);
    if (extent.kind == EXTENT_OPEN)
        context->progress = afresh;
    return extent;
}

/* Spares a long document a reading of its start at every write. */
static bool is_still_open(struct parse_context *context, const struct text_window *window,
                          const char *start, const struct input_record *record)
{
    return context->progress.length > SHORT_RECORD_BYTES &&
           context->progress.offset == window->offset + (uint64_t)(start - window->text) &&
           find_extent(context, window, start, record).kind == EXTENT_OPEN;
}

static int take_if_document(struct parse_context *context, struct slice text,
                            struct input_record *record)
{
    bool is_document;
    int status = document_recognise(context, text, record->in_array, &is_document);
    if (!status && is_document)
        *record =
            (struct input_record){RECORD_DOCUMENT, text, text.text + text.length, record->in_array};
    return status;
}

static int refuse_too_large(struct json_extent extent, struct input_record *record)
{
    record->kind = extent.wraps ? RECORD_ENDLESS : RECORD_TOO_LONG;
    record->next += INPUT_MAX_LINE + 1;
    return refuse(
        "this JSON document is longer than the limit of %d MiB, so %s; give one object for "
        "each row, as jq -c '.data[]' does",
        DOCUMENT_MAX_MIB,
        extent.wraps ? "nothing from here on was stored or kept"
                     : "`rejected` keeps only its start");
}

/* For a value that is longer than a row may be, or is an array. */
static void explain_extent(const struct text_window *window, const char *start,
                           struct json_extent extent)
{
    size_t shown = strcspn(extent.fault, "\r\n");
    if (extent.kind == EXTENT_WHOLE && *start == '{')
        (void)refuse(
            "this object is longer than the limit of 1 MiB a line, and holds no table with "
            "times; set time_column in config, or give one object for each row");
    else if (extent.kind == EXTENT_WHOLE)
        (void)refuse(
            "no times found in these lists; write each row as {\"time\": ..., \"name\": value}");
    else if (extent.fault >= window->end)
        (void)refuse("not valid JSON: the document is not closed; copy it again");
    else
        (void)refuse("not valid JSON: it goes wrong in its line %" PRIu64 ", before '%.*s'",
                     count_line_ends(start, extent.fault) + 1, shown < 30 ? (int)shown : 30,
                     extent.fault);
}

static int split_object(struct parse_context *context, const char *brace, const char *end,
                        bool may_wrap, const char **stop)
{
    size_t length = (size_t)(end - brace);
    return json_split((struct slice){brace, length < INPUT_MAX_LINE ? length : INPUT_MAX_LINE},
                      may_wrap, &context->row, stop);
}

static int finish_object(struct parse_context *context, const struct text_window *window,
                         struct slice text, struct input_record *record)
{
    const char *stop = text.text + text.length, *after = skip_blanks(stop);
    after = *after == ',' ? skip_blanks(after + 1) : after;
    if (after == window->end && (size_t)(after - record->next) <= INPUT_MAX_LINE)
        return READ_WAIT;
    if (!is_line_end(*after) && *after != '{' && *after != ']') {
        (void)refuse("not valid JSON: text follows the object");
        return refuse_through(window, stop, record);
    }
    record->kind = RECORD_ROW;
    record->in_array |= *after == ']';
    record->next =
        is_line_end(*after) && after < window->end ? skip_line_end(window, after) : after;
    return convert_object(context, text);
}

/* For all but a plain row: a document, an object that is bad or wraps, or one that is still coming.
 */
static int next_by_extent(struct parse_context *context, const struct text_window *window,
                          const char *start, bool may_be_document, struct input_record *record)
{
    struct json_extent extent = find_extent(context, window, start, record);
    struct slice text = {start, (size_t)(extent.end - start)};
    if (extent.kind == EXTENT_OPEN || extent.kind == EXTENT_TOO_LARGE)
        return extent.kind == EXTENT_OPEN ? READ_WAIT : refuse_too_large(extent, record);
    may_be_document &= extent.kind == EXTENT_WHOLE && !context->is_in_document;
    int status = may_be_document ? take_if_document(context, text, record) : 0;
    if (status || record->kind == RECORD_DOCUMENT)
        return status;
    /* Within the extent, so that the bytes that happen to have come after it change nothing. */
    const char *stop;
    status =
        *start == '{' ? split_object(context, start, extent.end, extent.wraps, &stop) : READ_WAIT;
    if (!status && extent.kind == EXTENT_BROKEN && extent.wraps)
        status = READ_WAIT;
    if (status <= 0)
        return status ? status
                      : finish_object(context, window, slice_before(text, (size_t)(stop - start)),
                                      record);
    if (status == READ_WAIT)
        explain_extent(window, start, extent);
    if (!extent.wraps)
        return refuse_through(window, start, record);
    record->next = extent.end;
    return READ_BAD;
}

bool json_has_list(const struct tokens *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (row->items[i].kind == TOKEN_LIST)
            return true;
    return false;
}

/* Positions and times, as keys, start with a digit. */
static bool may_hold_table(const struct tokens *row)
{
    const char *names = row->names.data;
    for (size_t i = 0; i < row->names.size; i++)
        if (is_digit(names[i]) && (!i || !names[i - 1] || names[i - 1] == '.'))
            return true;
    return json_has_list(row);
}

static bool has_made_key(const struct tokens *row)
{
    const char *name = row->names.data;
    for (size_t i = 0; i < row->count; i++, name += strlen(name) + 1) {
        struct slice key, rest = slice_of(name);
        while (slice_cut(rest, '.', &key, &rest))
            if (is_made_id(key))
                return true;
    }
    return false;
}

static int next_object(const struct section *section, struct parse_context *context,
                       const struct text_window *window, const char *brace,
                       struct input_record *record)
{
    if (is_still_open(context, window, brace, record))
        return READ_WAIT;
    const char *stop;
    bool may_wrap = record->in_array || is_line_end(*skip_blanks(brace + 1));
    int status = split_object(context, brace, window->end, may_wrap, &stop);
    if (status)
        return status < 0 ? status : next_by_extent(context, window, brace, true, record);
    bool is_like_last = section->is_settled && keyed_fit_row(section, &context->row);
    /* Lists have been checked only loosely, which will not do to find the end of one that wraps. */
    if ((may_wrap || !is_like_last) && !context->is_in_document &&
        (may_hold_table(&context->row) || (!is_like_last && has_made_key(&context->row))))
        return next_by_extent(context, window, brace, !is_like_last, record);
    return finish_object(context, window, (struct slice){brace, (size_t)(stop - brace)}, record);
}

/* 1 if an array starts with objects that have neither a number nor a time, and the next holds a
 * list of objects. Those are titles, and the array is one document. -1 if that depends on bytes yet
 * to come. */
static int starts_with_titles(const struct text_window *window, const char *first)
{
    enum { MOST_TITLES = 3, DATE_BYTES = 8 };
    unsigned titles = 0;
    for (const char *next = first, *end; titles <= MOST_TITLES; next = end) {
        end = json_token_end(next);
        if (end - first > SHORT_RECORD_BYTES)
            return 0;
        if (next >= window->end || (end >= window->end && !is_one_of(*next, "{}[],:\r\n")))
            return window->patience == PATIENCE_FULL ? -1 : 0;
        if (*next == '"' && !json_string_closes(next, end))
            return 0;
        struct slice text = json_unquoted((struct slice){next, (size_t)(end - next)});
        if (*next == '"'
                ? is_written_number(text) || (text.length >= DATE_BYTES && is_calendar_text(text))
                : !is_one_of(*next, "{}:, \t\r\n"))
            return *next == '[' && titles;
        titles += *next == '}';
    }
    return 0;
}

static int take_if_titled(struct parse_context *context, const struct text_window *window,
                          const char *bracket, struct input_record *record)
{
    int has_titles = starts_with_titles(window, bracket + 1);
    if (has_titles <= 0)
        return has_titles ? READ_WAIT : 0;
    struct json_extent extent = find_extent(context, window, bracket, record);
    if (extent.kind != EXTENT_WHOLE)
        return extent.kind == EXTENT_OPEN ? READ_WAIT : 0;
    return take_if_document(context, (struct slice){bracket, (size_t)(extent.end - bracket)},
                            record);
}

/* An array of objects is read an object at a time, and so may have any length. */
static int next_array(struct parse_context *context, const struct text_window *window,
                      const char *bracket, struct input_record *record)
{
    const char *inner = bracket + 1;
    while (inner < window->end && inner - bracket < SHORT_RECORD_BYTES &&
           (is_blank(*inner) || is_line_end(*inner)))
        inner++;
    if (inner == window->end && window->patience != PATIENCE_NONE)
        return READ_WAIT;
    if (*inner == '[')
        return next_by_extent(context, window, bracket, true, record);
    int status = take_if_titled(context, window, bracket, record);
    if (!status && record->kind != RECORD_DOCUMENT)
        *record = (struct input_record){RECORD_FILLER, .next = bracket + 1, .in_array = true};
    return status;
}

static int refuse_other_line(struct slice line, struct tokens *out)
{
    (void)line;
    (void)out;
    (void)refuse("not a JSON object; write each row as {\"time\": ..., \"name\": value}");
    return READ_FOREIGN;
}

int json_next_record(const struct section *section, struct parse_context *context,
                     const struct text_window *window, struct input_record *record)
{
    const char *second, *first = first_marks(record->next, &second);
    if ((size_t)(first - record->next) >= INPUT_MAX_LINE)
        return line_record_read(context, window, refuse_other_line, record);
    if (*first == '{')
        return next_object(section, context, window, first, record);
    bool is_between_items = record->in_array && is_one_of(*first, "],");
    int opens = is_between_items ? 1 : json_opens(window, record->next);
    if (opens <= 0)
        return opens ? READ_WAIT : line_record_read(context, window, refuse_other_line, record);
    if (*first == '[')
        return next_array(context, window, first, record);
    *record = (struct input_record){RECORD_FILLER, .next = first + 1,
                                    .in_array = record->in_array && *first != ']'};
    return 0;
}
