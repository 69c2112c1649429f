/* A computed table on its way into a typed format. The types of its columns are sure only once all
 * cells are known, so it is first held as the records of a spill: its columns, and then each line.
 */
#pragma once

#include <stdatomic.h>

#include "fs/output/typed/operations.h"

/* These append to a record. Any kind of cell may stand in any column, but not NaN. */
void hold_column(const char *name, enum column_type expected, struct buffer *record);
void hold_empty(struct buffer *record);
void hold_number(number value, struct buffer *record);
void hold_integer(__int128 value, struct buffer *record);
void hold_time(int64_t time, struct buffer *record);
void hold_text(struct slice text, struct buffer *record);
/* Moves the record to the text of a spill, which remembers a failure. */
void hold_record(struct buffer *record, struct buffer *out);

/* Replaces a held table with its file. Ends with -EINTR once `cancelled` is set. */
int held_table_write(const struct typed_operations *operations, const struct zone *zone,
                     const atomic_bool *cancelled, struct spill *spill);
