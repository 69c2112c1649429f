#include "store/segment/packed.h"

#include <stdlib.h>
#include <string.h>

#include "store/disk/frame.h"
#include "store/rows/schema.h"

static bool has_values(const struct column *column, size_t rows)
{
    for (size_t row = 0; row < rows; row++)
        if (column_has(column, row))
            return true;
    return false;
}

static void describe_chunk(struct buffer *header, const struct buffer *out, size_t start)
{
    buffer_put_varint(header, out->size - start);
    buffer_put_u32(header, checksum(out->data + start, out->size - start, 0));
}

/* In a sample of evenly spaced rows, the gaps in times are proportional to the gaps in arrivals.
 * Returns that ratio if it holds for most rows, and else 0. */
static uint64_t find_pace(const struct block *block)
{
    size_t last = block->rows - 1, middle = last / 2, steady = 0;
    if (last < 2 ||
        (uint64_t)block->arrivals[last] - (uint64_t)block->arrivals[0] <= last + last / 8)
        return 0;
    uint64_t step = (uint64_t)block->arrivals[middle + 1] - (uint64_t)block->arrivals[middle];
    uint64_t time = (uint64_t)block->times[middle + 1] - (uint64_t)block->times[middle];
    uint64_t pace = step ? time / step : 0;
    for (size_t row = 0; pace && row < last; row++)
        steady += (uint64_t)block->times[row + 1] - (uint64_t)block->times[row] ==
                  pace * ((uint64_t)block->arrivals[row + 1] - (uint64_t)block->arrivals[row]);
    return steady > last - last / 8 ? pace : 0;
}

static void add_pace(uint64_t pace, const int64_t *arrivals, size_t rows, int64_t *times)
{
    for (size_t row = 0; pace && row < rows; row++)
        times[row] = (int64_t)((uint64_t)times[row] + pace * (uint64_t)arrivals[row]);
}

void packed_finish_keys(const struct packed *packed, struct block *block)
{
    add_pace(packed->pace, block->arrivals, packed->rows, block->times);
}

static int encode_chunks(const struct block *block, enum codec_effort effort, struct buffer *header,
                         struct buffer *out)
{
    size_t chunk_count = CHUNK_FIRST_FIELD;
    for (size_t i = 0; i < block->column_count; i++)
        chunk_count += has_values(&block->columns[i], block->rows);
    buffer_put_varint(header, block->rows);
    buffer_put_varint(header, chunk_count);
    const int64_t *keys[] = {[CHUNK_TIMES] = block->times, [CHUNK_ARRIVALS] = block->arrivals};
    int64_t unpaced[BLOCK_ROWS];
    uint64_t pace = find_pace(block);
    if (pace) {
        keys[CHUNK_TIMES] = memcpy(unpaced, block->times, block->rows * sizeof *unpaced);
        add_pace(0 - pace, block->arrivals, block->rows, unpaced);
    }
    for (size_t i = 0; i < CHUNK_FIRST_FIELD; i++) {
        size_t start = out->size;
        int status = integers_encode(keys[i], block->rows, effort, out);
        if (status)
            return status;
        describe_chunk(header, out, start);
    }
    for (size_t i = 0; i < block->column_count; i++) {
        if (!has_values(&block->columns[i], block->rows))
            continue;
        size_t start = out->size;
        int status = column_encode(&block->columns[i], block->rows, effort, out);
        if (status)
            return status;
        buffer_put_varint(header, block->columns[i].field);
        describe_chunk(header, out, start);
    }
    if (pace)
        buffer_put_varint(header, pace);
    return 0;
}

int packed_encode(const struct block *block, enum codec_effort effort, struct buffer *out)
{
    size_t start = out->size;
    struct buffer header = {0};
    frame_begin(&header);
    int status = encode_chunks(block, effort, &header, out);
    frame_end(&header, 0, 0);
    if (!status && (header.failed || !buffer_reserve(out, header.size)))
        status = -ENOMEM;
    if (!status) {
        memmove(out->data + start + header.size, out->data + start, out->size - start);
        memcpy(out->data + start, header.data, header.size);
        out->size += header.size;
    }
    buffer_release(&header);
    return status;
}

