#include "fs/query/rows/weights.h"

#include <stdlib.h>

static int name_weights(const struct schema *shown, struct buffer *name)
{
    int status = 0;
    for (size_t tries = 0; !status && (!tries || schema_find(shown, name->data) != NO_FIELD);
         tries++) {
        buffer_clear(name);
        for (size_t i = 0; i < tries; i++)
            buffer_put_text(name, "sample_");
        buffer_printf(name, "weight");
        status = buffer_status(name);
    }
    return status;
}

int plan_open_printer(const struct plan *plan, unsigned time_digits, struct row_printer **out)
{
    uint32_t count = (uint32_t)plan->selection.field_count;
    struct schema shown = {calloc(count + 1, sizeof *shown.fields), .count = count};
    uint32_t *fields = calloc(count + 1, sizeof *fields);
    struct buffer name = {0};
    int status = shown.fields && fields ? 0 : -ENOMEM;
    for (uint32_t i = 0; !status && i < count; i++) {
        shown.fields[i] = *query_field(plan->query, plan->selection.fields[i]);
        fields[i] = i;
    }
    if (!status && sampler_weighs(plan->sampler) && !(status = name_weights(&shown, &name))) {
        shown.fields[count] = (struct field){name.data, FIELD_NUMBER};
        fields[count] = shown.count++;
    }
    struct row_layout layout = {plan->format, plan->zone, time_digits, &shown, fields, shown.count};
    if (!status)
        status = row_printer_open(&layout, out);
    buffer_release(&name);
    free(shown.fields);
    free(fields);
    return status;
}

int weigh_rows(struct weighted_rows *weighted, const struct block *rows, double rate)
{
    struct block *weights = &weighted->weights;
    if ((!weights->column_count && block_add_column(weights, NO_FIELD) < 0) ||
        block_reserve(weights, rows->rows) ||
        array_reserve(&weighted->rows.columns, &weighted->column_capacity, rows->column_count + 1,
                      sizeof(struct column)))
        return -ENOMEM;
    block_clear(weights);
    double weight = 1 / rate;
    int64_t whole = (int64_t)weight;
    for (size_t row = 0; row < rows->rows; row++) {
        if ((double)whole == weight)
            column_set_decimal(weights->columns, row, whole, 0);
        else
            column_set_real(weights->columns, row, weight);
    }
    struct column *columns = weighted->rows.columns;
    for (size_t i = 0; i < rows->column_count; i++)
        columns[i] = rows->columns[i];
    columns[rows->column_count] = weights->columns[0];
    weighted->rows = *rows;
    weighted->rows.columns = columns;
    weighted->rows.column_count++;
    return 0;
}

void weighted_rows_release(struct weighted_rows *weighted)
{
    free(weighted->rows.columns);
    block_release(&weighted->weights);
    *weighted = (struct weighted_rows){0};
}
