#include "fs/query/answer/result_table.h"

void result_table_init(struct result_table *table, const struct plan *plan,
                       const struct format *format, int time_digits, struct spill *out)
{
    bool is_known = time_digits != TIME_DIGITS_UNKNOWN;
    bool holds = !is_known && !(format && format->typed); /* which spells no times */
    *table = (struct result_table){
        .plan = plan, .out = out, .holds = holds, .digits = is_known ? (unsigned)time_digits : 0};
    table_init(&table->printer, format, plan->zone, table->digits, &out->text);
}

static void begin_printing(struct result_table *table)
{
    if (!table->has_head)
        table_head(&table->printer);
    table->has_head = true;
}

static int hold_line(struct result_table *table, const struct value *line)
{
    size_t begun = spill_begin_record(&table->held);
    for (size_t column = 0; column < table->printer.columns; column += value_width(line++)) {
        value_encode(line, &table->held.text);
        if (line->kind == VALUE_TIME && time_digits(line->time) > table->digits)
            table->digits = time_digits(line->time);
    }
    return spill_end_record(&table->held, begun);
}

int result_table_put_line(struct result_table *table, const struct value *line)
{
    int status = plan_status(table->plan);
    if (status)
        return status;
    if (table->holds)
        return hold_line(table, line);
    begin_printing(table);
    values_print(line, &table->printer);
    status = table_check_length(&table->printer);
    return status ? status : spill_settle(table->out);
}

int result_table_take_line(void *table, const struct value *line)
{
    return result_table_put_line(table, line);
}

static int print_held(struct result_table *table)
{
    struct record_cursor cursor = {0};
    struct reader line;
    int status = 0;
    time_printer_init(&table->printer.times, table->plan->zone, table->digits);
    while (!status && (status = spill_next_record(&table->held, &cursor, &line)) > 0) {
        while (line.left > 0) {
            struct value value = value_decode(&line);
            value_print(&value, &table->printer);
        }
        status = spill_settle(table->out);
        if (!status)
            status = plan_status(table->plan);
    }
    buffer_release(&cursor.buffer);
    return status;
}

int result_table_finish(struct result_table *table)
{
    begin_printing(table);
    int status = table->holds ? print_held(table) : 0;
    return status ? status : table_tail(&table->printer);
}

void result_table_release(struct result_table *table)
{
    table_release(&table->printer);
    spill_release(&table->held);
}

void table_add_by_column(struct table_printer *table, const struct field *field, bool is_taken)
{
    struct buffer name = {0};
    buffer_printf(&name, "%s%s", is_taken ? "by_" : "", field->name);
    table_add_column(table, name.failed ? field->name : name.data, type_of_field(field));
    table->labels.failed |= name.failed;
    buffer_release(&name);
}
