#include "store/segment/packed.h"

#include <stdlib.h>
#include <string.h>

#include "store/codec/workspace.h"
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

/* A block that is being encoded. `by_sensor` is NULL if its rows are in order of time. */
struct encoding {
    const struct block *block;
    const struct sensor_strands *by_sensor;
    enum codec_effort effort;
    struct buffer *header, *out;
};

static int encode_keys(const struct encoding *to, const int64_t *keys)
{
    size_t start = to->out->size;
    int status = to->by_sensor
                     ? stranded_integers_encode(keys, to->by_sensor->strands, to->effort, to->out)
                     : integers_encode(keys, to->block->rows, to->effort, to->out);
    if (!status)
        describe_chunk(to->header, to->out, start);
    return status;
}

static size_t count_filled(const struct block *block)
{
    size_t count = 0;
    for (size_t i = 0; i < block->column_count; i++)
        count += has_values(&block->columns[i], block->rows);
    return count;
}

/* `block` has the rows, or else the labels. */
static int encode_columns(const struct encoding *to, const struct block *block)
{
    for (size_t i = 0; i < block->column_count; i++) {
        const struct column *at = &block->columns[i];
        if (!has_values(at, block->rows))
            continue;
        size_t start = to->out->size;
        int status = !to->by_sensor ? column_encode(at, block->rows, to->effort, to->out)
                     : block == to->block
                         ? stranded_column_encode(at, to->by_sensor->strands, to->effort, to->out)
                         : strand_labels_encode(at, block->rows, to->effort, to->out);
        if (status)
            return status;
        buffer_put_varint(to->header, at->field);
        describe_chunk(to->header, to->out, start);
    }
    return 0;
}

static void put_rising(const uint32_t *values, size_t count, struct buffer *header)
{
    int64_t *list = workspace_borrow_for(header);
    struct buffer bytes = {0};
    for (size_t i = 0; list && i < count; i++)
        list[i] = values[i];
    header->failed |= list && integers_encode(list, count, CODEC_SMALL, &bytes);
    buffer_put_sized(header, bytes.data, bytes.size);
    buffer_release(&bytes);
    workspace_return(list);
}

static int encode_chunks(const struct encoding *to)
{
    const struct block *block = to->block;
    const struct sensor_strands *by_sensor = to->by_sensor;
    buffer_put_varint(to->header, block->rows);
    buffer_put_varint(to->header, CHUNK_FIRST_FIELD + count_filled(block) +
                                      (by_sensor ? count_filled(by_sensor->labels) : 0));
    int64_t unpaced[BLOCK_ROWS];
    uint64_t pace = by_sensor ? 0 : find_pace(block);
    if (pace) {
        memcpy(unpaced, block->times, block->rows * sizeof *unpaced);
        add_pace(0 - pace, block->arrivals, block->rows, unpaced);
    }
    int status = encode_keys(to, pace ? unpaced : block->times);
    if (status || (status = encode_keys(to, block->arrivals)) ||
        (status = encode_columns(to, block)))
        return status;
    if (by_sensor)
        status = encode_columns(to, by_sensor->labels);
    if (pace || by_sensor)
        buffer_put_varint(to->header, pace);
    if (by_sensor) {
        buffer_put_varint(to->header, by_sensor->strands.count);
        put_rising(by_sensor->strands.ends, by_sensor->strands.count, to->header);
        put_rising(by_sensor->sensors, by_sensor->strands.count, to->header);
    }
    return status;
}

int packed_encode(const struct block *block, enum codec_effort effort, struct buffer *out)
{
    return packed_encode_strands(block, NULL, effort, out);
}

int packed_encode_strands(const struct block *block, const struct sensor_strands *strands,
                          enum codec_effort effort, struct buffer *out)
{
    size_t start = out->size;
    struct buffer header = {0};
    frame_begin(&header);
    int status = encode_chunks(&(struct encoding){block, strands, effort, &header, out});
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

static int take_rising(struct reader *in, size_t count, uint32_t *values)
{
    struct reader bytes = reader_sized(in);
    int64_t *list = workspace_borrow();
    int status = list ? integers_decode(bytes.next, bytes.left, count, list) : -ENOMEM;
    for (size_t i = 0; !status && i < count; i++) {
        if (list[i] <= (i ? list[i - 1] : -1) || list[i] > UINT32_MAX)
            status = -EIO;
        values[i] = (uint32_t)list[i];
    }
    workspace_return(list);
    return status;
}

static int parse_strands(struct reader *in, struct packed *packed)
{
    uint64_t count = reader_varint(in);
    if (!count || count > packed->rows || packed->pace)
        return -EIO;
    if (array_reserve(&packed->ends, &packed->strand_capacity, 2 * count, sizeof *packed->ends))
        return -ENOMEM;
    packed->sensors = packed->ends + count;
    int status = take_rising(in, count, packed->ends);
    if (status || (status = take_rising(in, count, packed->sensors)))
        return status;
    packed->strands = (struct wanted_strands){{packed->ends, count}, 0, count};
    return packed->ends[0] && packed->ends[count - 1] == packed->rows ? 0 : -EIO;
}

int packed_parse(const char *bytes, size_t size, struct packed *packed)
{
    struct reader whole = reader_over(bytes, size), in = frame_take(&whole, 0);
    packed->rows = reader_varint(&in);
    size_t count = reader_count(&in);
    packed->chunk_count = 0;
    packed->strands = (struct wanted_strands){0};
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
    return in.left && !in.failed ? parse_strands(&in, packed) : reader_status(&in);
}

void packed_release(struct packed *packed)
{
    free(packed->chunks);
    free(packed->ends);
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

int chunk_decode_keys(const struct packed *packed, const struct chunk *chunk, const char *bytes,
                      int64_t *keys)
{
    if (chunk_verify(chunk, bytes))
        return -EIO;
    return packed->strands.end ? stranded_integers_decode(bytes, chunk->size, packed->strands, keys)
                               : integers_decode(bytes, chunk->size, packed->rows, keys);
}

int chunk_decode_column(const struct packed *packed, const struct chunk *chunk, const char *bytes,
                        struct column *column)
{
    if (chunk_verify(chunk, bytes))
        return -EIO;
    return packed->strands.end ? stranded_column_decode(bytes, chunk->size, packed->strands, column)
                               : column_decode(bytes, chunk->size, packed->rows, column);
}

int packed_decode_chunks(const struct packed *packed, const char *bytes, struct block *block)
{
    int status = block_reserve(block, packed->rows);
    for (size_t i = 0; !status && i < packed->chunk_count; i++) {
        const struct chunk *chunk = &packed->chunks[i];
        if (i < CHUNK_FIRST_FIELD) {
            status = chunk_decode_keys(packed, chunk, bytes + chunk->offset,
                                       i == CHUNK_TIMES ? block->times : block->arrivals);
            continue;
        }
        int index = block_add_column(block, chunk->field);
        status = index < 0 ? index
                           : chunk_decode_column(packed, chunk, bytes + chunk->offset,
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
        status = bytes ? packed_decode_chunks(&packed, bytes, block) : -EIO;
    }
    packed_release(&packed);
    return status;
}
