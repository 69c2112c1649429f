#include "fs/config/syntax.h"

#include <ctype.h>
#include <stdlib.h>

#include "fs/text/digits.h"
#include "fs/text/printable.h"
#include "fs/text/utf8.h"
#include "store/base/failure.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define BLANKS " \t"

const char *const FIELD_TYPE_NAMES[FIELD_TEXT + 1] = {
    [FIELD_UNKNOWN] = "unknown",
    [FIELD_INTEGER] = "integer",
    [FIELD_NUMBER] = "number",
    [FIELD_TEXT] = "text",
};

/* The length of the quoted string that starts here, less its closing quote, or 0. */
static size_t quoted_length(const char *text)
{
    size_t length = *text == '"';
    while (length && text[length] && text[length] != '"')
        length += text[length] == '\\' && text[length + 1] ? 2 : 1;
    return text[length] ? length : 0;
}

static char *closing_quote(char *text)
{
    size_t length = quoted_length(text);
    return length ? text + length : NULL;
}

/* The byte that \xNN stands for, or 0. */
static char hex_escape(const char *text)
{
    if (text[0] != '\\' || text[1] != 'x' || !isxdigit((uint8_t)text[2]) ||
        !isxdigit((uint8_t)text[3]))
        return 0;
    return (char)strtol((char[]){text[2], text[3], '\0'}, NULL, 16);
}

/* Copies the content of a quoted string, or as much as fits. `text` may be `open` itself. */
static void copy_unquoted(const char *open, const char *close, char *text, size_t room)
{
    for (const char *next = open + 1; next < close && --room; next++) {
        char escaped = hex_escape(next);
        if (escaped)
            next += 3;
        else if (next[0] == '\\' && (next[1] == '"' || next[1] == '\\'))
            escaped = *++next;
        else
            escaped = *next;
        *text++ = escaped;
    }
    *text = '\0';
}

static void unquote(char *text, const char *close)
{
    copy_unquoted(text, close, text, SIZE_MAX);
}

static void cut_at(const char *start, char *end)
{
    while (end > start && is_blank(end[-1]))
        end--;
    *end = '\0';
}

static bool starts_comment(const char *text)
{
    return is_blank(text[-1]) && text[0] == '#' && (!text[1] || is_blank(text[1]));
}

/* Returns the text after the '=', or NULL. */
static char *parse_name(char *name)
{
    char *mark = name + strcspn(name, ".=");
    char *close = *mark == '.' ? closing_quote(mark + 1) : NULL;
    char *equals = close ? close + 1 + strspn(close + 1, BLANKS) : strchrnul(mark, '=');
    if (*equals != '=')
        return NULL;
    if (close)
        unquote(mark + 1, close);
    else
        cut_at(name, equals);
    return equals + 1;
}

static void parse_value(char *text, struct config_line *line)
{
    char *value = text + strspn(text, BLANKS), *close = closing_quote(value);
    bool is_expression = !strncmp(line->name, DEFINE_PREFIX, strlen(DEFINE_PREFIX));
    line->value = value;
    if (close && !is_expression) {
        char *after = close + 1 + strspn(close + 1, BLANKS);
        line->quoted = !*after || *after == '#';
    }
    if (close && line->quoted) {
        unquote(value, close);
        return;
    }
    char *end = value;
    while (*end && !starts_comment(end))
        end += is_expression ? quoted_length(end) + 1 : 1;
    cut_at(value, end);
}

size_t config_columns(const char *text, size_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < size; i++)
        count += ((uint8_t)text[i] & 0xc0) != 0x80;
    return count;
}

