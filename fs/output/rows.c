#include "fs/output/rows.h"

#include <stdlib.h>

#include "fs/output/cells.h"
#include "fs/text/time_print.h"

/* About how much room is asked of the buffer at a time. */
#define STRIDE_BYTES (32 * 1024)

struct printed_field {
    size_t label_at, label_size; /* in `labels`: the separator, and in JSON the key */
    bool is_text;
};

struct row_printer {
    const struct format *format;
    struct time_printer times;
    struct buffer head, labels;
    size_t frame_size; /* of a line, all but its fields' values */
    size_t line_room;  /* enough to print a line, but for its texts */
    size_t field_count;
    struct printed_field fields[];
};

static const char JSON_TIME_START[] = "\"time\":\"";

static void add_field(struct row_printer *printer, const struct field *field)
{
    const struct format *format = printer->format;
    size_t label_at = printer->labels.size;
    buffer_put(&printer->labels, &format->separator, 1);
    if (format->is_json) {
        format_put_name(format, field->name, &printer->labels);
        buffer_put_text(&printer->labels, ":");
    } else {
        buffer_put(&printer->head, &format->separator, 1);
        format_put_name(format, field->name, &printer->head);
    }
    printer->fields[printer->field_count++] = (struct printed_field){
        label_at, printer->labels.size - label_at, field->type == FIELD_TEXT};
}

int row_printer_open(const struct row_layout *layout, struct row_printer **out)
{
    const struct format *format = layout->format;
    struct row_printer *printer =
        calloc(1, sizeof *printer + layout->field_count * sizeof *printer->fields);
    if (!printer)
        return -ENOMEM;
    printer->format = format;
    time_printer_init(&printer->times, layout->zone, layout->time_digits);
    if (!format->is_json)
        buffer_put_text(&printer->head, "time");
    for (size_t i = 0; i < layout->field_count; i++)
        add_field(printer, &layout->schema->fields[layout->fields[i]]);
    if (!format->is_json)
        buffer_put_text(&printer->head, "\n");
    if (printer->head.failed || printer->labels.failed) {
        row_printer_close(printer);
        return -ENOMEM;
    }
    printer->frame_size = strlen(format_line_start(format, false)) + printer->times.width +
                          (format->is_json ? strlen(JSON_TIME_START) + 1 : 0) +
                          printer->labels.size + strlen(format_line_end(format));
    printer->line_room =
        printer->frame_size + TIME_TEXT_MAX + printer->field_count * NUMBER_TEXT_MAX;
    *out = printer;
    return 0;
}

void row_printer_close(struct row_printer *printer)
{
    if (!printer)
        return;
    buffer_release(&printer->head);
    buffer_release(&printer->labels);
    free(printer);
}

void row_printer_head(const struct row_printer *printer, struct buffer *out)
{
    if (printer->head.size)
        buffer_put(out, printer->head.data, printer->head.size);
}

void row_printer_tail(const struct row_printer *printer, bool has_rows, struct buffer *out)
{
    format_put_tail(printer->format, has_rows, out);
}

/* The common case: CSV or TSV with no text, whose lines have a known most size. */
static char *print_numeric_lines(const struct row_printer *printer, struct time_printer *times,
                                 const struct block *rows, size_t first, size_t end, char *next)
{
    /* Copies, which the compiler knows that no printed byte can change. */
    const struct format *format = printer->format;
    const char separator = format->separator;
    const struct column *columns = rows->columns, *columns_end = columns + printer->field_count;
    const int64_t *row_times = rows->times;
    for (size_t row = first; row < end; row++) {
        next += time_print(times, next, row_times[row]);
        for (const struct column *column = columns; column != columns_end; column++) {
            *next++ = separator;
            if (column_has(column, row))
                next = cell_print_number(format, next, column, row);
        }
        *next++ = '\n';
    }
    return next;
}

/* Returns where the line goes on, with room for the rest of it, or NULL. */
static char *print_text(const struct row_printer *printer, const char *next,
                        const struct column *column, size_t row, struct buffer *out)
{
    size_t length;
    const char *text = column_text(column, row, &length);
    out->size = (size_t)(next - out->data);
    format_put_text(printer->format, text, length, out);
    return buffer_reserve(out, printer->line_room);
}

static void print_line(const struct row_printer *printer, struct time_printer *times,
                       const struct block *rows, size_t row, bool opens, struct buffer *out)
{
    const struct format *format = printer->format;
    char *next = buffer_reserve(out, printer->line_room);
    if (!next)
        return;
    if (format->is_json)
        next = stpcpy(stpcpy(next, format_line_start(format, opens)), JSON_TIME_START);
    next += time_print(times, next, rows->times[row]);
    if (format->is_json)
        *next++ = '"';
    for (size_t i = 0; i < printer->field_count && next; i++) {
        const struct printed_field *field = &printer->fields[i];
        const struct column *column = &rows->columns[i];
        next = mempcpy(next, printer->labels.data + field->label_at, field->label_size);
        if (!column_has(column, row))
            next = stpcpy(next, format_missing(format));
        else if (column->form == COLUMN_TEXT)
            next = print_text(printer, next, column, row, out);
        else
            next = cell_print_number(format, next, column, row);
    }
    if (next)
        out->size = (size_t)(stpcpy(next, format_line_end(format)) - out->data);
}

static bool has_text(const struct row_printer *printer, const struct block *rows)
{
    for (size_t i = 0; i < printer->field_count; i++)
        if (rows->columns[i].form == COLUMN_TEXT)
            return true;
    return false;
}

void row_printer_rows(const struct row_printer *printer, const struct block *rows, size_t first,
                      size_t count, bool opens, struct buffer *out)
{
    struct time_printer times = printer->times;
    size_t end = first + count;
    if (printer->format->is_json || has_text(printer, rows)) {
        for (size_t row = first; row < end && !out->failed; row++)
            print_line(printer, &times, rows, row, opens && row == first, out);
        return;
    }
    size_t stride = STRIDE_BYTES / printer->line_room + 1;
    for (size_t row = first; row < end; row += stride) {
        size_t lines = end - row < stride ? end - row : stride;
        char *start = buffer_reserve(out, lines * printer->line_room);
        if (!start)
            return;
        out->size +=
            (size_t)(print_numeric_lines(printer, &times, rows, row, row + lines, start) - start);
    }
}

bool row_printer_size(const struct row_printer *printer, uint64_t rows,
                      const struct summary *summaries, uint64_t *size)
{
    size_t missing_size = strlen(format_missing(printer->format));
    uint64_t total = rows * printer->frame_size;
    for (size_t i = 0; i < printer->field_count; i++) {
        const struct summary *summary = &summaries[i];
        if (printer->format->is_json && summary->count &&
            (printer->fields[i].is_text || isinf(summary->min) || isinf(summary->max)))
            return false;
        total += summary->printed_bytes + (rows - summary->count) * missing_size;
    }
    *size = total;
    return true;
}

uint64_t row_printer_measure(const struct row_printer *printer, const struct block *rows,
                             size_t first, size_t count)
{
    uint64_t size = count * printer->frame_size;
    for (size_t i = 0; i < printer->field_count; i++)
        size += cells_size(printer->format, &rows->columns[i], first, count);
    return size;
}
