/* The formats of rows and tables. How one spells things is private to this folder: others hand it
 * to a row printer or a table printer. */
#pragma once

#include "store/base/bytes.h"

struct format {
    const char *name; /* the suffix, without its dot */
    /* One of the two is set. Text is lines, which can be printed as they are read or as rows come.
     * A typed format has an index at its end, and so is made whole, and read in any order. */
    const struct format_operations *operations;
    const struct typed_operations *typed;
    /* Paths had a meaning before this suffix did, so a name or a text that ends in it keeps it. */
    bool yields_to_names;
};

enum {
    FORMAT_CSV,
    FORMAT_TSV,
    FORMAT_JSON,
    FORMAT_JSONL,
    FORMAT_PARQUET,
    FORMAT_XLSX,
    FORMAT_COUNT
};
extern const struct format FORMATS[FORMAT_COUNT];

/* NULL if no format has that name. */
const struct format *format_find(const char *name, size_t length);

/* The next two are for text. This ends a result whose printer is gone, or was never opened. */
void format_put_tail(const struct format *format, bool has_lines, struct buffer *out);

/* The parts of a summary that row_printer_size needs, beside the count and the printed bytes. */
unsigned format_summary_parts(const struct format *format);
