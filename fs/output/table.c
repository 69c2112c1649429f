#include "fs/output/table.h"

#include <math.h>

#include "fs/output/operations.h"
#include "fs/output/typed/held_table.h"
#include "fs/text/number_print.h"

/* Where a table's parts go: a format of text spells them at once, and a typed one holds them. */
struct table_operations {
    void (*add_column)(struct table_printer *table, const char *name, enum column_type type);
    void (*head)(struct table_printer *table);
    void (*empty)(struct table_printer *table);
    void (*real)(struct table_printer *table, number value);
    void (*integer)(struct table_printer *table, __int128 value);
    void (*time)(struct table_printer *table, int64_t time);
    void (*text)(struct table_printer *table, struct slice text);
    void (*end_line)(struct table_printer *table);
};

static void spell_column(struct table_printer *table, const char *name, enum column_type type)
{
    (void)type;
    column_labels_add(&table->labels, name);
}

static void spell_head(struct table_printer *table)
{
    column_labels_put_header(&table->labels, table->out);
}

/* Appends what stands before the next cell, then `spelling`. */
static void spell_cell(struct table_printer *table, const char *spelling, size_t length)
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

static void spell_empty(struct table_printer *table)
{
    const char *spelling = table->format->operations->missing;
    spell_cell(table, spelling, strlen(spelling));
}

static void spell_real(struct table_printer *table, number value)
{
    char text[NUMBER_TEXT_MAX];
    double real = (double)value;
    spell_cell(table, text,
               isinf(real) ? format_print_infinity(table->format, text, real < 0)
                           : number_print(text, value));
}

static void spell_integer(struct table_printer *table, __int128 value)
{
    char text[NUMBER_TEXT_MAX];
    spell_cell(table, text, integer_print(text, value));
}

static void spell_time(struct table_printer *table, int64_t time)
{
    char text[TIME_TEXT_MAX + 2], quote = *table->format->operations->time_quote;
    size_t length = time_print(&table->times, text + 1, time);
    text[0] = text[length + 1] = quote;
    if (quote)
        spell_cell(table, text, length + 2);
    else
        spell_cell(table, text + 1, length);
}

static void spell_text(struct table_printer *table, struct slice text)
{
    spell_cell(table, "", 0);
    format_put_text(table->format, text.text, text.length, table->out);
}

static void spell_line_end(struct table_printer *table)
{
    buffer_put_text(table->out, table->format->operations->line_end);
}

static const struct table_operations SPELLING = {spell_column, spell_head,    spell_empty,
                                                 spell_real,   spell_integer, spell_time,
                                                 spell_text,   spell_line_end};

static void keep_column(struct table_printer *table, const char *name, enum column_type type)
{
    hold_column(name, type, &table->record);
}

static void keep_record(struct table_printer *table)
{
    table->out->failed |= table->labels.failed;
    hold_record(&table->record, table->out);
}

static void keep_empty(struct table_printer *table)
{
    hold_empty(&table->record);
}

static void keep_real(struct table_printer *table, number value)
{
    hold_number(value, &table->record);
}

static void keep_integer(struct table_printer *table, __int128 value)
{
    hold_integer(value, &table->record);
}

static void keep_time(struct table_printer *table, int64_t time)
{
    hold_time(time, &table->record);
}

static void keep_text(struct table_printer *table, struct slice text)
{
    hold_text(text, &table->record);
}

static const struct table_operations KEEPING = {keep_column,  keep_record, keep_empty, keep_real,
                                                keep_integer, keep_time,   keep_text,  keep_record};

static const struct format BARE = {.operations = &BARE_OPERATIONS};

void table_init(struct table_printer *table, const struct format *format, const struct zone *zone,
                unsigned time_digits, struct buffer *out)
{
    *table = (struct table_printer){.format = format ? format : &BARE, .out = out};
    table->operations = table->format->typed ? &KEEPING : &SPELLING;
    table->labels.format = table->format;
    time_printer_init(&table->times, zone, time_digits);
}

void table_add_column(struct table_printer *table, const char *name, enum column_type type)
{
    table->operations->add_column(table, name, type);
    table->columns++;
}

void table_head(struct table_printer *table)
{
    table->operations->head(table);
}

static void end_cell(struct table_printer *table)
{
    if (++table->column < table->columns)
        return;
    table->operations->end_line(table);
    table->column = 0;
    table->lines++;
    table->has_lines = true;
}

void table_put_empty(struct table_printer *table)
{
    table->operations->empty(table);
    end_cell(table);
}

void table_put_number(struct table_printer *table, number value)
{
    if (isnan(value))
        table->operations->empty(table);
    else
        table->operations->real(table, value);
    end_cell(table);
}

void table_put_integer(struct table_printer *table, __int128 value)
{
    table->operations->integer(table, value);
    end_cell(table);
}

void table_put_time(struct table_printer *table, int64_t time)
{
    table->operations->time(table, time);
    end_cell(table);
}

void table_put_text(struct table_printer *table, const char *text, size_t length)
{
    table->operations->text(table, (struct slice){text, length});
    end_cell(table);
}

int table_check_length(const struct table_printer *table)
{
    return table->format->typed ? typed_check_rows(table->format->typed, table->lines) : 0;
}

int table_tail(struct table_printer *table)
{
    if (table->format->operations)
        format_put_tail(table->format, table->has_lines, table->out);
    return buffer_status(table->out);
}

void table_release(struct table_printer *table)
{
    column_labels_release(&table->labels);
    buffer_release(&table->record);
}

int table_seal(const struct format *format, const struct zone *zone, const atomic_bool *cancelled,
               struct spill *printed)
{
    return format->typed ? held_table_write(format->typed, zone, cancelled, printed) : 0;
}
