/* A chunk's bounds and its count of missing values, by which readers skip row groups. */
#pragma once

#include "fs/output/parquet/chunk.h"

/* Appends a whole Statistics struct. */
void chunk_put_statistics(const struct chunk *chunk, enum column_type type, struct buffer *out);
