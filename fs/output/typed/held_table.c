#include "fs/output/typed/held_table.h"

#include <math.h>
#include <stdlib.h>

#include "fs/output/typed/writer.h"
#include "fs/text/number_print.h"

/* Lines go to the format in blocks of about this size. */
#define BATCH_BYTES (1 << 20)
/* Each column of a block has its cost, so empty cells must not make blocks shorter than this. */
#define WIDE_BATCH_ROWS 64

enum held_kind { HELD_EMPTY, HELD_REAL, HELD_INTEGER, HELD_TIME, HELD_TEXT };

/* Each column of the table has these three in a block, for its cell_run. */
enum { OF_NUMBERS, OF_TIMES, OF_TEXTS, PARTS };

void hold_column(const char *name, enum column_type expected, struct buffer *record)
{
    buffer_put_u8(record, (uint8_t)expected);
    buffer_put_sized(record, name, strlen(name) + 1);
}

void hold_empty(struct buffer *record)
{
    buffer_put_u8(record, HELD_EMPTY);
}

void hold_number(number value, struct buffer *record)
{
    if (number_is_integer(value) && (value != 0 || !signbit(value))) {
        hold_integer((int64_t)value, record);
    } else {
        buffer_put_u8(record, HELD_REAL);
        buffer_put_double(record, (double)value);
    }
}

void hold_integer(__int128 value, struct buffer *record)
{
    char digits[NUMBER_TEXT_MAX];
    if (value != (int64_t)value) {
        hold_text((struct slice){digits, integer_print(digits, value)}, record);
        return;
    }
    buffer_put_u8(record, HELD_INTEGER);
    buffer_put_signed(record, (int64_t)value);
}

void hold_time(int64_t time, struct buffer *record)
{
    buffer_put_u8(record, HELD_TIME);
    buffer_put_u64(record, (uint64_t)time);
}

void hold_text(struct slice text, struct buffer *record)
{
    buffer_put_u8(record, HELD_TEXT);
    buffer_put_slice(record, text);
}

void hold_record(struct buffer *record, struct buffer *out)
{
    out->failed |= record->failed;
    buffer_put_u32(out, (uint32_t)record->size);
    buffer_put(out, record->data, record->size);
    buffer_clear(record);
}

struct held_table {
    const struct spill *held;
    const atomic_bool *cancelled;
    struct record_cursor columns; /* keeps the names */
    struct typed_layout layout;
    unsigned *traits;
    uint64_t lines;

    struct block batch;
    size_t *filled; /* the rows that are set in each of its columns; 0 while it has no value */
    struct cell_run *cells;
    struct group_writer writer;
    struct buffer parcels;
    struct typed_file file;
};

static int read_columns(struct held_table *table)
{
    struct typed_layout *layout = &table->layout;
    struct reader record = {0};
    int status = spill_next_record(table->held, &table->columns, &record);
    for (struct reader rest = record; status > 0 && rest.left > 0; layout->count++) {
        reader_u8(&rest);
        reader_sized(&rest);
    }
    if (!layout->count)
        return status < 0 ? status : -EIO;
    layout->names = calloc(layout->count, sizeof *layout->names);
    layout->types = calloc(layout->count, sizeof *layout->types);
    table->traits = calloc(layout->count, sizeof *table->traits);
    table->cells = calloc(layout->count, sizeof *table->cells);
    table->filled = calloc(PARTS * layout->count, sizeof *table->filled);
    if (!layout->names || !layout->types || !table->traits || !table->cells || !table->filled)
        return -ENOMEM;
    for (size_t i = 0; i < layout->count; i++) {
        layout->types[i] = reader_u8(&record);
        layout->names[i] = reader_sized(&record).next;
    }
    for (size_t i = 0; status >= 0 && i < PARTS * layout->count; i++)
        status = block_add_column(&table->batch, (uint32_t)i);
    return status < 0 ? status : 0;
}

/* Marks the cells that the batch's column has skipped as missing. */
static struct column *catch_up(struct held_table *table, size_t index)
{
    struct column *column = &table->batch.columns[index];
    while (table->filled[index] < table->batch.rows)
        column_set_missing(column, table->filled[index]++);
    return column;
}

static int set_cell(struct held_table *table, size_t parts, enum held_kind kind,
                    struct reader *line)
{
    size_t index = parts + (kind == HELD_TEXT   ? OF_TEXTS
                            : kind == HELD_TIME ? OF_TIMES
                                                : OF_NUMBERS);
    struct column *column = catch_up(table, index);
    size_t row = table->filled[index]++;
    if (kind == HELD_TEXT) {
        struct slice text = reader_slice(line);
        return column_set_text(column, row, text.text, text.length);
    }
    if (kind == HELD_REAL)
        column_set_real(column, row, reader_double(line));
    else
        column_set_decimal(column, row,
                           kind == HELD_TIME ? (int64_t)reader_u64(line) : reader_signed(line), 0);
    return 0;
}