static int parse_line(char *text, size_t length, size_t line_number, struct config_lines *lines)
{
    if (strlen(text) != length || !utf8_is_valid(text, length))
        return fail(EINVAL, "line %zu is not UTF-8 text; save the config as UTF-8", line_number);
    size_t columns = config_columns(text, length);
    text += strspn(text, BLANKS);
    if (!*text || *text == '#')
        return 0;
    char *value = parse_name(text);
    if (!value)
        return fail(EINVAL, "line %zu: '%.100s' has no '='; write name = value", line_number, text);
    if (array_reserve(&lines->items, &lines->capacity, lines->count + 1, sizeof *lines->items))
        return -ENOMEM;
    struct config_line *line = &lines->items[lines->count++];
    *line = (struct config_line){.number = line_number, .name = text};
    const char *rest = value + strspn(value, BLANKS);
    line->value_column = columns - config_columns(rest, strlen(rest)) + 1;
    parse_value(value, line);
    if (!utf8_is_valid(line->name, strlen(line->name)) ||
        !utf8_is_valid(line->value, strlen(line->value)))
        return fail(EINVAL, "line %zu: its \\x escapes do not spell UTF-8", line_number);
    return 0;
}

int config_lines_parse(const char *text, size_t size, struct config_lines *out)
{
    *out = (struct config_lines){.strings = calloc(size + 1, 1)};
    if (!out->strings)
        return -ENOMEM;
    char *next = out->strings, *end = size ? mempcpy(next, text, size) : next;
    if (size >= strlen(BYTE_ORDER_MARK) && !memcmp(next, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
        next += strlen(BYTE_ORDER_MARK);
    int status = 0;
    for (size_t line_number = 1; next < end && !status; line_number++) {
        char *line = next;
        while (next < end && *next != '\n' && *next != '\r')
            next++;
        size_t length = (size_t)(next - line);
        if (next < end)
            next += next[0] == '\r' && next[1] == '\n' ? 2 : 1;
        line[length] = '\0';
        status = parse_line(line, length, line_number, out);
    }
    return status;
}

void config_lines_release(struct config_lines *lines)
{
    free(lines->items);
    free(lines->strings);
    *lines = (struct config_lines){0};
}

bool config_list_next(const char **list, char *item, size_t room)
{
    if (!*list)
        return false;
    const char *start = *list + strspn(*list, BLANKS), *close = start + quoted_length(start);
    const char *end = close > start ? close + 1 + strspn(close + 1, BLANKS) : start;
    if (close > start && (!*end || *end == ',')) {
        copy_unquoted(start, close, item, room);
    } else {
        end = strchrnul(start, ',');
        size_t length = (size_t)(end - start);
        cut_at(item, mempcpy(item, start, length < room ? length : room - 1));
    }
    *list = *end ? end + 1 : NULL;
    return true;
}

/* The bytes of the control character at the start of a string, or 0. */
static size_t control_length(const char *text)
{
    uint32_t character;
    size_t length = utf8_decode(text, strnlen(text, 4), &character);
    return is_control(character) ? length : 0;
}

static bool needs_quotes(const char *word, const char *marks)
{
    size_t length = strlen(word);
    for (size_t i = 0; i < length; i++)
        if (control_length(word + i) || strchr(marks, word[i]))
            return true;
    return !length || is_blank(word[0]) || is_blank(word[length - 1]);
}

void config_put_word(const char *word, const char *reserved, struct buffer *out)
{
    if (!needs_quotes(word, "\"=#") && !(reserved && !strcmp(word, reserved))) {
        buffer_put_text(out, word);
        return;
    }
    buffer_put_text(out, "\"");
    for (const char *escaped_end = word; *word; word++) {
        if (word >= escaped_end)
            escaped_end = word + control_length(word);
        /* With '=' escaped, a script can split any line at its first one. */
        if (word < escaped_end || *word == '=')
            buffer_printf(out, "\\x%02x", (uint8_t)*word);
        else if (*word == '"' || *word == '\\')
            buffer_printf(out, "\\%c", *word);
        else
            buffer_put(out, word, 1);
    }
    buffer_put_text(out, "\"");
}

void config_put_list(const char *list, const char *reserved, struct buffer *out)
{
    size_t first = quoted_length(list);
    if (strchr(list, ',') && !needs_quotes(list, "=#") && (!first || list[first + 1] == ','))
        buffer_put_text(out, list);
    else
        config_put_word(list, reserved, out);
}
