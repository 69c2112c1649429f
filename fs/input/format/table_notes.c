/* What the reader of a table chose, where its user should know. */
#include "fs/input/format/table.h"
#include "fs/input/time/time_origin.h"

static void note_names(const struct section *section, struct parse_context *context, uint64_t line)
{
    const struct schema *schema = series_info_schema(&context->info);
    if (section->has_strange_names)
        parse_context_note(context, line,
                           "took '%.*s' as a header, though the series has none of its names",
                           SLICE_SHOWN(slice_over(&section->header_line)));
    for (size_t i = 0; section->header == HEADER_GIVEN && i < section->names.count; i++) {
        uint32_t field = section->columns[i].field;
        struct slice name = section_field_name(section, i);
        if (field != NO_FIELD && !slice_is(name, schema->fields[field].name))
            parse_context_note(context, line,
                               "the column '%.*s' goes to the field '%.120s', which differs only "
                               "in letter case",
                               SLICE_SHOWN(name), schema->fields[field].name);
    }
}

static void note_zone(const struct time_plan *plan, struct parse_context *context, uint64_t line,
                      const struct row_time *time)
{
    const struct series_info *info = &context->info;
    const struct written_zone *stated = &plan->stated_zone;
    if (plan->zone_text[0] && plan->is_zone_in_passing && !info->settings.has_zone &&
        !time_plan_zone(plan, info, &time->written.datetime).is_named)
        parse_context_note(context, line,
                           "the times were read as UTC, though the file mentions '%s'; if they "
                           "are in that zone, delete these rows and set timezone in config",
                           plan->zone_text);
    if (!stated->is_named || time->written.is_epoch || !info->settings.has_zone ||
        time_plan_zone(plan, info, &time->written.datetime).is_named)
        return;
    bool differs = false;
    /* Also half a year on, when one of them may have summer time. */
    for (int64_t at = time->time / 2, i = 0; i < 2; i++, at -= YEAR_NANOS / 4)
        differs |= at > INT64_MIN / 2 &&
                   zone_offset(info->settings.zone, 2 * at, NULL) !=
                       (stated->rules ? zone_offset(stated->rules, 2 * at, NULL) : stated->offset);
    if (differs)
        parse_context_note(context, line,
                           "the file gives its time zone as '%s', but was read by timezone = %.64s",
                           plan->zone_text, properties_get(&info->config->properties, "timezone"));
}

static void note_origin(const struct section *section, struct parse_context *context, uint64_t line,
                        const struct row_time *time)
{
    const struct time_clues *clues = &section->clues;
    const struct written_time *written = &time->written;
    bool is_counted = written->is_epoch
                          ? is_small_time(written->time) && written->time != time->time
                          : datetime_is_partial(&written->datetime);
    if (!section->plan.count || !is_counted ||
        (clues->role < DATE_OF_FILE && !section->plan.origin.is_known))
        return;
    int64_t set = context->info.settings.time_origin.local_seconds / SECONDS_PER_DAY;
    if (!context->info.settings.has_origin)
        parse_context_note(context, line, "times count from '%s', which stands above the table",
                           clues->date_text);
    else if (!clues->date.orders && set != clues->date.days[0])
        parse_context_note(context, line,
                           "'%s' stands above the table, but times count from time_origin",
                           clues->date_text);
}

void table_note_choices(const struct section *section, struct parse_context *context,
                        const struct row_time *time)
{
    note_names(section, context, section->top_line + section->top_lines - (section->top_lines > 0));
    if (time) {
        note_zone(&section->plan, context, section->top_line, time);
        note_origin(section, context, section->top_line, time);
    }
}
