#include "fs/output/table.h"

#include <math.h>

#include "fs/output/operations.h"
#include "fs/text/number_print.h"

static const struct format BARE = {.operations = &BARE_OPERATIONS};

void table_init(struct table_printer *table, const struct format *format, const struct zone *zone,
                unsigned time_digits, struct buffer *out)
{
    *table = (struct table_printer){.format = format ? format : &BARE, .out = out};
    table->labels.format = table->format;
    time_printer_init(&table->times, zone, time_digits);
}

void table_add_column(struct table_printer *table, const char *name)
{
    column_labels_add(&table->labels, name);
    table->columns++;
}

void table_head(struct table_printer *table)
{
    column_labels_put_header(&table->labels, table->out);
}

/* Appends what stands before the next cell, then `spelling`. */
static void begin_cell(struct table_printer *table, const char *spelling, size_t length)
{
    const struct format_operations *operations = table->format->operations;
    struct buffer *out = table->out;
    if (table->labels.failed) {
        out->failed = true;
        return;
    }
    if (!table->column && *operations->line_start)
        buffer_put_text(out,
                        table->has_lines ? operations->line_start : operations->first_line_start);
    struct slice label = column_label(&table->labels, table->column);
    char *room = buffer_reserve(out, label.length + length);
    if (!room)
        return;
    memcpy(mempcpy(room, label.text, label.length), spelling, length);
    out->size += label.length + length;
}

static void end_cell(struct table_printer *table)
{
    if (++table->column < table->columns)
        return;
    buffer_put_text(table->out, table->format->operations->line_end);
    table->column = 0;
    table->has_lines = true;
}

static void put_cell(struct table_printer *table, const char *spelling, size_t length)
{
    begin_cell(table, spelling, length);
    end_cell(table);
}

void table_put_empty(struct table_printer *table)
{
    const char *spelling = table->format->operations->missing;
    put_cell(table, spelling, strlen(spelling));
}

void table_put_number(struct table_printer *table, number value)
{
    char text[NUMBER_TEXT_MAX];
    double real = (double)value;
    if (isnan(real))
        table_put_empty(table);
    else if (isinf(real))
        put_cell(table, text, format_print_infinity(table->format, text, real < 0));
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
    char text[TIME_TEXT_MAX + 2], quote = *table->format->operations->time_quote;
    size_t length = time_print(&table->times, text + 1, time);
    text[0] = text[length + 1] = quote;
    if (quote)
        put_cell(table, text, length + 2);
    else
        put_cell(table, text + 1, length);
}

void table_put_text(struct table_printer *table, const char *text, size_t length)
{
    begin_cell(table, "", 0);
    format_put_text(table->format, text, length, table->out);
    end_cell(table);
}

int table_tail(struct table_printer *table)
{
    format_put_tail(table->format, table->has_lines, table->out);
    return buffer_status(table->out);
}

void table_release(struct table_printer *table)
{
    column_labels_release(&table->labels);
}
