/* What a header teaches its series: the fields, and the `columns` for lines that lack one. */
#include <stdlib.h>

#include "fs/input/format/table.h"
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
    if (plan->count != 1 || plan->columns[0] != 0 || !time_hints_are_empty(&plan->hints))
        return false;
    for (size_t i = 1; i < section->least_cells; i++)
        if (series_info_schema(info)->count ? section->columns[i].field != i - 1
                                            : section->columns[i].is_unnamed)
            return false;
    return true;
}

/* Makes `columns` this header if `replace`, and notes whether bad lines can do without it. */
static int teach_columns(struct section *section, struct series_info *info, bool replace)
{
    bool in_order = is_in_order(section, info);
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
    section->keeps_header = !is_known && !replace;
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

int table_settle(struct section *section, struct parse_context *context)
{
    struct table_fit fit;
    struct series_info *info = &context->info;
    int status = table_try(section, context, &fit);
    bool is_usable = fit.has_time && !table_check_width(section, &context->row);
    if (!status && section->header == HEADER_GIVEN && (is_usable || has_plain_names(section))) {
        /* `columns` is learned only while there are no fields, so it goes first in case of a crash
         * between the two. */
        if (is_usable && !series_info_schema(info)->count && !info->columns)
            status = teach_columns(section, info, true);
        if (!status && !(status = declare_names(section, context)) &&
            (is_usable || is_in_order(section, info)))
            status = teach_columns(section, info, false);
    }
    section->is_settled = !status && is_usable;
    return status;
}

int table_teach_header(struct section *section, struct parse_context *context, bool is_for_later)
{
    struct table_fit fit;
    int status = tokens_start(&context->row, 0);
    if (status || context->info.is_trial || (status = table_try(section, context, &fit)) ||
        (has_plain_names(section) && (status = declare_names(section, context))))
        return status;
    return is_for_later || is_in_order(section, &context->info)
               ? teach_columns(section, &context->info, is_for_later)
               : 0;
}
