#include "store/segment/describe.h"

#include <string.h>

#include "store/disk/frame.h"
#include "store/rows/labels.h"
#include "store/rows/summarize.h"

uint64_t expiry_rule(uint32_t field, const struct zone *zone)
{
    if (field == NO_FIELD)
        return 0;
    return (uint64_t)(field + 1) << 32 |
           (zone ? checksum(zone->name, strlen(zone->name), zone->is_missing) : 0);
}

void block_expiries(struct describer describer, const struct block *block, uint32_t field,
                    int64_t *expiries)
{
    const struct column *lifetimes = block_find(block, field);
    if (lifetimes) {
        describer.rules->read_expiries(describer.policy->zone, block, lifetimes, expiries);
        return;
    }
    for (size_t row = 0; row < block->rows; row++)
        expiries[row] = INT64_MAX;
}

struct extent describe_rows(struct describer describer, const struct block *block)
{
    struct extent extent = EXTENT_EMPTY;
    block_extent(block, 0, block->rows, &extent);
    if (describer.policy->lifetime_field == NO_FIELD) {
        extent.expiries = (struct span){0, 0};
        return extent;
    }
    int64_t expiries[BLOCK_ROWS];
    block_expiries(describer, block, describer.policy->lifetime_field, expiries);
    for (size_t row = 0; row < block->rows; row++)
        extent.expiries = span_join(extent.expiries, (struct span){expiries[row], expiries[row]});
    return extent;
}

struct summary describe_column(const struct text_rules *rules, const struct block *block,
                               const struct column *column)
{
    struct summary summary = {0};
    column_summarize(block, column, 0, block->rows, SUMMARY_VALUES, &summary);
    if (summary.count)
        summary.printed_bytes = rules->printed_bytes(column, block->rows);
    return summary;
}

struct sensor_extent describe_strand(struct describer describer, const struct block *block)
{
    return (struct sensor_extent){describe_rows(describer, block), block->arrivals[0],
                                  block->arrivals[block->rows - 1]};
}

struct summary describe_label(const struct text_rules *rules, const struct column *labels,
                              size_t row, const struct sensor_extent *rows)
{
    if (!column_has(labels, row) || !rows->extent.rows)
        return (struct summary){0};
    struct column label = column_from_row(labels, row);
    size_t length;
    const char *text = column_text(&label, 0, &length);
    return (struct summary){
        .count = rows->extent.rows,
        .first_at = {rows->extent.times.first, rows->first_arrival},
        .last_at = {rows->extent.times.last, rows->last_arrival},
        .printed_bytes = rules->printed_bytes(&label, 1) * rows->extent.rows,
        .text_bits = text_bit(text, length),
    };
}
