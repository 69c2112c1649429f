#include "fs/input/format/annotations.h"

#include "fs/input/cells/lines.h"

static struct slice defaults_line(const struct section *section)
{
    for (struct slice rest = slice_over(&section->top); rest.length;) {
        size_t length = 0;
        while (length < rest.length && !is_line_end(rest.text[length]))
            length++;
        struct slice line = take_bytes(&rest, length), cells = line;
        take_byte(&rest, "\r\n");
        take_byte(&cells, "\"");
        if (slice_starts_with(cells, "#default") && cells.length > strlen("#default") &&
            is_one_of(cells.text[strlen("#default")], ",;\t\""))
            return line;
    }
    return slice_of("");
}

int annotated_check_error(struct slice line)
{
    take_byte(&line, ",");
    if (!slice_is(line, "error,reference"))
        return 0;
    return refuse("InfluxDB's query failed here, for the reason on the next line, so rows may be "
                  "missing; export it again");
}

int annotated_fill(const struct section *section, struct parse_context *context)
{
    struct tokens *row = &context->row, *defaults = &context->header;
    int status = line_split(defaults_line(section), section->separator, defaults);
    /* The first cell is the annotation's name. */
    for (size_t i = 1; !status && i < row->count && i < defaults->count; i++)
        if (!row->items[i].slice.length)
            row->items[i] = defaults->items[i];
    return status < 0 ? status : 0;
}

int annotated_start(struct section *section, struct parse_context *context)
{
    section->has_defaults = defaults_line(section).length > 0;
    return section->has_defaults ? annotated_fill(section, context) : 0;
}
