#include "fs/input/detect/stray_line.h"

#include "fs/input/format/formats.h"
#include "fs/input/format/line_record.h"

static int refuse_line(struct slice line, struct tokens *cells)
{
    for (const char *separator = ",;\t| "; *separator; separator++) {
        int status = line_split(line, *separator, cells);
        if (status < 0 || (status && cells->count == INPUT_MAX_CELLS))
            return status;
    }
    const struct input_format *format;
    int status = input_format_of_line(line, cells, &format);
    if (status && status != READ_FOREIGN)
        return status;
    (void)refuse(
        "no time found in '%.*s'; write a number, or a time and its readings, as in "
        "2024-03-05T10:30:00Z,21.5; time_format and time_column in config read other times",
        SLICE_SHOWN(line));
    return READ_FOREIGN;
}

int stray_line_next(struct parse_context *context, const struct text_window *window,
                    struct input_record *record)
{
    return line_record_read(context, window, refuse_line, record);
}
