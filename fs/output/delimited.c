#include "fs/output/delimited.h"

#include "fs/output/labels.h"
#include "fs/output/row_loop.h"
#include "fs/text/missing.h"
#include "fs/text/written_number.h"

/* CSV and TSV quote the same texts, so that one stored size serves both. */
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

static void put_delimited_text(const char *text, size_t length, struct buffer *out)
{
    if (delimited_text_size(text, length) != length)
        put_quoted(text, length, out);
    else
        buffer_put(out, text, length);
}

void delimited_put_name(const char *name, struct buffer *out)
{
    /* Readers guess the separator from the header, so no other may stand bare in it. */
    if (strpbrk(name, ";|"))
        put_quoted(name, strlen(name), out);
    else
        put_delimited_text(name, strlen(name), out);
}

static void name_in_header(struct column_labels *labels, const char *name)
{
    if (labels->count)
        buffer_put_text(&labels->header, labels->format->operations->separator);
    delimited_put_name(name, &labels->header);
}

/* Serves TSV too: the separators are in the labels. */
static void print_delimited_rows(const struct row_run *run, struct buffer *out)
{
    print_row_run(&CSV_OPERATIONS, "", run, out);
}

static bool always_has_printed_size(const struct summary *summary, bool is_text)
{
    (void)summary;
    (void)is_text;
    return true;
}

#define PLAIN_LINES                                                                                \
    .first_line_start = "", .line_start = "", .line_end = "\n", .tail = "", .tail_if_empty = "",   \
    .missing = "", .infinity = "inf", .time_quote = ""
#define DELIMITED_CELLS                                                                            \
    .name_column = name_in_header, .put_text = put_delimited_text,                                 \
    .text_size = delimited_text_size, .print_rows = print_delimited_rows,                          \
    .has_printed_size = always_has_printed_size

const struct format_operations CSV_OPERATIONS = {PLAIN_LINES, DELIMITED_CELLS, .separator = ","};
const struct format_operations TSV_OPERATIONS = {PLAIN_LINES, DELIMITED_CELLS, .separator = "\t"};

static void name_nowhere(struct column_labels *labels, const char *name)
{
    (void)labels;
    (void)name;
}

static void put_bare_text(const char *text, size_t length, struct buffer *out)
{
    buffer_put(out, text, length);
}

const struct format_operations BARE_OPERATIONS = {
    PLAIN_LINES, .separator = ",", .name_column = name_nowhere, .put_text = put_bare_text};
