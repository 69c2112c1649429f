#include "fs/output/format.h"

#include <string.h>

#include "fs/text/digits.h"
#include "fs/text/missing.h"
#include "fs/text/utf8.h"
#include "fs/text/written_number.h"

const struct format FORMATS[FORMAT_COUNT] = {
    [FORMAT_CSV] = {.name = "csv", .separator = ','},
    [FORMAT_TSV] = {.name = "tsv", .separator = '\t'},
    [FORMAT_JSON] = {.name = "json", .separator = ',', .is_json = true, .is_array = true},
    [FORMAT_JSONL] = {.name = "jsonl", .separator = ',', .is_json = true},
};

const struct format *format_find(const char *name, size_t length)
{
    for (size_t i = 0; i < FORMAT_COUNT; i++)
        if (strlen(FORMATS[i].name) == length && !memcmp(FORMATS[i].name, name, length))
            return &FORMATS[i];
    return NULL;
}

/* CSV and TSV quote the same texts, so that one stored size serves both. */
/* The bytes that a text takes as a CSV or TSV cell. */
static size_t delimited_text_size(const char *text, size_t length)
{
    size_t quotes = 0;
    bool special = false;
    for (size_t i = 0; i < length; i++) {
        quotes += text[i] == '"';
        special |= text[i] == ',' || (uint8_t)text[i] < ' ';
    }
    bool quoted = quotes || special || is_missing_mark(text, length) || text[0] == '#' ||
                  is_blank(text[0]) || is_blank(text[length - 1]) ||
                  looks_numeric((struct slice){text, length});
    return quoted ? length + quotes + 2 : length;
}

static void put_quoted(const char *text, size_t length, struct buffer *out)
{
    char *start = buffer_reserve(out, 2 * length + 2), *next = start;
    if (!start)
        return;
    *next++ = '"';
    for (size_t i = 0; i < length; i++) {
        *next++ = text[i];
        if (text[i] == '"')
            *next++ = '"';
    }
    *next++ = '"';
    out->size += (size_t)(next - start);
}

/* Spells the character at the start of the text for a JSON string, and sets *used to its length.
 * Returns the spelling's length. */
static size_t spell_json(const char *text, size_t length, char out[6], size_t *used)
{
    static const char ESCAPED[] = "\"\\\n\r\t", LETTERS[] = "\"\\nrt", HEX[] = "0123456789abcdef";
    uint32_t character;
    *used = utf8_decode(text, length, &character);
    if (character == UTF8_INVALID)
        return utf8_encode(out, 0xfffd);
    const char *escaped = memchr(ESCAPED, text[0], sizeof ESCAPED - 1);
    if (!escaped && character >= ' ')
        return utf8_encode(out, character);
    if (escaped) {
        out[0] = '\\';
        out[1] = LETTERS[escaped - ESCAPED];
        return 2;
    }
    char *digits = mempcpy(out, "\\u00", 4);
    digits[0] = HEX[character / 16];
    digits[1] = HEX[character % 16];
    return 6;
}

static bool is_plain_in_json(char byte)
{
    return (uint8_t)byte >= ' ' && (uint8_t)byte < 0x80 && byte != '"' && byte != '\\';
}

static size_t json_text_size(const char *text, size_t length)
{
    size_t size = 2;
    char spelling[6];
    for (size_t at = 0, used = 1; at < length; at += used, used = 1)
        size +=
            is_plain_in_json(text[at]) ? 1 : spell_json(text + at, length - at, spelling, &used);
    return size;
}

static void put_json_text(const char *text, size_t length, struct buffer *out)
{
    char *start = buffer_reserve(out, 6 * length + 2), *next = start;
    if (!start)
        return;
    *next++ = '"';
    for (size_t at = 0, used = 1; at < length; at += used, used = 1) {
        if (is_plain_in_json(text[at]))
            *next++ = text[at];
        else
            next += spell_json(text + at, length - at, next, &used);
    }
    *next++ = '"';
    out->size += (size_t)(next - start);
}

size_t format_text_size(const struct format *format, const char *text, size_t length)
{
    return format->is_json ? json_text_size(text, length) : delimited_text_size(text, length);
}

void format_put_text(const struct format *format, const char *text, size_t length,
                     struct buffer *out)
{
    if (format->is_json)
        put_json_text(text, length, out);
    else if (delimited_text_size(text, length) != length)
        put_quoted(text, length, out);
    else
        buffer_put(out, text, length);
}

void format_put_name(const struct format *format, const char *name, struct buffer *out)
{
    /* Readers guess the separator from the header, so no other may stand bare in it. */
    if (!format->is_json && strpbrk(name, ";|"))
        put_quoted(name, strlen(name), out);
    else
        format_put_text(format, name, strlen(name), out);
}

size_t format_print_infinity(const struct format *format, char *out, bool negative)
{
    const char *text = format->is_json ? "-1e999" : "-inf";
    return (size_t)(stpcpy(out, text + !negative) - out);
}

/* An array's bracket and commas go before its lines, so that a line never depends on the next. */
const char *format_line_start(const struct format *format, bool opens)
{
    if (format->is_array)
        return opens ? "[\n{" : ",\n{";
    return format->is_json ? "{" : "";
}

const char *format_line_end(const struct format *format)
{
    if (format->is_array)
        return "}";
    return format->is_json ? "}\n" : "\n";
}

void format_put_tail(const struct format *format, bool has_lines, struct buffer *out)
{
    if (format->is_array)
        buffer_put_text(out, has_lines ? "\n]\n" : "[]\n");
}
