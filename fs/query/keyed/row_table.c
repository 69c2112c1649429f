#include "fs/query/keyed/row_table.h"

#include <stdlib.h>

int row_table_open(struct row_table *table, const struct plan *plan, uint32_t also,
                   struct spill *out)
{
    const struct query *query = plan->query;
    size_t most = query->by.count + query->field_count + 1;
    *table = (struct row_table){.fields = calloc(most, sizeof *table->fields),
                                .line = calloc(1 + most, sizeof *table->line)};
    result_table_init(&table->table, plan, plan->format, TIME_DIGITS_UNKNOWN, out);
    if (!table->fields || !table->line)
        return -ENOMEM;
    struct selection shown = {.fields = table->fields};
    for (uint32_t i = 0; i < query->by.count; i++)
        if (!query_shows(query, query->by.fields[i]))
            table->fields[shown.field_count++] = query->by.fields[i];
    for (size_t i = 0; i < query->field_count; i++)
        table->fields[shown.field_count++] = query->fields[i];
    selection_include(&shown, table->fields, also);
    table->field_count = shown.field_count;
    table_add_column(&table->table.printer, "time", TYPE_TIME);
    for (size_t i = 0; i < table->field_count; i++) {
        const struct field *field = query_field(query, table->fields[i]);
        table_add_column(&table->table.printer, field->name, type_of_field(field));
    }
    return 0;
}

void row_table_release(struct row_table *table)
{
    result_table_release(&table->table);
    free(table->fields);
    free(table->line);
}
