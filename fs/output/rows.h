/* Printing rows. A result is the head, any number of runs of rows, and the tail. Runs can be
 * printed in any order and on any threads, and most can be sized without being read. */
#pragma once

#include "fs/output/format.h"
#include "index/calendar.h"
#include "store/rows/block.h"
#include "store/rows/schema.h"

/* The columns and spelling of one result. Never changes once made, so any thread may use it. */
struct row_printer;

struct row_layout {
    const struct format *format;
    const struct zone *zone;
    unsigned time_digits; /* 0, 3, 6 or 9: enough for every row, as in the result's extent */
    const struct schema *schema;
    const uint32_t *fields;
    size_t field_count;
};

/* Borrows nothing from the layout. */
int row_printer_open(const struct row_layout *layout, struct row_printer **out);
/* Accepts NULL. */
void row_printer_close(struct row_printer *printer);

/* These four append to `out`, which remembers a failure. */
void row_printer_head(const struct row_printer *printer, struct buffer *out);
/* For a result whose rows were all printed without `opens`: the bytes to lay over the start of its
 * first row. */
void row_printer_opening(const struct row_printer *printer, struct buffer *out);
/* Prints rows [first, first + count). rows->columns[i] is the layout's fields[i], as from a scan.
 * `opens` says that no row comes before these in the result; it never changes their size. */
void row_printer_rows(const struct row_printer *printer, const struct block *rows, size_t first,
                      size_t count, bool opens, struct buffer *out);
void row_printer_tail(const struct row_printer *printer, bool has_rows, struct buffer *out);

/* The exact size of `rows` rows, from a summary for each field with its count, its printed bytes
 * and format_summary_parts. False when only reading the rows can tell. */
bool row_printer_size(const struct row_printer *printer, uint64_t rows,
                      const struct summary *summaries, uint64_t *size);

/* The exact size of rows in hand, in any format. Faster than printing them. */
uint64_t row_printer_measure(const struct row_printer *printer, const struct block *rows,
                             size_t first, size_t count);
