#include "fs/input/section/section.h"

#include <stdio.h>
#include <stdlib.h>

#include "fs/input/section/input_format.h"
#include "fs/input/section/mixed_column.h"

/* Results give this name to the row's time, so a column that is not the time cannot keep it. */
#define TIME_NAME "time"
#define TIME_FIELD_NAME "time_field"

void section_reset(struct section *section, const struct input_format *format)
{
    *section = (struct section){
        .format = format,
        .header_line = section->header_line,
        .units = section->units,
        .top = section->top,
        .names = section->names,
        .columns = section->columns,
        .column_capacity = section->column_capacity,
    };
    buffer_clear(&section->header_line);
    buffer_clear(&section->units);
    buffer_clear(&section->top);
    section_clear_columns(section);
}

static struct buffer copy_of(const struct buffer *buffer)
{
    struct buffer copy = {0};
    if (buffer->size)
        buffer_put(&copy, buffer->data, buffer->size);
    return copy;
}

int section_copy(struct section *to, const struct section *from)
{
    *to = *from;
    to->header_line = copy_of(&from->header_line);
    to->units = copy_of(&from->units);
    to->top = copy_of(&from->top);
    to->columns = NULL;
    to->column_capacity = 0;
    size_t count = from->names.count;
    if (interner_copy(&to->names, &from->names) || to->header_line.failed || to->units.failed ||
        to->top.failed ||
        array_reserve(&to->columns, &to->column_capacity, count + 1, sizeof *to->columns))
        return -ENOMEM;
    if (count)
        memcpy(to->columns, from->columns, count * sizeof *to->columns);
    return 0;
}

void section_release(struct section *section)
{
    buffer_release(&section->header_line);
    buffer_release(&section->units);
    buffer_release(&section->top);
    interner_release(&section->names);
    free(section->columns);
    *section = (struct section){0};
}

void section_clear_columns(struct section *section)
{
    interner_clear(&section->names);
    section->is_settled = false;
    section->join_count = 0;
}

int section_add_column(struct section *section, struct slice name)
{
    struct interner *names = &section->names;
    size_t position = names->count;
    if (name.length > INPUT_MAX_NAME || memchr(name.text, '\0', name.length))
        return refuse("the name of column %zu has a NUL or is longer than the limit of %d bytes",
                      position + 1, INPUT_MAX_NAME);
    if (array_reserve(&section->columns, &section->column_capacity, position + 8,
                      sizeof *section->columns))
        return -ENOMEM;
    section->columns[position] = (struct section_column){NO_FIELD, .is_unnamed = !name.length};
    char made[INPUT_MAX_NAME + 32];
    if (!name.length) {
        snprintf(made, sizeof made, position ? "column%zu" : "row", position + 1);
        name = slice_of(made);
    }
    size_t stem = name.length;
    /* After a few tries the position is used, or a header of one name would take quadratic time. */
    for (size_t copy = 2; interner_find(names, name) != NOT_INTERNED;
         copy = copy == 16 && position > copy ? position : copy + 1) {
        memmove(made, name.text, stem);
        name = (struct slice){made, stem + (size_t)snprintf(made + stem, 16, "_%zu", copy)};
    }
    return interner_add(names, name, NULL);
}

struct slice section_field_name(const struct section *section, size_t column)
{
    struct slice name = interner_at(&section->names, column);
    return slice_is(name, TIME_NAME) ? slice_of(TIME_FIELD_NAME) : name;
}

bool section_has_field(const struct section *section)
{
    for (size_t i = 0; i < section->names.count; i++)
        if (section->columns[i].field != NO_FIELD)
            return true;
    return false;
}

enum label_kind section_label_kind(const struct section *section, size_t column)
{
    struct section_column *known = &section->columns[column];
    if (!known->knows_label_kind)
        known->label_kind = name_label_kind(section_field_name(section, column));
    known->knows_label_kind = true;
    return known->label_kind;
}

/* A header's name means the field that differs only in case, unless another column does too. */
static int find_field(struct section *section, struct series_info *info, size_t column)
{
    struct slice name = section_field_name(section, column);
    uint32_t *field = &section->columns[column].field;
    int status = series_info_find_field(info, name, field);
    if (status || *field != NO_FIELD || !section->separator ||
        (status = series_info_find_like(info, name, field)))
        return status;
    for (size_t i = 0; *field != NO_FIELD && i < section->names.count; i++)
        if (i != column && !section->columns[i].is_time &&
            differ_only_in_case(section_field_name(section, i), name))
            *field = NO_FIELD;
    return 0;
}

int section_bind(struct section *section, struct series_info *info)
{
    for (size_t i = 0; i < section->names.count; i++)
        section->columns[i].is_time |= time_plan_takes(&section->plan, i);
    bool is_exact = section->format && section->format->read_exact_time;
    section->mixed_column = is_exact ? 0 : mixed_column_find(section);
    int status = 0;
    for (size_t i = 0; !status && i < section->names.count; i++) {
        struct section_column *column = &section->columns[i];
        if (column->is_time || column->field != NO_FIELD)
            continue;
        struct slice name = section_field_name(section, i);
        if (slice_is(name, TIME_FIELD_NAME) && interner_find(&section->names, name) != i &&
            interner_find(&section->names, name) != NOT_INTERNED)
            return refuse("a column named time that is not the row's time becomes the field "
                          "time_field, which is taken; rename one of them");
        status = find_field(section, info, i);
    }
    return status;
}
