/* The formats of rows and tables. How one spells things is private to this folder: others hand it
 * to a row printer or a table printer. */
#pragma once

#include "store/base/bytes.h"

struct format {
    const char *name; /* the suffix, without its dot */
    const struct format_operations *operations;
};

enum { FORMAT_CSV, FORMAT_TSV, FORMAT_JSON, FORMAT_JSONL, FORMAT_COUNT };
extern const struct format FORMATS[FORMAT_COUNT];

/* NULL if no format has that name. */
const struct format *format_find(const char *name, size_t length);

/* Ends a result whose printer is gone, or was never opened. */
void format_put_tail(const struct format *format, bool has_lines, struct buffer *out);

/* The parts of a summary that row_printer_size needs, beside the count and the printed bytes. */
unsigned format_summary_parts(const struct format *format);
