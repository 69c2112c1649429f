#include "store/read/band_blocks.h"

#include <stdlib.h>

#include "store/rows/labels.h"
#include "store/segment/directory.h"

static int list_sources(struct band_blocks *blocks)
{
    const struct decoder *decoder = blocks->decoder;
    if (!(blocks->sources = calloc(decoder->field_count + 1, sizeof *blocks->sources)))
        return -ENOMEM;
    for (size_t i = 0; i < decoder->field_count; i++) {
        uint32_t field = decoder->fields[i];
        if (!run_column(blocks->walk->run, field))
            continue;
        const struct column *label = directory_text(blocks->walk->directory, field);
        int index = block_add_column(label ? &blocks->labels : &blocks->values, field);
        if (index < 0)
            return index;
        blocks->sources[blocks->source_count++] =
            (struct column_source){label, (size_t)index, decoder->tested[i]};
        if (i < decoder->filter->selection.field_count) {
            blocks->wanted_count = blocks->source_count;
            blocks->wanted_values = blocks->values.column_count;
        }
    }
    return blocks->labels.column_count ? block_reserve(&blocks->labels, BLOCK_ROWS) : 0;
}

int band_blocks_start(struct band_blocks *blocks, const struct spot *spot)
{
    struct filter *filter = blocks->decoder->filter;
    int64_t place[PLACE_MEMBERS];
    int status = decoder_prepare(blocks->decoder);
    if (status || (!blocks->sources && (status = list_sources(blocks))) ||
        (status = run_place(spot->run, &filter->pages, spot->node.first, place)))
        return status;
    blocks->from = (struct row_key){filter->selection.times.first, INT64_MIN};
    blocks->until = (struct row_key){filter->selection.times.last, INT64_MAX};
    blocks->next_block = (uint64_t)place[BAND_FIRST_BLOCK];
    blocks->end_block = blocks->next_block + (uint64_t)place[BAND_BLOCK_COUNT];
    blocks->next_sensor = blocks->piece_count = 0;
    return 0;
}

/* ---- Finding blocks and strands ---- */

static int read_record(const struct band_blocks *blocks, uint64_t block, int64_t *record)
{
    const struct run *run = blocks->walk->run;
    return table_get(&run->sensors->blocks, run->file, &blocks->decoder->filter->pages, block,
                     record);
}

/* Moves on to the first block that reaches the sensor. It is mostly the next. */
static int seek_block(struct band_blocks *blocks, uint32_t sensor, int64_t *record)
{
    uint64_t low = blocks->next_block, high = blocks->end_block;
    for (uint64_t middle = low; low < high; middle = low + (high - low) / 2) {
        int status = read_record(blocks, middle, record);
        if (status)
            return status;
        if (record[BLOCK_LAST_SENSOR] < sensor)
            low = middle + 1;
        else
            high = middle;
    }
    blocks->next_block = low;
    return low < blocks->end_block ? read_record(blocks, low, record) : 0;
}

/* Returns 1 with the record of the next block whose sensors' numbers take in an open one. */
static int find_block(struct band_blocks *blocks, int64_t *record)
{
    const struct sensor_walk *walk = blocks->walk;
    while (blocks->next_sensor < walk->open_count) {
        int status = seek_block(blocks, walk->open[blocks->next_sensor], record);
        if (status || blocks->next_block >= blocks->end_block)
            return status;
        while (blocks->next_sensor < walk->open_count &&
               walk->open[blocks->next_sensor] < record[BLOCK_FIRST_SENSOR])
            blocks->next_sensor++;
        if (blocks->next_sensor < walk->open_count &&
            walk->open[blocks->next_sensor] <= record[BLOCK_LAST_SENSOR]) {
            blocks->next_block++;
            return 1;
        }
    }
    return 0;
}

/* Lists the strands of open sensors, and has only those decoded. The block's last sensor may go
 * on in the next, so it stays the next to look for. */
static int list_pieces(struct band_blocks *blocks, struct packed *packed)
{
    const struct sensor_walk *walk = blocks->walk;
    struct wanted_strands *wanted = &packed->strands;
    if (array_reserve(&blocks->pieces, &blocks->piece_capacity, wanted->all.count,
                      sizeof *blocks->pieces))
        return -ENOMEM;
    blocks->piece_count = 0;
    for (size_t i = 0; i < wanted->all.count; i++) {
        while (blocks->next_sensor < walk->open_count &&
               walk->open[blocks->next_sensor] < packed->sensors[i])
            blocks->next_sensor++;
        if (blocks->next_sensor == walk->open_count ||
            walk->open[blocks->next_sensor] != packed->sensors[i])
            continue;
        if (!blocks->piece_count)
            wanted->first = i;
        wanted->end = i + 1;
        blocks->pieces[blocks->piece_count++] = (struct strand_piece){
            packed->sensors[i], (uint32_t)strand_start(wanted->all, i), wanted->all.ends[i]};
    }
    return 0;
}

