/* A block as bytes, in the log and in segments. It describes itself, so indexes can be rebuilt
 * from the blocks alone.
 *
 *   frame(rows, chunk count, for each chunk: [field,] size, u32 checksum[, pace[, strands]])
 *   | the chunks
 *
 * The first two chunks are the times and the arrivals, and name no field. A field with no values
 * in the block has no chunk. Decoders return -EIO and leave the message to the caller. */
#pragma once

#include "store/codec/strands.h"

enum { CHUNK_TIMES, CHUNK_ARRIVALS, CHUNK_FIRST_FIELD };

struct chunk {
    uint32_t field, checksum;
    uint64_t offset, size; /* from the start of the block */
};

/* A block's header, taken apart. All zeros to start; parsing again reuses its memory. */
struct packed {
    size_t rows;
    uint64_t size;
    uint64_t pace; /* times are stored as time - pace * arrival */
    struct chunk *chunks;
    size_t chunk_count, capacity;
    /* Only a block of a band has strands. Chunks are decoded for the wanted ones: at first, all. */
    struct wanted_strands strands;
    uint32_t *ends, *sensors; /* for each strand, in one array */
    size_t strand_capacity;
};

/* What a block of a band has besides its rows, which are in order of sensor and then of time. */
struct sensor_strands {
    struct strands strands;
    const uint32_t *sensors;    /* the number of each in the run's directory, rising */
    const struct block *labels; /* a row for each, with the text fields that the rows lack */
};

/* Appends a block of 1 to BLOCK_ROWS rows. */
int packed_encode(const struct block *block, enum codec_effort effort, struct buffer *out);
int packed_encode_strands(const struct block *block, const struct sensor_strands *strands,
                          enum codec_effort effort, struct buffer *out);

/* The size of the header, from a block's first FRAME_HEADER_SIZE bytes. */
uint64_t packed_header_size(const char *bytes);
int packed_parse(const char *bytes, size_t size, struct packed *packed);
void packed_release(struct packed *packed);
/* NULL if the field has no values here. */
const struct chunk *packed_find(const struct packed *packed, uint32_t field);

/* These take the chunk's own bytes. */
int chunk_verify(const struct chunk *chunk, const char *bytes);
int chunk_decode_keys(const struct packed *packed, const struct chunk *chunk, const char *bytes,
                      int64_t *keys);
/* Call it once both the times and the arrivals are decoded. */
void packed_finish_keys(const struct packed *packed, struct block *block);
int chunk_decode_column(const struct packed *packed, const struct chunk *chunk, const char *bytes,
                        struct column *column);

/* Decodes the block that was parsed, from all its bytes, into an empty one. */
int packed_decode_chunks(const struct packed *packed, const char *bytes, struct block *block);
/* Decodes the next block in place of all that `block` holds, and steps over it. */
int packed_decode(struct reader *in, struct block *block);
