#include "store/read/decoder.h"

#include <stdlib.h>

#include "store/read/skipping.h"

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

static int list_fields(struct decoder *decoder)
{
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

static int take_spare(struct decoder *decoder, struct decoded **out)
{
    struct decoded *decoded = decoder->spares;
    if (decoded)
        decoder->spares = decoded->next_spare;
    else if (!(decoded = calloc(1, sizeof *decoded)))
        return -ENOMEM;
    *out = decoded;
    struct block *block = &decoded->block;
    while (block->column_count < decoder->field_count)
        if (block_add_column(block, decoder->fields[block->column_count]) < 0)
            return -ENOMEM;
    return 0;
}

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
    size_t count = whole ? block->rows : filter_rows(filter, spot, block, rows);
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

int decoder_read(struct decoder *decoder, const struct spot *spot, enum verdict verdict,
                 struct decoded **out)
{
    struct decoded *decoded = *out = NULL;
    int status = decoder->ready ? 0 : list_fields(decoder);
    if (!status)
        status = take_spare(decoder, &decoded);
    if (!status)
        status = read_selected(decoder, spot, verdict, &decoded->block);
    if (!status) {
        struct span times = decoder->filter->selection.times;
        const struct block *block = &decoded->block;
        decoded->next = block_seek(block, times.first);
        decoded->end = times.last == INT64_MAX ? block->rows : block_seek(block, times.last + 1);
    }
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
        block_release(&spare->block);
        free(spare);
    }
    leaf_release(&decoder->leaf);
    free(decoder->fields);
    free(decoder->tested);
}
