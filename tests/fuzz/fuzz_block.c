/* Any bytes as a block or a column, and real encodings with damage. Checksums would stop nearly all
 * damage first, so the column decoders are called directly too. */
#include <stdlib.h>
#include <string.h>

#include "store/segment/packed.h"
#include "tests/fuzz/fuzzing.h"

#define DAMAGED_BYTES 3

static struct block block_with_room(size_t rows)
{
    struct block block = {0};
    assert_ok(block_reserve(&block, rows));
    assert_int_equal(block_add_column(&block, 0), 0);
    return block;
}

static void assert_usable(const struct column *column, size_t rows)
{
    assert_in_range(column->scale, 0, DECIMAL_MAX_SCALE);
    for (size_t row = 0; column->form == COLUMN_TEXT && row < rows; row++)
        assert_true((uint64_t)column->cells[row].text.offset + column->cells[row].text.length <=
                    column->text.size);
}

static struct strands strands_of(size_t rows)
{
    static uint32_t ends[BLOCK_ROWS];
    size_t length = rows % 23 + 1, count = 0;
    for (size_t start = 0; start < rows; start += length)
        ends[count++] = (uint32_t)(start + length < rows ? start + length : rows);
    return (struct strands){ends, count};
}

/* From memory of just that size, so that a read past the end is caught. */
static void decode_all_ways(const void *bytes, size_t size, size_t rows)
{
    char *copy = memcpy(malloc(size ? size : 1), bytes, size);
    struct block block = block_with_room(rows);
    integers_decode(copy, size, rows, block.times);
    struct column *column = &block.columns[0];
    if (!column_decode(copy, size, rows, column))
        assert_usable(column, rows);
    struct wanted_strands wanted = {strands_of(rows), 0, 1};
    stranded_integers_decode(copy, size, wanted, block.times);
    if (!stranded_column_decode(copy, size, wanted, column))
        assert_usable(column, wanted.all.ends[0]);
    struct reader in = reader_over(copy, size);
    packed_decode(&in, &block);
    block_release(&block);
    free(copy);
}

/* Cells that repeat and drift as the seed's bytes do, so that every codec gets its turn. */
static void fill(struct block *block, uint8_t kind, struct reader seed)
{
    struct column *column = &block->columns[0];
    int64_t level = 0;
    for (size_t row = 0; row < block->rows; row++) {
        size_t at = row % seed.left;
        int8_t step = (int8_t)seed.next[at];
        level = (kind & 4 ? level : 0) + step;
        block->times[row] = 1000 * (int64_t)row + (kind & 8 ? step : 0);
        block->arrivals[row] = (int64_t)row;
        if (step == INT8_MIN)
            column_set_missing(column, row);
        else if (kind % 4 == 0)
            assert_ok(column_set_text(column, row, seed.next + at,
                                      (size_t)(step & 15) % (seed.left - at)));
        else if (kind % 4 == 1)
            column_set_decimal(column, row, level, kind >> 6);
        else
            column_set_real(column, row, kind % 4 == 2 ? (double)level / 3 : (float)level / 10);
    }
}

static void check_round_trip(const struct block *block, bool in_strands, enum codec_effort effort)
{
    struct strands strands = strands_of(block->rows);
    struct sensor_strands by_sensor = {strands, strands.ends, &(struct block){0}};
    struct buffer bytes = {0};
    struct block decoded = {0};
    assert_ok(packed_encode_strands(block, in_strands ? &by_sensor : NULL, effort, &bytes));
    struct reader in = reader_over(bytes.data, bytes.size);
    assert_ok(packed_decode(&in, &decoded));
    assert_int_equal(decoded.rows, block->rows);
    assert_memory_equal(decoded.times, block->times, block->rows * sizeof *block->times);
    for (size_t row = 0; row < block->rows; row++)
        assert_true(column_cells_equal(block->columns, row, block_find(&decoded, 0), row));
    block_release(&decoded);
    buffer_release(&bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader in = reader_over(data, size);
    uint8_t mode = reader_u8(&in), kind = reader_u8(&in);
    /* Mostly short blocks, which are quicker. */
    size_t rows = reader_varint(&in) % (mode >= 252 ? BLOCK_ROWS : 300) + 1;
    if (mode % 4 == 3) {
        if (!in.failed)
            decode_all_ways(in.next, in.left, rows);
        return 0;
    }
    const uint8_t *damage = (const uint8_t *)reader_take(&in, 2 * DAMAGED_BYTES);
    if (in.failed || !in.left)
        return 0;
    struct block block = block_with_room(rows);
    block.rows = rows;
    fill(&block, kind, in);
    enum codec_effort effort = (enum codec_effort)(mode % 4);
    bool in_strands = kind & 16;
    check_round_trip(&block, in_strands, effort);
    struct buffer bytes = {0};
    assert_ok(in_strands ? stranded_column_encode(block.columns, strands_of(rows), effort, &bytes)
                         : column_encode(block.columns, rows, effort, &bytes));
    for (size_t i = 0; i < DAMAGED_BYTES && bytes.size; i++) {
        ((uint8_t *)bytes.data)[damage[2 * i] % bytes.size] ^= damage[2 * i + 1];
        decode_all_ways(bytes.data, bytes.size, rows);
    }
    buffer_release(&bytes);
    block_release(&block);
    return 0;
}