static int add_line(struct held_table *table, struct reader line)
{
    int status = block_reserve(&table->batch, table->batch.rows + 1);
    for (size_t parts = 0; !status && line.left > 0; parts += PARTS) {
        enum held_kind kind = (uint8_t)*line.next++; /* in a wide table, a call would cost most */
        line.left--;
        if (kind != HELD_EMPTY)
            status = set_cell(table, parts, kind, &line);
    }
    table->batch.rows++;
    return status;
}

static const struct column *if_used(struct held_table *table, size_t index)
{
    return table->filled[index] ? catch_up(table, index) : NULL;
}

/* Returns 1 with some lines in `batch` and `cells`, 0 at the end, or a negative errno. */
static int next_batch(struct held_table *table, struct record_cursor *cursor)
{
    struct block *batch = &table->batch;
    struct reader line;
    int status = atomic_load(table->cancelled) ? -EINTR : 0;
    size_t room = row_bytes(batch->column_count);
    room = room < BATCH_BYTES / WIDE_BATCH_ROWS ? room : BATCH_BYTES / WIDE_BATCH_ROWS;
    block_clear(batch);
    memset(table->filled, 0, batch->column_count * sizeof *table->filled);
    for (size_t bytes = 0; !status && bytes < BATCH_BYTES &&
                           (status = spill_next_record(table->held, cursor, &line)) > 0;) {
        bytes += line.left > room ? line.left : room;
        status = add_line(table, line);
    }
    for (size_t i = 0; !status && i < table->layout.count; i++)
        table->cells[i] = (struct cell_run){if_used(table, PARTS * i + OF_NUMBERS),
                                            if_used(table, PARTS * i + OF_TIMES),
                                            if_used(table, PARTS * i + OF_TEXTS)};
    return status ? status : batch->rows > 0;
}

static int each_batch(struct held_table *table, int (*visit)(struct held_table *table))
{
    struct record_cursor cursor = {.offset = table->columns.offset + table->columns.used};
    int status = 0;
    while (!status && (status = next_batch(table, &cursor)) > 0)
        status = visit(table);
    buffer_release(&cursor.buffer);
    return status;
}

static int survey_batch(struct held_table *table)
{
    struct typed_layout *layout = &table->layout;
    for (size_t i = 0; i < layout->count; i++) {
        const struct column *times = table->cells[i].times;
        table->traits[i] |= cells_traits(table->cells[i], 0, table->batch.rows);
        for (size_t row = 0; times && row < table->batch.rows; row++)
            if (time_digits(times->cells[row].scaled) > layout->time_digits)
                layout->time_digits = time_digits(times->cells[row].scaled);
    }
    return typed_check_rows(layout->operations, table->lines += table->batch.rows);
}

static int deliver(struct held_table *table)
{
    int status = 0;
    for (struct reader parcels = reader_over(table->parcels.data, table->parcels.size);
         !status && parcels.left > 0;)
        status = typed_file_take(&table->file, &parcels);
    buffer_clear(&table->parcels);
    return status;
}

static int write_batch(struct held_table *table)
{
    struct group_writer *writer = &table->writer;
    size_t most = usual_group_rows(table->layout.count), rows = table->batch.rows;
    int status = 0;
    for (size_t row = 0; !status && row < rows;) {
        size_t room = most - writer->rows;
        status = group_writer_add(writer, table->cells, &row, room < rows - row ? row + room : rows,
                                  &table->parcels);
        if (!status && writer->rows == most)
            status = group_writer_flush(writer, &table->parcels);
    }
    return status ? status : deliver(table);
}

static int write_table(struct held_table *table, struct spill *out)
{
    struct typed_layout *layout = &table->layout;
    int status = read_columns(table);
    if (status || (status = each_batch(table, survey_batch)))
        return status;
    for (size_t i = 0; i < layout->count; i++)
        layout->types[i] = type_holding(layout->types[i], table->traits[i]);
    table->writer.layout = layout;
    if ((status = typed_file_begin(&table->file, layout, out)) ||
        (status = each_batch(table, write_batch)) ||
        (status = group_writer_flush(&table->writer, &table->parcels)) || (status = deliver(table)))
        return status;
    return typed_file_finish(&table->file);
}

int held_table_write(const struct typed_operations *operations, const struct zone *zone,
                     const atomic_bool *cancelled, struct spill *spill)
{
    struct spill held = *spill;
    struct held_table table = {
        .held = &held, .cancelled = cancelled, .layout = {.operations = operations, .zone = zone}};
    *spill = (struct spill){0};
    int status = held.text.failed ? -ENOMEM : write_table(&table, spill);
    typed_file_release(&table.file);
    group_writer_release(&table.writer);
    buffer_release(&table.parcels);
    block_release(&table.batch);
    buffer_release(&table.columns.buffer);
    free(table.cells);
    free(table.filled);
    free(table.traits);
    free(table.layout.names);
    free(table.layout.types);
    spill_release(&held);
    return status;
}
