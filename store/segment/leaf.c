#include "store/segment/leaf.h"

#include <stdio.h>
#include <string.h>

#include "store/disk/frame.h"
#include "store/segment/memory.h"
#include "store/segment/records.h"

/* Up to this size, one read of the whole block is cheaper than one for each chunk. */
enum { SMALL_BLOCK = 24 << 10, USUAL_HEADER = 1 << 10 };

int leaf_blame(const struct leaf *leaf, int status)
{
    if (status != -EIO)
        return status;
    char part[48];
    snprintf(part, sizeof part, "the block at byte %llu", (unsigned long long)leaf->offset);
    return fail_damaged(leaf->run->file->path, part);
}

static int read_start(struct leaf *leaf, uint64_t size)
{
    return file_read_buffer(leaf->run->file, leaf->offset, size, &leaf->start, leaf->cost);
}

int leaf_open_block(struct leaf *leaf, const struct run *run, struct scan_cost *cost,
                    const int64_t *place)
{
    leaf->run = run;
    leaf->cost = cost;
    leaf->offset = (uint64_t)place[PLACE_OFFSET];
    leaf->size = (uint64_t)place[PLACE_SIZE];
    if (leaf->size < FRAME_HEADER_SIZE)
        return leaf_blame(leaf, -EIO);
    int status = read_start(leaf, leaf->size <= SMALL_BLOCK ? leaf->size : USUAL_HEADER);
    if (status)
        return status;
    uint64_t header_size = packed_header_size(leaf->start.data);
    if (header_size > leaf->start.size && header_size <= leaf->size &&
        (status = read_start(leaf, header_size)))
        return status;
    status = packed_parse(leaf->start.data, leaf->start.size, &leaf->packed);
    return leaf_blame(leaf, !status && leaf->packed.size != leaf->size ? -EIO : status);
}

/* An index that was rebuilt in memory has each block of a band as a leaf of its own. */
static int read_in_order(struct leaf *leaf)
{
    block_release(&leaf->sorted);
    int status = read_start(leaf, leaf->size);
    if (status || (status = packed_decode_chunks(&leaf->packed, leaf->start.data, &leaf->sorted)) ||
        (status = block_sort(&leaf->sorted)))
        return leaf_blame(leaf, status);
    leaf->rows = &leaf->sorted;
    return 0;
}

int leaf_open(struct leaf *leaf, const struct run *run, struct page_cache *pages, uint64_t index)
{
    leaf->run = run;
    if (run->memory)
        return memory_pin(run, &leaf->rows);
    int64_t place[PLACE_MEMBERS];
    int status = run_place(run, pages, index, place);
    if (status || (status = leaf_open_block(leaf, run, pages->cost, place)))
        return status;
    return leaf->packed.strands.end ? read_in_order(leaf) : 0;
}

static int fetch_chunk(struct leaf *leaf, const struct chunk *chunk, const char **bytes)
{
    if (chunk->offset + chunk->size <= leaf->start.size) {
        *bytes = leaf->start.data + chunk->offset;
        return 0;
    }
    int status = file_read_buffer(leaf->run->file, leaf->offset + chunk->offset, chunk->size,
                                  &leaf->chunk, leaf->cost);
    *bytes = leaf->chunk.data;
    return status;
}

static int read_keys(struct leaf *leaf, size_t which, int64_t *keys)
{
    if (leaf->rows) {
        const struct block *rows = leaf->rows;
        memcpy(keys, which == CHUNK_TIMES ? rows->times : rows->arrivals,
               rows->rows * sizeof *keys);
        return 0;
    }
    const struct chunk *chunk = &leaf->packed.chunks[which];
    const char *bytes;
    int status = fetch_chunk(leaf, chunk, &bytes);
    return status ? status : leaf_blame(leaf, chunk_decode_keys(&leaf->packed, chunk, bytes, keys));
}

static size_t leaf_rows(const struct leaf *leaf)
{
    return leaf->rows ? leaf->rows->rows : leaf->packed.rows;
}

int leaf_read_keys(struct leaf *leaf, const struct extent *extent, struct block *block)
{
    size_t rows = leaf_rows(leaf);
    int status = block_reserve(block, rows);
    if (status || (status = read_keys(leaf, CHUNK_TIMES, block->times)) ||
        (status = read_keys(leaf, CHUNK_ARRIVALS, block->arrivals)))
        return status;
    if (!leaf->rows)
        packed_finish_keys(&leaf->packed, block);
    block->rows = rows;
    bool as_indexed = !extent || (rows == extent->rows && block->times[0] == extent->times.first &&
                                  block->times[rows - 1] == extent->times.last);
    return as_indexed ? 0 : leaf_blame(leaf, -EIO);
}

static int decode_chunk(struct leaf *leaf, const struct chunk *chunk, struct column *column)
{
    const char *bytes;
    int status = fetch_chunk(leaf, chunk, &bytes);
    return status ? status
                  : leaf_blame(leaf, chunk_decode_column(&leaf->packed, chunk, bytes, column));
}

int leaf_read_column(struct leaf *leaf, struct column *column)
{
    size_t rows = leaf_rows(leaf);
    if (leaf->rows)
        return column_copy(column, block_find(leaf->rows, column->field), rows);
    const struct chunk *chunk = packed_find(&leaf->packed, column->field);
    return chunk ? decode_chunk(leaf, chunk, column) : column_copy(column, NULL, rows);
}

size_t leaf_column_count(const struct leaf *leaf)
{
    return leaf->rows ? leaf->rows->column_count : leaf->packed.chunk_count - CHUNK_FIRST_FIELD;
}

uint32_t leaf_column_field(const struct leaf *leaf, size_t index)
{
    return leaf->rows ? leaf->rows->columns[index].field
                      : leaf->packed.chunks[CHUNK_FIRST_FIELD + index].field;
}

int leaf_pick_column(struct leaf *leaf, size_t index, struct picks picks, struct column *scratch,
                     struct column *out)
{
    out->field = leaf_column_field(leaf, index);
    if (leaf->rows)
        return column_append(out, 0, &leaf->rows->columns[index], picks);
    const struct chunk *chunk = &leaf->packed.chunks[CHUNK_FIRST_FIELD + index];
    if (picks.count == leaf->packed.rows)
        return decode_chunk(leaf, chunk, out);
    int status = decode_chunk(leaf, chunk, scratch);
    return status ? status : column_append(out, 0, scratch, picks);
}

int leaf_copy(struct leaf *leaf, struct buffer *out)
{
    int status = leaf->start.size < leaf->size ? read_start(leaf, leaf->size) : 0;
    for (size_t i = 0; !status && i < leaf->packed.chunk_count; i++) {
        const struct chunk *chunk = &leaf->packed.chunks[i];
        status = leaf_blame(leaf, chunk_verify(chunk, leaf->start.data + chunk->offset));
    }
    if (status)
        return status;
    buffer_put(out, leaf->start.data, leaf->size);
    return buffer_status(out);
}

void leaf_close(struct leaf *leaf)
{
    if (leaf->rows && leaf->run->memory)
        memory_unpin(leaf->run);
    leaf->rows = NULL;
}

void leaf_release(struct leaf *leaf)
{
    packed_release(&leaf->packed);
    buffer_release(&leaf->start);
    buffer_release(&leaf->chunk);
    block_release(&leaf->sorted);
}
