/* A chunk as pages: its dictionary, if that pays, and one page of data. Nothing is compressed,
 * which every reader can take and which costs neither side any time. */
#pragma once

#include "fs/output/parquet/chunk.h"
#include "fs/output/parquet/encodings.h"

struct pages {
    size_t dictionary_size, size; /* with their headers; the second is of both */
    enum encoding encoding;
};

/* Appends them. The chunk keeps its values. */
int chunk_put_pages(struct chunk *chunk, enum column_type type, struct buffer *out,
                    struct pages *pages);
