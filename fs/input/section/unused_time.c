#include "fs/input/section/unused_time.h"

#include "fs/text/written_number.h"

#define LEAST_ROWS 8

bool cell_position(struct slice cell, number *out)
{
    struct datetime time;
    if (number_parse(cell.text, cell.length, out))
        return true;
    if (!datetime_parse(cell, NULL, &time) && !datetime_parse_partial(cell, NULL, &time))
        return false;
    *out = time.days[time.orders ? __builtin_ctz(time.orders) : 0] * SECONDS_PER_DAY +
           time.seconds + (number)time.nanos / NANOS_PER_SECOND;
    return true;
}

void unused_time_start(struct unused_time *unused, const struct section *section,
                       const struct parse_context *context)
{
    for (size_t i = 0; !unused->column && i < section->names.count; i++) {
        struct slice cell = slice_trim(tokens_at(&context->row, i));
        struct slice name = interner_at(&section->names, i);
        struct name_traits traits = name_traits_of(name, NULL);
        if (cell_position(cell, &unused->last) &&
            (is_written_number(cell) ? traits.naming : !name_is_event(name))) {
            unused->column = i + 1;
            unused->is_named = traits.naming == NAMING_EXACT;
        }
    }
}

static bool has_thousandths(struct slice cell)
{
    take_digits(&cell, SIZE_MAX);
    return take_byte(&cell, ".") && take_digits(&cell, 3).length == 3;
}

void unused_time_add(struct unused_time *unused, const struct parse_context *context)
{
    if (!unused->column)
        return;
    struct slice cell = slice_trim(tokens_at(&context->row, unused->column - 1));
    number position = 0;
    if (!cell_position(cell, &position) || (unused->rows && position <= unused->last))
        unused->column = 0;
    unused->is_likely |= !is_written_number(cell) || (unused->is_named && has_thousandths(cell));
    unused->last = position;
    unused->rows++;
}

size_t unused_time_column(const struct unused_time *unused)
{
    return unused->rows >= LEAST_ROWS ? unused->column : 0;
}
