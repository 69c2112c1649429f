/* What a header teaches its series: the fields, and the `columns` for lines that lack one. Nothing
 * is taught before a row is good, so until then a bad line takes its header along to `rejected`. */
#include <stdlib.h>

#include "fs/input/format/table.h"
#include "fs/input/time/time_units.h"
#include "fs/output/delimited.h"

/* Declares the named columns, so that fields keep the header's order whatever their values. */
static int declare_names(struct section *section, struct parse_context *context)
{
    struct field *fields = calloc(section->names.count + 1, sizeof *fields);
    if (!fields)
        return -ENOMEM;
    size_t count = 0;
    for (size_t i = 0; i < section->names.count; i++) {
        const struct section_column *column = &section->columns[i];
        if (!column->is_time && !column->is_unnamed && column->field == NO_FIELD)
            fields[count++].name = section_field_name(section, i).text;
    }
    int status = count ? series_info_declare(&context->info, fields, count, count) : 0;
    free(fields);
    return status ? status : section_bind(section, &context->info);
}

/* Whether its rows would be read the same by position. */
static bool is_in_order(const struct section *section, const struct series_info *info)
{
    const struct time_plan *plan = &section->plan;
    if (plan->count != 1 || plan->columns[0] != 0 || plan->confirmed_count ||
        !time_hints_are_empty(&plan->hints) || table_shuffles_values(section))
        return false;
    /* These come from the name too, and are not among the hints. */
    struct slice name = interner_at(&section->names, 0);
    if (unit_of_name(name) || name_zone_word(name).length || plan->numbers == NUMBERS_OF_YEAR)
        return false;
    /* By position, a clock time after a date would be taken for its time of day. */
    if (plan->hints.says_day && section->names.count > 1 &&
        (!section->is_settled || name_is_event(interner_at(&section->names, 1))))
        return false;
    for (size_t i = 1; i < section->least_cells; i++)
        if (series_info_schema(info)->count ? section->columns[i].field != i - 1
                                            : section->columns[i].is_unnamed)
            return false;
    return true;
}

/* Whether the lines above the header bear on how its rows are read. */
static bool needs_top(const struct section *section)
{
    const struct time_plan *plan = &section->plan;
    return section->needs_top || plan->zone_text[0] || plan->origin.is_known || plan->doubt ||
           section->clues.orders;
}

/* Makes `columns` this header if `replace`, and notes whether bad lines can do without it. */
static int teach_columns(struct section *section, struct series_info *info, bool in_order,
                         bool replace)
{
    struct buffer text = {0};
    for (size_t i = 0; !in_order && i < section->names.count; i++) {
        buffer_put_text(&text, i ? "," : "");
        if (!section->columns[i].is_unnamed)
            delimited_put_name(interner_at(&section->names, i).text, &text);
    }
    buffer_put_u8(&text, '\0');
    int status = buffer_status(&text);
    bool is_known = !status && !strcmp(info->columns ? info->columns : "", text.data);
    if (!status && !is_known && replace)
        status = series_info_learn(info, "columns", in_order ? NULL : text.data);
    section->keeps_header = (!is_known && !replace) || needs_top(section);
    buffer_release(&text);
    return status;
}

/* Whether the names alone show the columns: the time comes first, and no other column can be a part
 * of it. */
static bool has_plain_names(const struct section *section)
{
    for (size_t i = 1; i < section->names.count; i++) {
        struct name_traits traits = name_traits_of(interner_at(&section->names, i), NULL);
        if (traits.naming >= NAMING_PARTLY || traits.part)
            return false;
    }
    return section->plan.count == 1 && section->plan.columns[0] == 0 && section->plan.is_named;
}

int table_teach(struct section *section, struct parse_context *context, const struct row_time *time)
{
    struct series_info *info = &context->info;
    /* A header that has gone to `rejected` already is not needed there again. */
    bool was_kept = !section->keeps_header;
    int status = 0;
    table_note_choices(section, context, time);
    if (section->header != HEADER_GIVEN) {
        char label[TIME_CELLS_MAX];
        section->keeps_header &= needs_top(section);
        if (section->clues.has_year_day && (status = series_info_learn(info, "time_unit", "hhmm")))
            return status;
        return section->clues.part_count
                   ? series_info_learn(info, "time_column",
                                       time_plan_label(&section->plan, NULL, label))
                   : 0;
    }
    /* `columns` is learned only while there are no fields, so it goes first in case of a crash
     * between the two. */
    if (!series_info_schema(info)->count && !info->columns &&
        section->names.count <= SCHEMA_MAX_FIELDS + section->plan.count)
        status = teach_columns(section, info, is_in_order(section, info), true);
    if (!status && !(status = declare_names(section, context)))
        status = teach_columns(section, info, is_in_order(section, info), false);
    section->keeps_header &= !was_kept;
    return status;
}

static int try_names_alone(struct section *section, struct parse_context *context)
{
    struct table_fit fit;
    int status = tokens_start(&context->row, 0);
    return status ? status : table_try(section, context, &fit);
}

int table_teach_header(struct section *section, struct parse_context *context)
{
    if (context->info.is_trial)
        return 0;
    int status = try_names_alone(section, context);
    bool is_plain = !status && has_plain_names(section);
    if (status || (is_plain && (status = declare_names(section, context))))
        return status;
    table_note_choices(section, context, NULL);
    return teach_columns(section, &context->info, is_plain && is_in_order(section, &context->info),
                         true);
}

/* 1 if the series reads these lines right without their header, or will once the good rows that are
 * in sight have come. */
static int can_do_without(struct section *section, struct parse_context *context, uint64_t offset)
{
    struct series_info *info = &context->info;
    if (section->header != HEADER_GIVEN || needs_top(section))
        return 0;
    int status = section->is_settled ? 0 : try_names_alone(section, context);
    if (!status && section->expects_rows && section->is_settled && has_plain_names(section)) {
        section->has_taught = !(status = table_teach(section, context, NULL));
        return status < 0 ? status : !section->keeps_header;
    }
    bool is_due = series_info_schema(info)->count ||
                  (offset < section->expects_row_at && !section->is_outnumbered);
    if (status || !is_due || !(section->is_settled || has_plain_names(section)))
        return status < 0 ? status : 0;
    status = teach_columns(section, info, is_in_order(section, info), false);
    bool is_known = !section->keeps_header;
    section->keeps_header = true;
    return status ? status : is_known;
}

int table_keep_header(struct section *section, struct parse_context *context, uint64_t offset)
{
    struct refusals *refusals = &context->refusals;
    if (!section->keeps_header || refusals->is_trial)
        return 0;
    int status = section->has_taught ? 0 : can_do_without(section, context, offset);
    if (status)
        return status < 0 ? status : 0;
    section->keeps_header = false;
    /* A file that is refused from its start keeps its lines' numbers, for the `header` setting. */
    if (section->top.size && (needs_top(section) || !section->has_taught))
        status = refusals_keep(refusals, slice_over(&section->top), 0);
    else if (!(status = refusals_keep(refusals, slice_over(&section->header_line), 0)))
        status = refusals_keep(refusals, slice_of("\n"), 0);
    return status ? status : refusals_keep(refusals, slice_over(&section->units), 0);
}
