#include "fs/input/format/fast_rows.h"

static bool has_field(const struct section *section, uint32_t field)
{
    for (size_t i = 0; i < section->names.count; i++)
        if (!section->columns[i].is_time && section->columns[i].field == field)
            return true;
    return false;
}

/* The batch may have columns from an earlier section. */
static void fill_other_columns(const struct section *section, struct row_batch *batch, size_t first)
{
    struct block *block = &batch->rows;
    size_t covered = 0;
    for (size_t i = 0; i < section->names.count; i++)
        covered +=
            !section->columns[i].is_time && row_batch_column(batch, section->columns[i].field);
    for (size_t i = 0; covered < block->column_count && i < block->column_count; i++)
        if (!has_field(section, block->columns[i].field))
            for (size_t row = first; row < block->rows; row++)
                column_set_missing(&block->columns[i], row);
}

int fast_rows_read(fast_reader *read, const struct time_shape *shape, struct section *section,
                   struct parse_context *context, const struct text_window *window,
                   const char **stop, size_t *count)
{
    struct block *block = &context->batch.rows;
    size_t room;
    *stop = window->text;
    *count = 0;
    if (section->plan.source == TIME_ARRIVAL && context->info.clock.is_behind)
        return 0;
    int status =
        row_batch_reserve(&context->batch, (size_t)(window->end - window->text) / 16 + 1, &room);
    if (status)
        return status;
    size_t first = block->rows;
    *stop = read(shape, section, context, window, room);
    *count = block->rows - first;
    section->rows += *count;
    if (*count)
        fill_other_columns(section, &context->batch, first);
    /* Only a zone's repeated hour needs every row. */
    for (size_t row = shape->has_rules || !*count ? first : block->rows - 1; row < block->rows;
         row++)
        time_sequence_advance(&section->sequence, block->times[row]);
    return 0;
}
