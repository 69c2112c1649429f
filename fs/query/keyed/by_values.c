#include "fs/query/keyed/by_values.h"

#include <stdlib.h>
#include <string.h>

#include "fs/query/answer/result_table.h"
#include "store/base/failure.h"

/* What a verb and the numbering keep for one value, but for its text. */
#define VALUE_BYTES 128
#define MAX_BYTES (32 << 20)
#define WINDOW_BYTES (2 << 20)

size_t by_values_bytes(const struct by_values *values)
{
    return block_bytes(&values->sensors.cells) + values->tuples.bytes.size +
           by_values_count(values) * VALUE_BYTES;
}

static int check_size(const struct by_values *values)
{
    if (by_values_bytes(values) <= MAX_BYTES)
        return 0;
    return fail(EFBIG,
                "this query may keep at most %d MiB for the values of by/, and they are too many: "
                "choose some with where/",
                MAX_BYTES >> 20);
}

bool by_values_are_many(const struct by_values *values)
{
    return by_values_bytes(values) > WINDOW_BYTES;
}

/* Turns the numbers of sensors into those of their tuples. */
static int renumber(struct by_values *values, uint32_t *ids, size_t count)
{
    const struct sensors *sensors = &values->sensors;
    struct key_columns columns;
    key_find_columns(&sensors->key, &sensors->cells, &columns);
    if (array_reserve(&values->tuple_ids, &values->capacity, sensors_count(sensors),
                      sizeof *values->tuple_ids))
        return -ENOMEM;
    for (; values->matched < sensors_count(sensors); values->matched++) {
        struct value tuple = by_value_of_row(&columns, values->matched, &values->tuple);
        if (values->tuple.failed ||
            interner_add(&values->tuples, tuple.text, &values->tuple_ids[values->matched]))
            return -ENOMEM;
    }
    for (size_t i = 0; i < count; i++)
        ids[i] = values->tuple_ids[ids[i]];
    return 0;
}

int by_values_identify(struct by_values *values, const struct block *rows, uint32_t *ids)
{
    if (!values->sensors.key.count) {
        memset(ids, 0, rows->rows * sizeof *ids);
        return 0;
    }
    int status = sensors_identify(&values->sensors, rows, ids);
    if (!status && values->sensors.key.count > 1)
        status = renumber(values, ids, rows->rows);
    return status ? status : check_size(values);
}

int by_values_add(struct by_values *values, const struct value *value, uint32_t *id)
{
    *id = 0;
    if (!values->sensors.key.count)
        return 0;
    if (value->kind == VALUE_TUPLE)
        return interner_add(&values->tuples, value->text, id) ? -ENOMEM : check_size(values);
    union cell cell = {0};
    uint8_t state = CELL_PRESENT;
    struct column column = {.cells = &cell, .states = &state};
    if (value->kind == VALUE_MISSING) {
        column_set_missing(&column, 0);
    } else if (value->kind == VALUE_TEXT) {
        column.form = COLUMN_TEXT;
        column.text = (struct buffer){.data = (char *)value->text.text, .size = value->text.length};
        cell.text.length = (uint32_t)value->text.length;
    } else if (number_is_integer(value->real)) {
        cell.scaled = (int64_t)value->real;
    } else {
        column_set_real(&column, 0, (double)value->real);
    }
    struct key_columns keys;
    keys.count = 1;
    keys.columns[0] = &column;
    int status = sensors_add(&values->sensors, &keys, 0, id);
    return status ? status : check_size(values);
}

int by_values_add_node(struct by_values *values, const struct plan *plan, const struct node *node,
                       uint32_t *id)
{
    struct value value = by_value_of_node(plan, node, &values->tuple);
    return values->tuple.failed ? -ENOMEM : by_values_add(values, &value, id);
}

struct value by_values_at(const struct by_values *values, uint32_t id)
{
    if (values->sensors.key.count > 1)
        return value_of_tuple(interner_at(&values->tuples, id));
    const struct block *cells = &values->sensors.cells;
    return cells->column_count ? value_of_cell(cells->columns, id) : (struct value){0};
}

void by_values_clear(struct by_values *values)
{
    sensors_clear(&values->sensors);
    interner_clear(&values->tuples);
    values->matched = 0;
}

void by_values_release(struct by_values *values)
{
    sensors_release(&values->sensors);
    interner_release(&values->tuples);
    buffer_release(&values->tuple);
    free(values->tuple_ids);
    *values = (struct by_values){.sensors.key = values->sensors.key};
}

void add_by_columns(const struct query *query, const char *others, struct table_printer *table)
{
    for (uint32_t i = 0; i < query->by.count; i++) {
        const struct field *field = query_field(query, query->by.fields[i]);
        bool is_taken = false;
        for (struct slice rest = slice_of(others); rest.length > 0;)
            is_taken |= slice_is(slice_next_item(&rest), field->name);
        table_add_by_column(table, field, is_taken);
    }
}
