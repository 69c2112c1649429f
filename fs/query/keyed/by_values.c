#include "fs/query/keyed/by_values.h"

#include <string.h>

#include "fs/query/answer/result_table.h"
#include "store/base/failure.h"

/* What a verb and the numbering keep for one value, but for its text. */
#define VALUE_BYTES 128
#define MAX_BYTES (32 << 20)
#define WINDOW_BYTES (2 << 20)

static size_t bytes_of(const struct by_values *values)
{
    return block_bytes(&values->sensors.cells) + by_values_count(values) * VALUE_BYTES;
}

static int check_size(const struct by_values *values)
{
    if (bytes_of(values) <= MAX_BYTES)
        return 0;
    return fail(EFBIG,
                "this query may keep at most %d MiB for the values of by/, and they are too many: "
                "choose some with where/",
                MAX_BYTES >> 20);
}

bool by_values_are_many(const struct by_values *values)
{
    return bytes_of(values) > WINDOW_BYTES;
}

int by_values_identify(struct by_values *values, const struct block *rows, uint32_t *ids)
{
    if (!values->sensors.key.count) {
        memset(ids, 0, rows->rows * sizeof *ids);
        return 0;
    }
    int status = sensors_identify(&values->sensors, rows, ids);
    return status ? status : check_size(values);
}

int by_values_add(struct by_values *values, const struct value *value, uint32_t *id)
{
    *id = 0;
    if (!values->sensors.key.count)
        return 0;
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

struct value by_values_at(const struct by_values *values, uint32_t id)
{
    const struct block *cells = &values->sensors.cells;
    return cells->column_count ? value_of_cell(cells->columns, id) : (struct value){0};
}

bool node_by_value(const struct plan *plan, const struct node *node, struct value *value)
{
    const struct query *query = plan->query;
    *value = (struct value){0};
    if (query->by == NO_FIELD)
        return true;
    const struct column *label = node_label(node, query->by);
    if (label) {
        *value = value_of_cell(label, node->sensor);
        return true;
    }
    const struct summary *summary = &node->summaries[selection_find(&plan->selection, query->by)];
    if (summary->count == 0)
        return true;
    *value = value_of_number(summary->min);
    return !query_field_is_text(query, query->by) && summary->count == node->extent.rows &&
           summary->min == summary->max;
}

void add_by_column(const struct query *query, const char *others, struct table_printer *table)
{
    if (query->by == NO_FIELD)
        return;
    const char *name = query_field(query, query->by)->name;
    bool is_taken = false;
    for (struct slice rest = slice_of(others); rest.length > 0;)
        is_taken |= slice_is(slice_next_item(&rest), name);
    table_add_by_column(table, name, is_taken);
}
