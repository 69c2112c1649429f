/* The formats of rows and tables, and how each spells a text. */
#pragma once

#include "store/bytes.h"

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
/* Appends what follows the last line. Only a JSON array has such an end. */
void format_put_tail(const struct format *format, bool has_lines, struct buffer *out);

/* The bytes that a text takes as a CSV or TSV cell. */
size_t delimited_text_size(const char *text, size_t length);
