#include "store/read/band_reader.h"

#include <stdlib.h>

#include "store/rows/interleave.h"

/* Adding up a strand costs about as much as moving so many rows into order. */
enum { ROWS_WORTH_A_STEP = 24 };
enum { LEAST_HELD_ROWS = 256 };

struct band_reader *band_reader_new(struct decoder *decoder, const struct run *run, bool is_ordered)
{
    struct band_reader *reader = calloc(1, sizeof *reader);
    struct column *columns = calloc(run->column_count + 1, sizeof *columns);
    if (!reader || !columns) {
        free(reader);
        free(columns);
        return NULL;
    }
    reader->walk.run = run;
    reader->blocks.decoder = decoder;
    reader->blocks.walk = &reader->walk;
    reader->is_ordered = is_ordered;
    reader->decoded.block.columns = columns;
    return reader;
}

/* ---- Mixing the sensors' rows ---- */

static int reserve_mixed(struct mixed_rows *mixed, size_t rows)
{
    if (array_reserve(&mixed->sensors, &mixed->sensor_capacity, rows, sizeof *mixed->sensors) ||
        array_reserve(&mixed->order, &mixed->order_capacity, rows, sizeof *mixed->order))
        return -ENOMEM;
    return 0;
}

/* Lists the pieces' rows. Their sensors go to the rows' own places, or else one after another. */
static size_t list_rows(const struct band_blocks *blocks, uint32_t *rows, uint32_t *sensors,
                        bool in_place)
{
    size_t count = 0;
    for (const struct strand_piece *at = blocks->pieces; at < blocks->pieces + blocks->piece_count;
         at++) {
        uint32_t *to = sensors + (in_place ? at->first : count), first = at->first,
                 sensor = at->sensor;
        for (uint32_t i = 0, length = at->end - first; i < length; i++) {
            rows[count + i] = first + i;
            to[i] = sensor;
        }
        count += at->end - first;
    }
    return count;
}

static int put_in_order(struct mixed_rows *mixed, const struct block *rows, size_t count)
{
    mixed->rows = rows;
    mixed->count = count;
    mixed->next = 0;
    return interleave_rows(rows, mixed->order, count);
}

static int mix_block(struct band_reader *reader)
{
    struct mixed_rows *mixed = &reader->mixed;
    reader->wanted = band_blocks_wanted(&reader->blocks);
    reader->next_piece = reader->blocks.piece_count;
    int status = reserve_mixed(mixed, BLOCK_ROWS);
    return status ? status
                  : put_in_order(mixed, &reader->wanted,
                                 list_rows(&reader->blocks, mixed->order, mixed->sensors, true));
}

static int hold_block(struct band_reader *reader)
{
    struct mixed_rows *mixed = &reader->mixed;
    struct block wanted = band_blocks_wanted(&reader->blocks);
    uint32_t rows[BLOCK_ROWS];
    int status = reserve_mixed(mixed, reader->held.rows + BLOCK_ROWS);
    if (status)
        return status;
    size_t count = list_rows(&reader->blocks, rows, mixed->sensors + reader->held.rows, false);
    return count && rows[count - 1] - rows[0] == count - 1
               ? block_append(&reader->held, &wanted, rows[0], count)
               : block_gather(&reader->held, &wanted, rows, count);
}

/* Leaves the later half of the held rows, or about that, to another part. */
static int halve_held(struct band_reader *reader)
{
    enum { PROBES = 63 };
    struct block *held = &reader->held;
    struct mixed_rows *mixed = &reader->mixed;
    uint32_t probes[PROBES];
    for (size_t i = 0; i < PROBES; i++)
        probes[i] = (uint32_t)(held->rows / PROBES * i + i * i % (held->rows / PROBES));
    int status = interleave_rows(held, probes, PROBES);
    if (status)
        return status;
    struct row_key until = reader->blocks.until = block_key(held, probes[PROBES / 2]);
    reader->has_more_parts = true;
    size_t kept = 0;
    for (uint32_t row = 0; row < held->rows; row++) {
        mixed->order[kept] = row;
        mixed->sensors[kept] = mixed->sensors[row];
        kept += row_key_before(block_key(held, row), until);
    }
    block_keep(held, mixed->order, kept);
    return 0;
}

