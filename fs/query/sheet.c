#include "fs/query/sheet.h"

void sheet_init(struct sheet *sheet, const struct plan *plan, const struct format *format,
                int time_digits, struct spool *out)
{
    bool holds = time_digits == SHEET_DIGITS_UNKNOWN;
    *sheet = (struct sheet){
        .plan = plan, .out = out, .holds = holds, .digits = holds ? 0 : (unsigned)time_digits};
    table_init(&sheet->table, format, plan->zone, sheet->digits, &out->text);
}

static void begin_printing(struct sheet *sheet)
{
    if (!sheet->has_head)
        table_head(&sheet->table);
    sheet->has_head = true;
}

static int hold_line(struct sheet *sheet, const struct value *line)
{
    size_t begun = spool_begin_record(&sheet->held);
    for (size_t i = 0; i < sheet->table.columns; i++) {
        value_encode(&line[i], &sheet->held.text);
        if (line[i].kind == VALUE_TIME && time_digits(line[i].time) > sheet->digits)
            sheet->digits = time_digits(line[i].time);
    }
    return spool_end_record(&sheet->held, begun);
}

int sheet_put_line(struct sheet *sheet, const struct value *line)
{
    int status = plan_status(sheet->plan);
    if (status)
        return status;
    if (sheet->holds)
        return hold_line(sheet, line);
    begin_printing(sheet);
    for (size_t i = 0; i < sheet->table.columns; i++)
        value_print(&line[i], &sheet->table);
    return spool_settle(sheet->out);
}

static int print_held(struct sheet *sheet)
{
    struct record_cursor cursor = {0};
    struct reader line;
    int status = 0;
    time_printer_init(&sheet->table.times, sheet->plan->zone, sheet->digits);
    while (!status && (status = spool_next_record(&sheet->held, &cursor, &line)) > 0) {
        while (line.left > 0) {
            struct value value = value_decode(&line);
            value_print(&value, &sheet->table);
        }
        status = spool_settle(sheet->out);
        if (!status)
            status = plan_status(sheet->plan);
    }
    buffer_release(&cursor.buffer);
    return status;
}

int sheet_finish(struct sheet *sheet)
{
    begin_printing(sheet);
    int status = sheet->holds ? print_held(sheet) : 0;
    return status ? status : table_tail(&sheet->table);
}

void sheet_release(struct sheet *sheet)
{
    table_release(&sheet->table);
    spool_release(&sheet->held);
}
