/* What a header teaches its series: the fields, and the `columns` for lines that lack one. */
#include <stdlib.h>

#include "fs/input/format/table.h"
#include "fs/output/delimited.h"

/* Declares the named columns, so that fields keep the header's order whatever their values. */
static int declare_names(struct section *section, struct desk *desk)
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
    int status = count ? target_declare(&desk->target, fields, count, count) : 0;
    free(fields);
    return status ? status : section_bind(section, &desk->target);
}

/* Whether its rows would be read the same by position. */
static bool is_in_order(const struct section *section, const struct target *target)
{
    const struct time_plan *plan = &section->plan;
    if (plan->count != 1 || plan->columns[0] != 0 || !time_hints_are_empty(&plan->hints))
        return false;
    for (size_t i = 1; i < section->least_cells; i++)
        if (target_schema(target)->count ? section->columns[i].field != i - 1
                                         : section->columns[i].is_unnamed)
            return false;
    return true;
}

/* Makes `columns` this header if `replace`, and notes whether bad lines can do without it. */
static int teach_columns(struct section *section, struct target *target, bool replace)
{
    bool in_order = is_in_order(section, target);
    struct buffer text = {0};
    for (size_t i = 0; !in_order && i < section->names.count; i++) {
        buffer_put_text(&text, i ? "," : "");
        if (!section->columns[i].is_unnamed)
            delimited_put_name(interner_at(&section->names, i).text, &text);
    }
    buffer_put_u8(&text, '\0');
    int status = buffer_status(&text);
    bool is_known = !status && !strcmp(target->columns ? target->columns : "", text.data);
    if (!status && !is_known && replace)
        status = target_learn(target, "columns", in_order ? NULL : text.data);
    section->keeps_heading = !is_known && !replace;
    buffer_release(&text);
    return status;
}

/* By its names alone: the time comes first, and no other column can be a part of it. */
static bool is_plain(const struct section *section)
{
    for (size_t i = 1; i < section->names.count; i++) {
        struct name_traits traits = name_traits_of(interner_at(&section->names, i), NULL);
        if (traits.naming >= NAMING_PARTLY || traits.part)
            return false;
    }
    return section->plan.count == 1 && section->plan.columns[0] == 0 && section->plan.is_named;
}

int table_settle(struct section *section, struct desk *desk)
{
    struct table_fit fit;
    struct target *target = &desk->target;
    int status = table_try(section, desk, &fit);
    bool is_usable = fit.has_time && !table_check_width(section, &desk->row);
    if (!status && section->header == HEADER_GIVEN && (is_usable || is_plain(section))) {
        /* Before the fields, or a crash between the two would leave it unlearned for good. */
        if (is_usable && !target_schema(target)->count && !target->columns)
            status = teach_columns(section, target, true);
        if (!status && !(status = declare_names(section, desk)) &&
            (is_usable || is_in_order(section, target)))
            status = teach_columns(section, target, false);
    }
    section->is_settled = !status && is_usable;
    return status;
}

int table_teach_header(struct section *section, struct desk *desk, bool is_for_later)
{
    struct table_fit fit;
    int status = tokens_start(&desk->row, 0);
    if (status || desk->target.is_trial || (status = table_try(section, desk, &fit)) ||
        (is_plain(section) && (status = declare_names(section, desk))))
        return status;
    return is_for_later || is_in_order(section, &desk->target)
               ? teach_columns(section, &desk->target, is_for_later)
               : 0;
}
