#include "fs/input/format/formats.h"

/* In the order in which they are tried. */
static const struct input_format *const INPUT_FORMATS[] = {
    &INPUT_DELIMITED, &INPUT_JSON, &INPUT_INFLUX, &INPUT_PAIRS, NULL,
};

const struct input_format *input_format_at(const struct text_window *window, const char *start)
{
    for (const struct input_format *const *format = INPUT_FORMATS; *format; format++)
        if ((*format)->starts_at && (*format)->starts_at(window, start))
            return *format;
    return NULL;
}

int input_format_of_line(struct slice line, struct tokens *cells, const struct input_format **out)
{
    for (const struct input_format *const *format = INPUT_FORMATS; *format; format++) {
        int status = (*format)->try_line ? (*format)->try_line(line, cells) : READ_FOREIGN;
        if (status != READ_FOREIGN) {
            *out = *format;
            return status;
        }
    }
    return READ_FOREIGN;
}

int input_format_of_lines(struct parse_context *context, const struct text_window *window,
                          struct text_line line, bool follows_rows, const struct input_format **out)
{
    *out = NULL;
    if (line.state != LINE_WHOLE || line_is_comment(line.slice) ||
        !memchr(line.slice.text, '=', line.slice.length))
        return 0;
    for (const struct input_format *const *format = INPUT_FORMATS; *format; format++) {
        int status = (*format)->try_lines
                         ? (*format)->try_lines(context, window, line, follows_rows)
                         : READ_FOREIGN;
        if (!status)
            *out = *format;
        if (status != READ_FOREIGN)
            return status;
    }
    return 0;
}

bool input_may_end_record(struct slice text)
{
    for (size_t i = text.length; i > 0; i--)
        if (is_line_end(text.text[i - 1]))
            return true;
    for (const struct input_format *const *format = INPUT_FORMATS; *format; format++)
        for (const char *end = (*format)->record_ends; end && *end; end++)
            if (memchr(text.text, *end, text.length))
                return true;
    return false;
}
