#include "fs/output/rows.h"

#include <stdlib.h>

#include "fs/output/labels.h"
#include "fs/output/row_loop.h"

/* How many spellings all the fields together may keep at once. */
#define MOST_SPELLINGS 16384

struct row_printer {
    const struct format *format;
    struct time_printer times;
    struct column_labels labels; /* the time's, then the fields' */
    size_t frame_size;           /* of a line, all but its fields' values */
    size_t field_count;
    bool is_text[];
};

int row_printer_open(const struct row_layout *layout, struct row_printer **out)
{
    const struct format_operations *operations = layout->format->operations;
    struct row_printer *printer =
        calloc(1, sizeof *printer + layout->field_count * sizeof *printer->is_text);
    if (!printer)
        return -ENOMEM;
    printer->format = printer->labels.format = layout->format;
    printer->field_count = layout->field_count;
    time_printer_init(&printer->times, layout->zone, layout->time_digits);
    column_labels_add(&printer->labels, "time");
    for (size_t i = 0; i < layout->field_count; i++) {
        const struct field *field = &layout->schema->fields[layout->fields[i]];
        column_labels_add(&printer->labels, field->name);
        printer->is_text[i] = field->type == FIELD_TEXT;
    }
    if (printer->labels.failed) {
        row_printer_close(printer);
        return -ENOMEM;
    }
    printer->frame_size = strlen(operations->line_start) + printer->labels.text.size +
                          printer->times.width + 2 * strlen(operations->time_quote) +
                          strlen(operations->line_end);
    *out = printer;
    return 0;
}

void row_printer_close(struct row_printer *printer)
{
    if (!printer)
        return;
    column_labels_release(&printer->labels);
    free(printer);
}

void row_printer_head(const struct row_printer *printer, struct buffer *out)
{
    column_labels_put_header(&printer->labels, out);
}

void row_printer_opening(const struct row_printer *printer, struct buffer *out)
{
    buffer_put_text(out, printer->format->operations->first_line_start);
}

void row_printer_tail(const struct row_printer *printer, bool has_rows, struct buffer *out)
{
    format_put_tail(printer->format, has_rows, out);
}

void row_printer_rows(const struct row_printer *printer, const struct block *rows, size_t first,
                      size_t count, bool opens, struct buffer *out)
{
    struct speller *spellers = calloc(printer->field_count + 1, sizeof *spellers);
    out->failed |= !spellers;
    for (size_t i = 0; !out->failed && i < printer->field_count; i++)
        out->failed = speller_init(&spellers[i], printer->format, &rows->columns[i], first, count,
                                   column_label(&printer->labels, i + 1),
                                   MOST_SPELLINGS / printer->field_count) != 0;
    struct row_run run = {
        .time_printer = &printer->times,
        .times = rows->times,
        .spellers = spellers,
        .field_count = printer->field_count,
        .first = first,
        .end = first + count,
        .line_room = printer->frame_size + TIME_TEXT_MAX + printer->field_count * NUMBER_TEXT_MAX,
        .opens = opens,
    };
    if (!out->failed)
        printer->format->operations->print_rows(&run, out);
    for (size_t i = 0; spellers && i < printer->field_count; i++)
        speller_release(&spellers[i]);
    free(spellers);
}

bool row_printer_size(const struct row_printer *printer, uint64_t rows,
                      const struct summary *summaries, uint64_t *size)
{
    const struct format_operations *operations = printer->format->operations;
    size_t missing_size = strlen(operations->missing);
    uint64_t total = rows * printer->frame_size;
    for (size_t i = 0; i < printer->field_count; i++) {
        const struct summary *summary = &summaries[i];
        if (!operations->has_printed_size(summary, printer->is_text[i]))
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
