/* The formats of rows and tables, and how each spells a text. */
#pragma once

#include "store/base/bytes.h"

struct format {
    const char *name; /* the suffix, without its dot */
    char separator;   /* between cells */
    bool is_json;     /* a line is an object, and there is no header */
    bool is_array;    /* the objects stand in one array */
};

enum { FORMAT_CSV, FORMAT_TSV, FORMAT_JSON, FORMAT_JSONL, FORMAT_COUNT };
extern const struct format FORMATS[FORMAT_COUNT];

/* NULL if no format has that name. */
const struct format *format_find(const char *name, size_t length);

/* Appends a text cell, quoted or escaped so that it reads back as the same text. */
void format_put_text(const struct format *format, const char *text, size_t length,
                     struct buffer *out);
/* Appends a column's name, for a header or as a key. */
void format_put_name(const struct format *format, const char *name, struct buffer *out);
/* Needs NUMBER_TEXT_MAX bytes at `out`, and returns the length. JSON has only 1e999 for it. */
size_t format_print_infinity(const struct format *format, char *out, bool negative);

/* What stands before and after a line's cells. `opens` marks a result's first line. */
const char *format_line_start(const struct format *format, bool opens);
const char *format_line_end(const struct format *format);
/* Appends what follows the last line. Only a JSON array has such an end. */
void format_put_tail(const struct format *format, bool has_lines, struct buffer *out);

/* The bytes that format_put_text appends. */
size_t format_text_size(const struct format *format, const char *text, size_t length);

static inline const char *format_missing(const struct format *format)
{
    return format->is_json ? "null" : "";
}