/* The first row of the piece that is not before the key, or its end. */
static uint32_t seek_key(const struct block *block, struct strand_piece piece, struct row_key key)
{
    if (row_key_before(block_key(block, piece.end - 1), key))
        return piece.end;
    for (uint32_t middle = piece.first; piece.first < piece.end;
         middle = (piece.first + piece.end) / 2) {
        if (row_key_before(block_key(block, middle), key))
            piece.first = middle + 1;
        else
            piece.end = middle;
    }
    return piece.first;
}

/* False if a row is not where the band's extent says. */
static bool trim_pieces(struct band_blocks *blocks, struct span band)
{
    const struct block *values = &blocks->values;
    size_t count = blocks->piece_count;
    blocks->piece_count = 0;
    for (size_t i = 0; i < count; i++) {
        struct strand_piece whole = blocks->pieces[i];
        if (!span_covers(band,
                         (struct span){values->times[whole.first], values->times[whole.end - 1]}))
            return false;
        struct strand_piece piece = {whole.sensor, seek_key(values, whole, blocks->from),
                                     seek_key(values, whole, blocks->until)};
        if (piece.first < piece.end)
            blocks->pieces[blocks->piece_count++] = piece;
    }
    return true;
}

/* ---- Columns ---- */

static void show_columns(const struct band_blocks *blocks, const struct block *values, size_t first,
                         size_t first_label, struct block *out)
{
    out->capacity = out->rows;
    out->times = values->times + first;
    out->arrivals = values->arrivals + first;
    for (size_t i = 0; i < out->column_count; i++) {
        const struct column_source *source = &blocks->sources[i];
        if (!source->label) {
            out->columns[i] = column_from_row(&values->columns[source->index], first);
            continue;
        }
        const struct column *room = &blocks->labels.columns[source->index];
        out->columns[i] = *source->label;
        out->columns[i].cells = room->cells + first_label;
        out->columns[i].states = room->states + first_label;
    }
}

void band_blocks_show(const struct band_blocks *blocks, const struct block *values, size_t first,
                      size_t count, struct block *out)
{
    out->rows = count;
    out->column_count = blocks->wanted_count;
    show_columns(blocks, values, first, 0, out);
}

static void fill_label(struct band_blocks *blocks, const struct column_source *source,
                       uint32_t sensor, size_t first, size_t count)
{
    column_fill(&blocks->labels.columns[source->index], first, count, source->label->cells[sensor],
                source->label->states[sensor]);
}

void band_blocks_label_all(struct band_blocks *blocks, uint32_t sensor, size_t count)
{
    for (size_t i = 0; i < blocks->wanted_count; i++)
        if (blocks->sources[i].label)
            fill_label(blocks, &blocks->sources[i], sensor, 0, count);
}

void band_blocks_label_each(struct band_blocks *blocks, const uint32_t *sensors, size_t count)
{
    for (size_t i = 0; i < blocks->wanted_count; i++) {
        const struct column *label = blocks->sources[i].label;
        if (!label)
            continue;
        struct column room = blocks->labels.columns[blocks->sources[i].index];
        const union cell *cells = label->cells;
        for (size_t row = 0; row < count; row++)
            room.cells[row] = cells[sensors[row]];
        memset(room.states, CELL_PRESENT, count);
        for (size_t row = 0; label->irregular && row < count; row++)
            room.states[row] = label->states[sensors[row]];
    }
}

struct block band_blocks_wanted(const struct band_blocks *blocks)
{
    struct block wanted = blocks->values;
    wanted.column_count = blocks->wanted_values;
    return wanted;
}

/* Among the first `count` sources, reads the values whose `is_tested` equals the argument. */
static int read_values(struct band_blocks *blocks, size_t count, bool is_tested)
{
    int status = 0;
    for (const struct column_source *at = blocks->sources; !status && at < blocks->sources + count;
         at++)
        if (!at->label && at->is_tested == is_tested)
            status = leaf_read_column(&blocks->decoder->leaf, &blocks->values.columns[at->index]);
    return status;
}

