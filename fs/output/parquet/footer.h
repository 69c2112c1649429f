/* The end of a Parquet file: its schema, and where each chunk of each row group lies. */
#pragma once

#include "fs/output/parquet/pages.h"

#define PARQUET_MAGIC "PAR1"

/* Appends a chunk's share of its group's entry. */
void footer_note_chunk(struct pages pages, struct slice statistics, struct buffer *entry);
int footer_put(const struct typed_layout *layout, const struct spill *index, struct spill *out);
