#include "fs/output/table.h"

#include <math.h>

#include "fs/text/number_print.h"

/* Bare values are laid out as CSV. */
static const struct format *layout_of(const struct table_printer *table)
{
    return table->format ? table->format : &FORMATS[FORMAT_CSV];
}

void table_init(struct table_printer *table, const struct format *format, const struct zone *zone,
                unsigned time_digits, struct buffer *out)
{
    *table = (struct table_printer){.format = format, .out = out};
    time_printer_init(&table->times, zone, time_digits);
}

void table_add_column(struct table_printer *table, const char *name)
{
    format_put_name(layout_of(table), name, &table->names);
    buffer_put_u8(&table->names, '\0');
    table->columns++;
}

/* Appends the next column's name. */
static void put_name(struct table_printer *table)
{
    if (table->names.failed) {
        table->out->failed = true;
        return;
    }
    const char *name = table->names.data + table->name_offset;
    buffer_put_text(table->out, name);
    table->name_offset = (table->name_offset + strlen(name) + 1) % table->names.size;
}

void table_head(struct table_printer *table)
{
    if (!table->format || table->format->is_json)
        return;
    for (size_t i = 0; i < table->columns; i++) {
        put_name(table);
        buffer_put(table->out, i + 1 < table->columns ? &table->format->separator : "\n", 1);
    }
}

static void begin_cell(struct table_printer *table)
{
    const struct format *format = layout_of(table);
    if (table->column)
        buffer_put(table->out, &format->separator, 1);
    if (!format->is_json)
        return;
    if (!table->column)
        buffer_put_text(table->out, format_line_start(format, !table->has_lines));
    put_name(table);
    buffer_put_text(table->out, ":");
}

static void end_cell(struct table_printer *table)
{
    if (++table->column < table->columns)
        return;
    buffer_put_text(table->out, format_line_end(layout_of(table)));
    table->column = 0;
    table->has_lines = true;
}

static void put_cell(struct table_printer *table, const char *spelling, size_t length)
{
    begin_cell(table);
    buffer_put(table->out, spelling, length);
    end_cell(table);
}

void table_put_empty(struct table_printer *table)
{
    const char *spelling = format_missing(layout_of(table));
    put_cell(table, spelling, strlen(spelling));
}

void table_put_number(struct table_printer *table, number value)
{
    char text[NUMBER_TEXT_MAX];
    double real = (double)value;
    if (isnan(real))
        table_put_empty(table);
    else if (isinf(real))
        put_cell(table, text, format_print_infinity(layout_of(table), text, real < 0));
    else
        put_cell(table, text, number_print(text, value));
}

void table_put_integer(struct table_printer *table, __int128 value)
{
    char text[NUMBER_TEXT_MAX];
    put_cell(table, text, integer_print(text, value));
}

void table_put_time(struct table_printer *table, int64_t time)
{
    char text[TIME_TEXT_MAX + 2] = "\"";
    size_t length = time_print(&table->times, text + 1, time);
    text[length + 1] = '"';
    if (layout_of(table)->is_json)
        put_cell(table, text, length + 2);
    else
        put_cell(table, text + 1, length);
}

void table_put_text(struct table_printer *table, const char *text, size_t length)
{
    begin_cell(table);
    if (table->format)
        format_put_text(table->format, text, length, table->out);
    else
        buffer_put(table->out, text, length);
    end_cell(table);
}

int table_tail(struct table_printer *table)
{
    format_put_tail(layout_of(table), table->has_lines, table->out);
    return buffer_status(table->out);
}

void table_release(struct table_printer *table)
{
    buffer_release(&table->names);
}
