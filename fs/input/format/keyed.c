#include "fs/input/format/keyed.h"

#include <stdio.h>

#include "fs/input/time/unnamed_epoch.h"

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

/* Among Home Assistant's keys, a state or an attribute may be a date too. */
static uint32_t find_state_time(const struct section *section, const struct series_info *info)
{
    const struct interner *names = &section->names;
    if (info->settings.time_column || interner_find(names, slice_of("entity_id")) == NOT_INTERNED)
        return NOT_INTERNED;
    return interner_find(names, slice_of("last_changed"));
}

int keyed_plan_time(struct section *section, struct parse_context *context,
                    const char *last_time_key)
{
    /* Where keys vary, the time's seldom does, and finding it anew is slow. */
    uint32_t column =
        *last_time_key ? interner_find(&section->names, slice_of(last_time_key)) : NOT_INTERNED;
    if (column != NOT_INTERNED) {
        section->plan.columns[0] = (uint16_t)column;
        return 0;
    }
    if ((column = find_state_time(section, &context->info)) == NOT_INTERNED)
        return time_plan_find_in(&context->info, &section->names, &context->row,
                                 &(struct table_margin){.clues = &section->clues}, &section->plan);
    section->plan = (struct time_plan){TIME_COLUMNS, 1, {(uint16_t)column}, .parts = {PART_STAMP}};
    return 0;
}

/* Small numbers in later records may count from it, as they do in SenML. */
static void mention_epoch(struct section *section, const struct parse_context *context)
{
    size_t column = unnamed_epoch_find(&context->info, &section->names, &context->row);
    section->clues.role = DATE_MENTIONED;
    snprintf(section->clues.date_text, sizeof section->clues.date_text, "%.*s",
             SLICE_SHOWN(tokens_at(&context->row, column)));
}

int keyed_plan_without_time(struct section *section, struct parse_context *context)
{
    int status = unnamed_epoch_plan(&context->info, &section->names, &context->row, &section->plan);
    if (status == READ_BAD && !section->has_times)
        mention_epoch(section, context);
    if (status || section->plan.source != TIME_LACKING)
        return status;
    if (section->has_times || context->is_in_document || !context->row.count)
        return refuse("the time is missing");
    section->plan.source = TIME_ARRIVAL;
    return 0;
}
