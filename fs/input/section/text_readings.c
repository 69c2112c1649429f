#include "fs/input/section/text_readings.h"

#include "fs/text/written_number.h"

#define MOST_ROWS 16
#define LEAST_LABELLED 8

/* As the rest of aa:1b:cc and of host:8080/x does. */
static bool ends_in_address(struct slice rest)
{
    take_word(&rest);
    return take_byte(&rest, ":/");
}

/* As "Free: 12 kB" and {"a":1} do, and no sentence or address. */
static bool starts_with_reading(struct slice cell)
{
    bool is_object = slice_starts_with(cell, "{\"");
    for (size_t at = 1; at < cell.length; at++) {
        struct slice rest = slice_from(cell, at);
        if (!is_object && is_one_of(cell.text[at], " /"))
            return false;
        if (!take_byte(&rest, ":="))
            continue;
        rest = slice_trim(rest);
        take_byte(&rest, "-");
        if (is_object ? cell.text[at - 1] != '"' : !is_letter(cell.text[at - 1]))
            continue;
        if (take_digits(&rest, SIZE_MAX).length && (is_object || !ends_in_address(rest)))
            return true;
        if (!is_object)
            return false;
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
    texts->is_open = section->header == HEADER_NONE && (texts->has_json || !section->is_own_output);
}

void text_readings_add(struct text_readings *texts, const struct section *section,
                       const struct tokens *row)
{
    size_t found = 0;
    for (size_t i = 0; texts->is_open && i < row->count; i++) {
        struct slice cell = slice_trim(row->items[i].slice);
        if (time_plan_uses(&section->plan, i))
            continue;
        /* After a row of JSON, a plain number is only another kind of message. */
        if (is_written_number(cell) && !(texts->has_json && texts->rows))
            *texts = (struct text_readings){0};
        else if (starts_with_reading(cell) || (i == 1 && starts_with_millis(cell)))
            found = i + 1;
        texts->has_millis |= found == 2 && i == 1 && starts_with_millis(cell);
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
