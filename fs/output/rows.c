#include "fs/output/rows.h"

#include <stdlib.h>

#include "fs/output/speller.h"
#include "fs/text/time_print.h"
#include "index/vector.h"

/* Kept at once, in all fields together. */
#define MOST_SPELLINGS 16384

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

/* Inlined, so that each kind of format gets a loop of its own. */
ALWAYS_INLINE void print_lines(const struct row_printer *printer, bool is_json,
                               const struct speller *spellers, const int64_t *row_times,
                               size_t first, size_t end, bool opens, struct buffer *out)
{
    /* Copies, which the compiler knows that no printed byte can change. */
    struct time_printer times = printer->times;
    const struct speller *spellers_end = spellers + printer->field_count;
    const size_t room = printer->line_room;
    for (size_t row = first; row < end; row++, opens = false) {
        char *next =
            out->capacity - out->size >= room ? out->data + out->size : buffer_reserve(out, room);
        if (!next)
            return;
        if (is_json)
            next = stpcpy(stpcpy(next, format_line_start(printer->format, opens)), JSON_TIME_START);
        next += time_print(&times, next, row_times[row]);
        if (is_json)
            *next++ = '"';
        for (const struct speller *speller = spellers; speller != spellers_end; speller++)
            if (!(next = speller_print(speller, row, next, room, out)))
                return;
        if (is_json)
            next = stpcpy(next, format_line_end(printer->format));
        else
            *next++ = '\n';
        out->size = (size_t)(next - out->data);
    }
}

void row_printer_rows(const struct row_printer *printer, const struct block *rows, size_t first,
                      size_t count, bool opens, struct buffer *out)
{
    struct speller *spellers = calloc(printer->field_count + 1, sizeof *spellers);
    out->failed |= !spellers;
    for (size_t i = 0; !out->failed && i < printer->field_count; i++) {
        const struct printed_field *field = &printer->fields[i];
        struct reader label =
            reader_over(printer->labels.data + field->label_at, field->label_size);
        out->failed = speller_init(&spellers[i], printer->format, &rows->columns[i], first, count,
                                   label, MOST_SPELLINGS / printer->field_count) != 0;
    }
    if (!out->failed && printer->format->is_json)
        print_lines(printer, true, spellers, rows->times, first, first + count, opens, out);
    else if (!out->failed)
        print_lines(printer, false, spellers, rows->times, first, first + count, opens, out);
    for (size_t i = 0; spellers && i < printer->field_count; i++)
        speller_release(&spellers[i]);
    free(spellers);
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
