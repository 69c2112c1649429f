#include "fs/input/format/line_record.h"

int line_record_take(const struct text_window *window, char separator, struct input_record *record)
{
    struct text_line line = line_at(window, record->next, separator);
    if (line.state == LINE_PARTIAL)
        return READ_WAIT;
    record->next = line.next;
    record->text = line.slice;
    record->kind = line.state == LINE_TOO_LONG ? RECORD_TOO_LONG : RECORD_ROW;
    if (line.state != LINE_WHOLE)
        return line_refuse(line.state);
    if (line_is_filler(line.slice))
        record->kind = RECORD_FILLER;
    else if (line_is_comment(line.slice))
        record->kind = RECORD_COMMENT;
    return 0;
}

int line_record_convert(struct parse_context *context, struct input_record *record)
{
    int status = code_page_convert(&context->page, context->info.encoding, &record->text);
    return status == READ_BAD ? READ_FOREIGN : status;
}

int line_record_read(struct parse_context *context, const struct text_window *window,
                     int (*split)(struct slice line, struct tokens *out),
                     struct input_record *record)
{
    int status = line_record_take(window, SEPARATOR_NONE, record);
    if (status || record->kind != RECORD_ROW || (status = line_record_convert(context, record)))
        return status;
    return split(record->text, &context->row);
}
