/* JSON: an object for each line, alone or in one array. */
#include "fs/output/labels.h"
#include "fs/output/row_loop.h"
#include "fs/text/utf8.h"
#include "store/rows/summarize.h"

#define TIME_LABEL "\"time\":"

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

static void name_as_key(struct column_labels *labels, const char *name)
{
    put_json_text(name, strlen(name), &labels->text);
    buffer_put_text(&labels->text, ":");
}

static void print_json_rows(const struct row_run *run, struct buffer *out)
{
    print_row_run(&JSON_OPERATIONS, TIME_LABEL, run, out);
}

static void print_jsonl_rows(const struct row_run *run, struct buffer *out)
{
    print_row_run(&JSONL_OPERATIONS, TIME_LABEL, run, out);
}

/* Texts and infinities are spelled otherwise than in CSV. */
static bool has_only_finite_numbers(const struct summary *summary, bool is_text)
{
    return !summary->count || !(is_text || isinf(summary->min) || isinf(summary->max));
}

/* JSON has no infinity, but readers round 1e999 to it. */
#define JSON_CELLS                                                                                 \
    .separator = ",", .name_column = name_as_key, .missing = "null", .infinity = "1e999",          \
    .time_quote = "\"", .put_text = put_json_text, .text_size = json_text_size,                    \
    .has_printed_size = has_only_finite_numbers, .summary_parts = SUMMARY_BOUNDS

/* The bracket and the commas go before the lines, so that a line never depends on the next. */
const struct format_operations JSON_OPERATIONS = {
    JSON_CELLS,      .first_line_start = "[\n{", .line_start = ",\n{",          .line_end = "}",
    .tail = "\n]\n", .tail_if_empty = "[]\n",    .print_rows = print_json_rows,
};

const struct format_operations JSONL_OPERATIONS = {
    JSON_CELLS,
    .first_line_start = "{",
    .line_start = "{",
    .line_end = "}\n",
    .tail = "",
    .tail_if_empty = "",
    .print_rows = print_jsonl_rows,
};
