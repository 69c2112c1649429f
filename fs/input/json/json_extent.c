#include "fs/input/json/json_extent.h"

#include "fs/input/json/json_items.h"

#define DEPTH_MAX 32

enum expectation {
    EXPECTS_VALUE,
    EXPECTS_ITEM, /* of an array, or its end */
    EXPECTS_KEY,  /* or the object's end */
    EXPECTS_COLON,
    EXPECTS_COMMA, /* or an end */
    /* In a broken value, at the start of a line. */
    EXPECTS_NEW_RECORD,
    EXPECTS_NEXT_ITEM, /* the line before ended in a comma */
};

static bool is_in_object(const struct record_progress *progress)
{
    return progress->nesting & 1;
}

/* Takes the token that starts with this byte. False if it cannot stand here. */
static bool take_token(struct record_progress *progress, char byte)
{
    enum expectation state = progress->state;
    bool takes_value = state == EXPECTS_VALUE || state == EXPECTS_ITEM;
    if (byte == '{' || byte == '[') {
        progress->nesting = progress->nesting << 1 | (byte == '{');
        progress->state = byte == '{' ? EXPECTS_KEY : EXPECTS_ITEM;
        return takes_value && ++progress->depth <= DEPTH_MAX;
    }
    if (byte == '}' || byte == ']') {
        bool fits = is_in_object(progress) == (byte == '}');
        progress->nesting >>= 1;
        progress->depth--;
        progress->state = EXPECTS_COMMA;
        return fits && state != EXPECTS_VALUE && state != EXPECTS_COLON;
    }
    if (byte == ',') {
        progress->state = is_in_object(progress) ? EXPECTS_KEY : EXPECTS_ITEM;
        return state == EXPECTS_COMMA;
    }
    if (byte == ':') {
        progress->state = EXPECTS_VALUE;
        return state == EXPECTS_COLON;
    }
    progress->state = state == EXPECTS_KEY ? EXPECTS_COLON : EXPECTS_COMMA;
    return (uint8_t)byte > ' ' && (takes_value || (state == EXPECTS_KEY && byte == '"'));
}

static bool may_wrap_after(const char *start, const char *line_end)
{
    while (line_end > start + 1 && is_blank(line_end[-1]))
        line_end--;
    return is_one_of(line_end[-1], "{[,");
}

/* Goes on until the value is whole or wrong, or the bytes end. */
static enum json_extent_kind follow_tokens(const struct text_window *window, const char *start,
                                           struct json_place place,
                                           struct record_progress *progress)
{
    for (const char *next = start + progress->length, *end; next < window->end; next = end) {
        bool is_wrong = false;
        end = json_token_end(next);
        if ((size_t)(end - start) > DOCUMENT_MAX)
            return EXTENT_TOO_LARGE;
        if (is_line_end(*next)) {
            is_wrong = !progress->wraps && !place.in_array && !may_wrap_after(start, next);
            progress->wraps = !is_wrong;
        } else if ((size_t)(end - next) > INPUT_MAX_LINE) {
            is_wrong = true;
        } else if (!is_blank(*next)) {
            if (end >= window->end && !is_one_of(*next, "{}[],:"))
                return EXTENT_OPEN;
            is_wrong =
                (*next == '"' && !json_string_closes(next, end)) || !take_token(progress, *next);
        }
        if (is_wrong) {
            progress->fault_length = progress->length;
            return EXTENT_BROKEN;
        }
        progress->length = (uint64_t)(end - start);
        if (!progress->depth)
            return EXTENT_WHOLE;
    }
    return EXTENT_OPEN;
}

/* The objects inside a broken value must not pass for records. They are indented, or else listed
 * with commas. */
static bool starts_record(struct slice line, struct json_place place, enum expectation state)
{
    struct slice text = slice_trim(line);
    size_t indent = (size_t)(text.text - line.text);
    if (!text.length)
        return false;
    if (place.in_array)
        return text.text[0] == '{' ? indent <= place.indent : text.text[0] == ']' && !indent;
    if (indent || is_one_of(text.text[0], "\"}],"))
        return false;
    return state == EXPECTS_NEW_RECORD && text.text[text.length - 1] != ',';
}

static enum json_extent_kind follow_lines(const struct text_window *window, const char *start,
                                          struct json_place place, struct record_progress *progress)
{
    for (;;) {
        const char *line = start + progress->length, *end = find_line_end_or(line, '\n', '\n');
        if ((size_t)(end - start) > DOCUMENT_MAX)
            return EXTENT_TOO_LARGE;
        if (end >= window->end)
            return window->patience == PATIENCE_NONE ? EXTENT_BROKEN : EXTENT_OPEN;
        struct slice whole = {line, (size_t)(end - line)}, text = slice_trim(whole);
        if (line > start && starts_record(whole, place, progress->state))
            return EXTENT_BROKEN;
        if (line > start && text.length)
            progress->state =
                text.text[text.length - 1] == ',' ? EXPECTS_NEXT_ITEM : EXPECTS_NEW_RECORD;
        progress->length = (uint64_t)(skip_line_end(window, end) - start);
        progress->wraps |= place.in_array || may_wrap_after(start, end);
        if (!progress->wraps)
            return EXTENT_BROKEN;
    }
}

struct json_extent json_extent_of(const struct text_window *window, const char *start,
                                  struct json_place place, struct record_progress *progress)
{
    enum json_extent_kind kind = EXTENT_BROKEN;
    if (!progress->fault_length) {
        kind = follow_tokens(window, start, place, progress);
        if (kind == EXTENT_OPEN && window->patience == PATIENCE_NONE) {
            kind = EXTENT_BROKEN;
            progress->fault_length = (uint64_t)(window->end - start);
        }
        if (kind == EXTENT_BROKEN) {
            progress->length = 0;
            progress->state = EXPECTS_NEW_RECORD;
        }
    }
    if (kind == EXTENT_BROKEN)
        kind = follow_lines(window, start, place, progress);
    return (struct json_extent){kind, start + progress->length, start + progress->fault_length,
                                progress->wraps};
}

bool json_is_whole(struct slice container)
{
    struct text_window window = {container.text, container.text + container.length,
                                 .patience = PATIENCE_FULL};
    struct record_progress progress = {0};
    return follow_tokens(&window, container.text, (struct json_place){.in_array = true},
                         &progress) == EXTENT_WHOLE;
}
