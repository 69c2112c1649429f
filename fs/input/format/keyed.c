#include "fs/input/format/keyed.h"

bool keyed_fit_row(const struct section *section, struct tokens *row)
{
    return row->names.size &&
           slice_equals(slice_over(&row->names), slice_over(&section->header_line));
}

static int add_keys(struct section *section, const struct tokens *row)
{
    const char *next = row->names.data;
    int status = 0;
    section_clear_columns(section);
    for (size_t i = 0; !status && i < row->count; i++) {
        struct slice name = slice_of(next);
        next += name.length + 1;
        status = section_add_column(section, name);
        if (!status && name.length && interner_at(&section->names, i).length != name.length)
            return refuse("'%.*s' is given twice", SLICE_SHOWN(name));
    }
    return status;
}

int keyed_find_columns(struct section *section, struct parse_context *context,
                       keyed_time_planner *plan_time)
{
    if (section->is_settled && keyed_fit_row(section, &context->row))
        return 0;
    const struct time_plan *plan = &section->plan;
    char time_key[64] = "";
    if (section->is_settled && plan->count == 1 && plan->is_named) {
        struct slice name = interner_at(&section->names, plan->columns[0]);
        if (name.length < sizeof time_key)
            memcpy(time_key, name.text, name.length + 1);
    }
    const struct buffer *keys = &context->row.names;
    buffer_clear(&section->header_line);
    if (keys->size)
        buffer_put(&section->header_line, keys->data, keys->size);
    int status = buffer_status(&section->header_line);
    if (status || (status = add_keys(section, &context->row)) ||
        (status = plan_time(section, context, time_key)))
        return status;
    section->is_own_output = plan->count == 1 && plan->columns[0] == 0 &&
                             time_cell_is_printed(tokens_at(&context->row, 0));
    status = section_bind(section, &context->info);
    /* Other plans are settled by the first time that they read. */
    section->is_settled = !status && plan->source == TIME_ARRIVAL;
    return status;
}
