/* What each format of text supplies to the printers of rows and of tables. A result is a header,
 * lines and a tail. A line is its start, its cells with a label before each, and its end. */
#pragma once

#include "fs/output/format.h"
#include "index/summary.h"

struct column_labels;
struct row_run;

struct format_operations {
    /* The two starts have one length, so that a line's size does not depend on its place. */
    const char *first_line_start, *line_start, *line_end;
    const char *tail, *tail_if_empty;

    const char *separator;
    /* Appends the name where the format shows it: to the header, or to the column's label. */
    void (*name_column)(struct column_labels *labels, const char *name);

    const char *missing, *infinity;
    const char *time_quote; /* one byte, or none */
    /* Quotes or escapes a text so that it reads back the same. */
    void (*put_text)(const char *text, size_t length, struct buffer *out);
    size_t (*text_size)(const char *text, size_t length);

    void (*print_rows)(const struct row_run *run, struct buffer *out);
    /* Whether a summary's printed bytes, which count CSV, hold for this format too. It may look at
     * the count, and at `summary_parts`. */
    bool (*has_printed_size)(const struct summary *summary, bool is_text);
    unsigned summary_parts;
};

extern const struct format_operations CSV_OPERATIONS, TSV_OPERATIONS;
extern const struct format_operations JSON_OPERATIONS, JSONL_OPERATIONS;
/* For tables alone: CSV with no header and no quotes. */
extern const struct format_operations BARE_OPERATIONS;

static inline void format_put_text(const struct format *format, const char *text, size_t length,
                                   struct buffer *out)
{
    format->operations->put_text(text, length, out);
}

/* The bytes that format_put_text appends. */
static inline size_t format_text_size(const struct format *format, const char *text, size_t length)
{
    return format->operations->text_size(text, length);
}

/* Needs NUMBER_TEXT_MAX bytes at `out`, and returns the length. */
size_t format_print_infinity(const struct format *format, char *out, bool negative);
