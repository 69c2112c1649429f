#include "store/read/decoder.h"

#include <stdlib.h>

#include "store/read/skipping.h"
#include "store/rows/wide.h"

static int add_field(struct decoder *decoder, uint32_t field, bool tested)
{
    size_t count = decoder->field_count + 1;
    if (array_reserve(&decoder->fields, &decoder->field_capacity, count, sizeof field) ||
        array_reserve(&decoder->tested, &decoder->tested_capacity, count, sizeof tested))
        return -ENOMEM;
    decoder->fields[decoder->field_count] = field;
    decoder->tested[decoder->field_count++] = tested;
    return 0;
}

static int add_tested_field(void *context, uint32_t field)
{
    struct decoder *decoder = context;
    for (size_t i = 0; i < decoder->field_count; i++) {
        if (decoder->fields[i] == field) {
            decoder->tested[i] = true;
            return 0;
        }
    }
    return add_field(decoder, field, true);
}

int decoder_prepare(struct decoder *decoder)
{
    if (decoder->ready)
        return 0;
    const struct selection *selection = &decoder->filter->selection;
    int status = 0;
    decoder->field_count = 0;
    for (size_t i = 0; !status && i < selection->field_count; i++)
        status = add_field(decoder, selection->fields[i], false);
    if (!status)
        status = filter_fields(decoder->filter, add_tested_field, decoder);
    decoder->ready = !status;
    return status;
}

static struct decoded *take_spare(struct decoder *decoder)
{
    struct decoded *decoded = decoder->spares;
    if (!decoded)
        return calloc(1, sizeof *decoded);
    decoder->spares = decoded->next_spare;
    return decoded;
}

/* The rows of a sorted block that lie within the selection's times. */
static struct picks rows_in_time(const struct decoder *decoder, const struct block *block)
{
    struct span times = decoder->filter->selection.times;
    size_t first = block_seek(block, times.first);
    size_t end = times.last == INT64_MAX ? block->rows : block_seek(block, times.last + 1);
    return (struct picks){NULL, first, end > first ? end - first : 0};
}

/* ---- A whole leaf of a few columns, decoded in place ---- */

/* Among the first `count` columns, reads the ones whose `tested` flag equals the argument. */
static int read_columns(struct decoder *decoder, struct block *block, size_t count, bool tested)
{
    int status = 0;
    for (size_t i = 0; !status && i < count; i++)
        if (decoder->tested[i] == tested)
            status = leaf_read_column(&decoder->leaf, &block->columns[i]);
    return status;
}

static int read_selected(struct decoder *decoder, const struct spot *spot, enum verdict verdict,
                         struct block *block)
{
    struct filter *filter = decoder->filter;
    size_t wanted = filter->selection.field_count;
    bool whole = verdict == VERDICT_ALL;
    int status = leaf_open(&decoder->leaf, spot->run, &filter->pages, spot->node.first);
    if (status || (status = leaf_read_keys(&decoder->leaf, &spot->extent, block)) ||
        (status = read_columns(decoder, block, whole ? wanted : decoder->field_count, true)))
        return status;
    uint32_t rows[BLOCK_ROWS];
    size_t count = block->rows;
    if (!whole && (status = filter_rows(filter, spot, block, rows, &count)))
        return status;
    if (!count)
        learn_holes(filter, spot, block);
    if (count && (status = read_columns(decoder, block, wanted, false)))
        return status;
    if (count < block->rows) {
        struct block shown = *block;
        shown.column_count = wanted;
        block_keep(&shown, rows, count);
        block->rows = count;
    }
    return 0;
}

static int read_whole(struct decoder *decoder, const struct spot *spot, enum verdict verdict,
                      struct decoded *decoded)
{
    struct block *memory = &decoded->memory;
    if (!decoded->is_in_order && memory->column_count)
        block_release(memory);
    decoded->is_in_order = true;
    while (memory->column_count < decoder->field_count)
        if (block_add_column(memory, decoder->fields[memory->column_count]) < 0)
            return -ENOMEM;
    int status = read_selected(decoder, spot, verdict, memory);
    if (status)
        return status;
    struct picks rows = rows_in_time(decoder, memory);
    decoded->block = *memory;
    decoded->block.column_count = decoder->filter->selection.field_count;
    decoded->next = rows.first;
    decoded->end = rows.first + rows.count;
    return 0;
}

/* ---- A part of a leaf, keeping only the chosen rows of the columns that it has ---- */

static int prepare_for_parts(struct decoder *decoder)
{
    if (decoder->is_wanted)
        return 0;
    block_release(&decoder->whole);
    for (size_t i = 0; i < decoder->field_count; i++)
        if (decoder->tested[i] && block_add_column(&decoder->whole, decoder->fields[i]) < 0)
            return -ENOMEM;
    if (block_add_column(&decoder->whole, NO_FIELD) < 0 ||
        !(decoder->is_wanted = calloc(SCHEMA_MAX_FIELDS, sizeof *decoder->is_wanted)))
        return -ENOMEM;
    for (size_t i = 0; i < decoder->filter->selection.field_count; i++)
        if (decoder->fields[i] < SCHEMA_MAX_FIELDS)
            decoder->is_wanted[decoder->fields[i]] = true;
    return 0;
}

