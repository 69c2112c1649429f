#include "fs/input/detect/stray_line.h"

#include "fs/input/format/formats.h"
#include "fs/input/format/line_record.h"

/* READ_FOREIGN, with no words, unless the line has a fault of its own. */
static int find_fault(struct slice line, struct tokens *cells)
{
    for (const char *separator = ",;\t| "; *separator; separator++) {
        int status = line_split(line, *separator, cells);
        if (status < 0 || (status && cells->count == INPUT_MAX_CELLS))
            return status;
    }
    const struct input_format *format;
    int status = input_format_of_line(line, cells, &format);
    return status ? status : READ_FOREIGN;
}

static int refuse_readings(struct slice line, struct tokens *cells)
{
    int status = find_fault(line, cells);
    if (status == READ_FOREIGN)
        (void)refuse("no number found in '%.*s'; write readings such as 21.5,40, or if these are "
                     "their names, set columns to them in config",
                     SLICE_SHOWN(line));
    return status;
}

static int refuse_line(struct slice line, struct tokens *cells)
{
    int status = find_fault(line, cells);
    if (status != READ_FOREIGN)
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
    const char *listed = context->info.settings.time_column;
    bool has_no_time = listed && !strcmp(listed, "none");
    return line_record_read(context, window, has_no_time ? refuse_readings : refuse_line, record);
}
