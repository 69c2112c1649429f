#include "fs/input/section/text_readings.h"

#include "fs/text/written_number.h"

#define MOST_ROWS 16
#define LEAST_LABELLED 8

/* Whether a number follows a word and a colon or an equals sign. */
static bool has_labelled_number(struct slice cell)
{
    for (size_t at = 1; at < cell.length; at++) {
        struct slice rest = slice_from(cell, at);
        if (!(is_letter(cell.text[at - 1]) || cell.text[at - 1] == '"') || !take_byte(&rest, ":="))
            continue;
        rest = slice_trim(rest);
        take_byte(&rest, "-");
        if (rest.length && is_digit(rest.text[0]))
            return true;
    }
    return false;
}

/* As the rest of "10:30:15,250 ready" does, once it is cut at the comma. */
static bool starts_with_millis(struct slice cell)
{
    return take_digits(&cell, 4).length == 3 && take_byte(&cell, " ");
}

/* A series quotes the JSON that it prints. */
static bool is_json(const struct section *section, struct token token)
{
    return slice_starts_with(token.slice, "{\"") &&
           !(section->is_own_output && token.kind == TOKEN_QUOTED);
}

void text_readings_start(struct text_readings *texts, const struct section *section,
                         const struct tokens *row)
{
    for (size_t i = 0; section->separator && i < row->count; i++)
        texts->has_json |= is_json(section, row->items[i]);
    texts->is_open = texts->has_json || (section->header == HEADER_NONE && !section->is_own_output);
}

void text_readings_add(struct text_readings *texts, const struct section *section,
                       const struct tokens *row)
{
    size_t found = 0;
    for (size_t i = 0; texts->is_open && i < row->count; i++) {
        struct slice cell = slice_trim(row->items[i].slice);
        if (time_plan_uses(&section->plan, i))
            continue;
        if (is_written_number(cell))
            *texts = (struct text_readings){0};
        else if (has_labelled_number(cell) || (i == 1 && starts_with_millis(cell)))
            found = i + 1;
    }
    if (!texts->is_open)
        return;
    texts->column = found ? found : texts->column;
    texts->labelled += found > 0;
    texts->is_open = ++texts->rows < MOST_ROWS;
}

size_t text_readings_column(const struct text_readings *texts)
{
    return texts->labelled >= (texts->has_json ? 1 : LEAST_LABELLED) ? texts->column : 0;
}