uint64_t packed_header_size(const char *bytes)
{
    struct reader in = reader_over(bytes, FRAME_HEADER_SIZE);
    return FRAME_HEADER_SIZE + (uint64_t)reader_u32(&in);
}

int packed_parse(const char *bytes, size_t size, struct packed *packed)
{
    struct reader whole = reader_over(bytes, size), in = frame_take(&whole, 0);
    packed->rows = reader_varint(&in);
    size_t count = reader_count(&in);
    packed->chunk_count = 0;
    if (!packed->rows || packed->rows > BLOCK_ROWS || count < CHUNK_FIRST_FIELD)
        return -EIO;
    if (array_reserve(&packed->chunks, &packed->capacity, count, sizeof *packed->chunks))
        return -ENOMEM;
    packed->size = size - whole.left;
    for (size_t i = 0; i < count; i++) {
        uint64_t field = i < CHUNK_FIRST_FIELD ? 0 : reader_varint(&in);
        uint64_t chunk_size = reader_varint(&in);
        in.failed |= field >= SCHEMA_MAX_FIELDS || chunk_size > UINT32_MAX;
        packed->chunks[i] =
            (struct chunk){(uint32_t)field, reader_u32(&in), packed->size, chunk_size};
        packed->size += chunk_size;
    }
    packed->chunk_count = count;
    packed->pace = in.left ? reader_varint(&in) : 0;
    return reader_status(&in);
}

void packed_release(struct packed *packed)
{
    free(packed->chunks);
    *packed = (struct packed){0};
}

const struct chunk *packed_find(const struct packed *packed, uint32_t field)
{
    size_t usual = CHUNK_FIRST_FIELD + (size_t)field;
    if (usual < packed->chunk_count && packed->chunks[usual].field == field)
        return &packed->chunks[usual];
    for (size_t i = CHUNK_FIRST_FIELD; i < packed->chunk_count; i++)
        if (packed->chunks[i].field == field)
            return &packed->chunks[i];
    return NULL;
}

int chunk_verify(const struct chunk *chunk, const char *bytes)
{
    return checksum(bytes, chunk->size, 0) == chunk->checksum ? 0 : -EIO;
}

int chunk_decode_keys(const struct chunk *chunk, const char *bytes, size_t rows, int64_t *keys)
{
    return chunk_verify(chunk, bytes) ? -EIO : integers_decode(bytes, chunk->size, rows, keys);
}

int chunk_decode_column(const struct chunk *chunk, const char *bytes, size_t rows,
                        struct column *column)
{
    return chunk_verify(chunk, bytes) ? -EIO : column_decode(bytes, chunk->size, rows, column);
}

static int decode_chunks(const struct packed *packed, const char *bytes, struct block *block)
{
    int status = block_reserve(block, packed->rows);
    for (size_t i = 0; !status && i < packed->chunk_count; i++) {
        const struct chunk *chunk = &packed->chunks[i];
        if (i < CHUNK_FIRST_FIELD) {
            status = chunk_decode_keys(chunk, bytes + chunk->offset, packed->rows,
                                       i == CHUNK_TIMES ? block->times : block->arrivals);
            continue;
        }
        int index = block_add_column(block, chunk->field);
        status = index < 0 ? index
                           : chunk_decode_column(chunk, bytes + chunk->offset, packed->rows,
                                                 &block->columns[index]);
    }
    if (!status)
        packed_finish_keys(packed, block);
    block->rows = status ? 0 : packed->rows;
    return status;
}

int packed_decode(struct reader *in, struct block *block)
{
    block_release(block);
    struct packed packed = {0};
    int status = packed_parse(in->next, in->left, &packed);
    if (!status) {
        const char *bytes = reader_take(in, packed.size);
        status = bytes ? decode_chunks(&packed, bytes, block) : -EIO;
    }
    packed_release(&packed);
    return status;
}
