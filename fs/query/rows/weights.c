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

int shown_fields_list(const struct plan *plan, struct shown_fields *shown)
{
    uint32_t count = (uint32_t)plan->selection.field_count;
    struct schema *schema = &shown->schema;
    *shown = (struct shown_fields){
        .schema = {calloc(count + 1, sizeof *schema->fields), .count = count}};
    int status = schema->fields ? 0 : -ENOMEM;
    for (uint32_t i = 0; !status && i < count; i++)
        schema->fields[i] = *query_field(plan->query, plan->selection.fields[i]);
    if (!status && sampler_weighs(plan->sampler) &&
        !(status = name_weights(schema, &shown->weight)))
        schema->fields[schema->count++] = (struct field){shown->weight.data, FIELD_NUMBER};
    return status;
}

void shown_fields_release(struct shown_fields *shown)
{
    buffer_release(&shown->weight);
    free(shown->schema.fields);
}

int plan_open_printer(const struct plan *plan, unsigned time_digits, struct row_printer **out)
{
    struct shown_fields shown;
    int status = shown_fields_list(plan, &shown);
    uint32_t *fields = calloc(shown.schema.count + 1, sizeof *fields);
    if (!status && fields) {
        struct row_layout layout = {plan->format, plan->zone,
                                    time_digits,  &shown.schema,
                                    fields,       schema_list_fields(&shown.schema, fields)};
        status = row_printer_open(&layout, out);
    }
    status = fields ? status : -ENOMEM;
    shown_fields_release(&shown);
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