/* Lists the rows from the first piece to the last that pass the filter, counted from `first`. */
static int filter_pieces(struct band_blocks *blocks, const struct spot *spot, size_t first,
                         uint32_t *rows, size_t *count)
{
    const struct strand_piece *pieces = blocks->pieces, *last = pieces + blocks->piece_count - 1;
    struct block tested = {.rows = last->end - first, .column_count = blocks->source_count};
    if (!(tested.columns = calloc(tested.column_count + 1, sizeof *tested.columns)))
        return -ENOMEM;
    /* The rows between pieces are dropped anyway, but their cells must be valid. */
    for (const struct column_source *at = blocks->sources;
         at < blocks->sources + blocks->source_count; at++)
        for (const struct strand_piece *piece = pieces; at->label && at->is_tested && piece <= last;
             piece++)
            fill_label(blocks, at, piece->sensor, piece->first,
                       (piece < last ? piece[1].first : piece->end) - piece->first);
    show_columns(blocks, &blocks->values, first, first, &tested);
    int status = filter_rows(blocks->decoder->filter, spot, &tested, rows, count);
    free(tested.columns);
    return status;
}

/* Keeps the listed rows that lie in pieces, and makes the pieces say where those will be once they
 * are moved to the front. Returns their count. */
static size_t narrow_pieces(struct band_blocks *blocks, uint32_t first, uint32_t *rows,
                            size_t count)
{
    size_t pieces = blocks->piece_count, next = 0;
    uint32_t kept = 0;
    blocks->piece_count = 0;
    for (size_t i = 0; i < pieces; i++) {
        struct strand_piece piece = blocks->pieces[i];
        uint32_t start = kept;
        while (next < count && first + rows[next] < piece.first)
            next++;
        while (next < count && first + rows[next] < piece.end)
            rows[kept++] = first + rows[next++];
        if (kept > start)
            blocks->pieces[blocks->piece_count++] =
                (struct strand_piece){piece.sensor, start, kept};
    }
    return kept;
}

/* Leaves out the strands after the row, which decoders can then stop short of. */
static void want_up_to(struct wanted_strands *wanted, size_t last_row)
{
    while (strand_start(wanted->all, wanted->end - 1) > last_row)
        wanted->end--;
}

static int read_passing(struct band_blocks *blocks, const struct spot *spot)
{
    uint32_t rows[BLOCK_ROWS], first = blocks->pieces->first;
    size_t count;
    int status = read_values(blocks, blocks->source_count, true);
    if (status || (status = filter_pieces(blocks, spot, first, rows, &count)) ||
        !(count = narrow_pieces(blocks, first, rows, count)))
        return status;
    want_up_to(&blocks->decoder->leaf.packed.strands, rows[count - 1]);
    struct block wanted = band_blocks_wanted(blocks);
    if (!(status = read_values(blocks, blocks->wanted_count, false)))
        block_keep(&wanted, rows, count);
    return status;
}

static int read_block(struct band_blocks *blocks, const struct spot *spot, enum verdict verdict,
                      const int64_t *record)
{
    struct leaf *leaf = &blocks->decoder->leaf;
    struct scan_cost *cost = blocks->decoder->filter->pages.cost;
    if (cost && cost->cancelled)
        return -EINTR;
    if (cost)
        cost->blocks_read++;
    int status = leaf_open_block(leaf, spot->run, cost, record);
    if (status || !leaf->packed.strands.end)
        return status ? status : leaf_blame(leaf, -EIO);
    if ((status = list_pieces(blocks, &leaf->packed)) || !blocks->piece_count ||
        (status = leaf_read_keys(leaf, NULL, &blocks->values)))
        return status;
    if (!trim_pieces(blocks, spot->extent.times))
        return leaf_blame(leaf, -EIO);
    if (!blocks->piece_count)
        return 0;
    if (verdict != VERDICT_ALL)
        return read_passing(blocks, spot);
    status = read_values(blocks, blocks->wanted_count, true);
    return status ? status : read_values(blocks, blocks->wanted_count, false);
}

int band_blocks_next(struct band_blocks *blocks, const struct spot *spot, enum verdict verdict)
{
    int64_t record[BAND_BLOCK_MEMBERS];
    int status = 0;
    blocks->piece_count = 0;
    while (!blocks->piece_count && (status = find_block(blocks, record)) > 0)
        if ((status = read_block(blocks, spot, verdict, record)))
            return status;
    return blocks->piece_count ? 1 : status;
}

void band_blocks_release(struct band_blocks *blocks)
{
    block_release(&blocks->values);
    block_release(&blocks->labels);
    free(blocks->sources);
    free(blocks->pieces);
}