static int hold_part(struct band_reader *reader, const struct spot *spot, enum verdict verdict,
                     size_t most_bytes)
{
    struct band_blocks *blocks = &reader->blocks;
    struct block *held = &reader->held;
    struct row_key from = blocks->until;
    int status = band_blocks_start(blocks, spot);
    if (reader->has_more_parts)
        blocks->from = from;
    reader->has_more_parts = false;
    size_t most = most_bytes / (row_bytes(blocks->wanted_values) + 2 * sizeof(uint32_t));
    block_clear(held);
    while (!status && (status = band_blocks_next(blocks, spot, verdict)) > 0) {
        status = hold_block(reader);
        while (!status && held->rows > most && held->rows > LEAST_HELD_ROWS)
            status = halve_held(reader);
    }
    for (uint32_t row = 0; row < held->rows; row++)
        reader->mixed.order[row] = row;
    return status ? status : put_in_order(&reader->mixed, held, held->rows);
}

/* ---- Handing out ---- */

static int show_mixed(struct band_reader *reader)
{
    struct mixed_rows *mixed = &reader->mixed;
    const uint32_t *order = mixed->order + mixed->next;
    size_t count =
        mixed->count - mixed->next < BLOCK_ROWS ? mixed->count - mixed->next : BLOCK_ROWS;
    mixed->next += count;
    if (reader->blocks.wanted_count > reader->blocks.wanted_values) {
        uint32_t sensors[BLOCK_ROWS];
        for (size_t i = 0; i < count; i++)
            sensors[i] = mixed->sensors[order[i]];
        band_blocks_label_each(&reader->blocks, sensors, count);
    }
    block_clear(&reader->gathered);
    int status = block_gather(&reader->gathered, mixed->rows, order, count);
    if (!status)
        band_blocks_show(&reader->blocks, &reader->gathered, 0, count, &reader->decoded.block);
    return status ? status : 1;
}

static int show_piece(struct band_reader *reader)
{
    struct band_blocks *blocks = &reader->blocks;
    struct strand_piece piece = blocks->pieces[reader->next_piece++];
    band_blocks_label_all(blocks, piece.sensor, piece.end - piece.first);
    band_blocks_show(blocks, &blocks->values, piece.first, piece.end - piece.first,
                     &reader->decoded.block);
    return 1;
}

static bool is_worth_mixing(const struct band_reader *reader)
{
    const struct band_blocks *blocks = &reader->blocks;
    if (reader->walk.groups || blocks->piece_count == 1)
        return false;
    uint64_t width = blocks->decoder->filter->selection.bucket_width, rows = 0, steps = 0;
    for (const struct strand_piece *at = blocks->pieces; at < blocks->pieces + blocks->piece_count;
         at++) {
        struct span times = {blocks->values.times[at->first], blocks->values.times[at->end - 1]};
        uint64_t length = at->end - at->first, buckets = width ? span_width(times) / width : 0;
        rows += length;
        steps += buckets < length ? buckets + 1 : length;
    }
    return rows < steps * ROWS_WORTH_A_STEP;
}

static int show_in_any_order(struct band_reader *reader, const struct spot *spot,
                             enum verdict verdict)
{
    if (reader->next_piece < reader->blocks.piece_count)
        return show_piece(reader);
    reader->next_piece = 0;
    int status = band_blocks_next(&reader->blocks, spot, verdict);
    if (status <= 0)
        return status;
    if (!is_worth_mixing(reader))
        return show_piece(reader);
    return (status = mix_block(reader)) ? status : show_mixed(reader);
}

static int show_in_order(struct band_reader *reader, const struct spot *spot, enum verdict verdict,
                         struct leaf_part part)
{
    struct mixed_rows *mixed = &reader->mixed;
    int status = part.first_row ? 0 : hold_part(reader, spot, verdict, part.most_bytes);
    while (!status && mixed->next == mixed->count && reader->has_more_parts)
        status = hold_part(reader, spot, verdict, part.most_bytes);
    return status || mixed->next == mixed->count ? status : show_mixed(reader);
}

int band_reader_read(struct band_reader *reader, const struct spot *spot, enum verdict verdict,
                     struct leaf_part part, struct decoded **out)
{
    int status =
        reader->is_ordered || part.first_row ? 0 : band_blocks_start(&reader->blocks, spot);
    if (!status)
        status = reader->is_ordered ? show_in_order(reader, spot, verdict, part)
                                    : show_in_any_order(reader, spot, verdict);
    *out = status > 0 ? &reader->decoded : NULL;
    reader->decoded.next = 0;
    reader->decoded.end = reader->decoded.block.rows;
    reader->decoded.rest = 1;
    return status < 0 ? status : 0;
}

void band_reader_free(struct band_reader *reader)
{
    if (!reader)
        return;
    sensor_walk_release(&reader->walk);
    band_blocks_release(&reader->blocks);
    block_release(&reader->held);
    block_release(&reader->gathered);
    free(reader->decoded.block.columns);
    free(reader->mixed.sensors);
    free(reader->mixed.order);
    free(reader);
}