/* Narrows `picks`, a range of the leaf's rows, to those that pass the filter. */
static int filter_picks(struct decoder *decoder, const struct spot *spot, uint32_t *rows,
                        struct picks *picks)
{
    struct block tested = decoder->whole;
    tested.column_count--;
    size_t count = 0, first = 0;
    int status = 0;
    for (size_t i = 0; !status && i < tested.column_count; i++)
        status = leaf_read_column(&decoder->leaf, &tested.columns[i]);
    if (status || (status = filter_rows(decoder->filter, spot, &tested, rows, &count)))
        return status;
    if (!count)
        learn_holes(decoder->filter, spot, &tested);
    while (count && rows[count - 1] >= picks->first + picks->count)
        count--;
    while (first < count && rows[first] < picks->first)
        first++;
    *picks = (struct picks){rows + first, 0, count - first};
    return 0;
}

/* Leaves differ in shape, so memory that has suited a long one may be too much for a wide one. */
static int shape_memory(struct block *memory, size_t rows, size_t columns)
{
    size_t kept_columns = memory->column_count > columns ? memory->column_count : columns;
    if (memory->capacity < rows ||
        memory->capacity * row_bytes(kept_columns) > 2 * rows * row_bytes(columns))
        block_release(memory);
    memory->rows = 0;
    int status = block_reserve(memory, rows);
    while (status >= 0 && memory->column_count < columns)
        status = block_add_column(memory, NO_FIELD);
    return status < 0 ? status : 0;
}

static bool wants_column(const struct decoder *decoder, size_t index)
{
    return decoder->is_wanted[leaf_column_field(&decoder->leaf, index)];
}

static int read_picks(struct decoder *decoder, struct picks picks, size_t most_bytes,
                      struct decoded *decoded)
{
    struct leaf *leaf = &decoder->leaf;
    struct block *whole = &decoder->whole, *block = &decoded->block;
    size_t columns = 0;
    for (size_t i = 0; i < leaf_column_count(leaf); i++)
        columns += wants_column(decoder, i);
    size_t parts = picks.count * row_bytes(columns) / most_bytes + 1;
    size_t count = (picks.count + parts - 1) / parts;
    decoded->rest = count < picks.count ? pick(picks, count) : 0;
    decoded->end = picks.count = count;
    decoded->is_in_order = false;
    int status = shape_memory(&decoded->memory, count, columns);
    *block = decoded->memory;
    block->column_count = 0;
    for (; !status && block->rows < count; block->rows++) {
        block->times[block->rows] = whole->times[pick(picks, block->rows)];
        block->arrivals[block->rows] = whole->arrivals[pick(picks, block->rows)];
    }
    for (size_t i = 0; !status && i < leaf_column_count(leaf); i++)
        if (wants_column(decoder, i))
            status = leaf_pick_column(leaf, i, picks, &whole->columns[whole->column_count - 1],
                                      &block->columns[block->column_count++]);
    return status;
}

static int read_part(struct decoder *decoder, const struct spot *spot, enum verdict verdict,
                     struct leaf_part part, struct decoded *decoded)
{
    int status = prepare_for_parts(decoder);
    if (status ||
        (status =
             leaf_open(&decoder->leaf, spot->run, &decoder->filter->pages, spot->node.first)) ||
        (status = leaf_read_keys(&decoder->leaf, &spot->extent, &decoder->whole)))
        return status;
    uint32_t rows[BLOCK_ROWS];
    struct picks picks = rows_in_time(decoder, &decoder->whole);
    if (part.first_row)
        picks = (struct picks){NULL, part.first_row, picks.first + picks.count - part.first_row};
    if (verdict != VERDICT_ALL && (status = filter_picks(decoder, spot, rows, &picks)))
        return status;
    return picks.count ? read_picks(decoder, picks, part.most_bytes, decoded) : 0;
}

int decoder_read(struct decoder *decoder, const struct spot *spot, enum verdict verdict,
                 struct leaf_part part, struct decoded **out)
{
    *out = NULL;
    int status = decoder_prepare(decoder);
    struct decoded *decoded = status ? NULL : take_spare(decoder);
    if (!decoded)
        return status ? status : -ENOMEM;
    decoded->next = decoded->end = decoded->rest = 0;
    if (!part.first_row && decoder->field_count <= WIDE_COLUMNS &&
        spot->extent.rows * row_bytes(decoder->field_count) <= part.most_bytes)
        status = read_whole(decoder, spot, verdict, decoded);
    else
        status = read_part(decoder, spot, verdict, part, decoded);
    leaf_close(&decoder->leaf);
    if (!status && decoded->next < decoded->end)
        *out = decoded;
    else
        decoder_give_back(decoder, decoded);
    return status;
}

void decoder_give_back(struct decoder *decoder, struct decoded *decoded)
{
    if (!decoded)
        return;
    decoded->next_spare = decoder->spares;
    decoder->spares = decoded;
}

void decoder_release(struct decoder *decoder)
{
    while (decoder->spares) {
        struct decoded *spare = decoder->spares;
        decoder->spares = spare->next_spare;
        block_release(&spare->memory);
        free(spare);
    }
    leaf_release(&decoder->leaf);
    block_release(&decoder->whole);
    free(decoder->is_wanted);
    free(decoder->fields);
    free(decoder->tested);
}
