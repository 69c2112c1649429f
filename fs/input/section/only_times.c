#include "fs/input/section/only_times.h"

#include "fs/text/written_number.h"

#define LEAST_OTHER_TIMES 4

/* A repeated name has become NAME_2, NAME_3 and so on. */
static bool repeats_name(struct slice name, struct slice first)
{
    return name.length > first.length + 1 && name.text[first.length] == '_' &&
           slice_equals(slice_before(name, first.length), first) &&
           whole_number(slice_from(name, first.length + 1)) > 1;
}

bool row_has_only_times(const struct section *section, const struct parse_context *context)
{
    const struct time_plan *plan = &section->plan;
    size_t times = 0, others = 0;
    for (size_t i = 0; others <= 1 && i < section->names.count; i++) {
        struct slice cell = slice_trim(tokens_at(&context->row, i));
        struct datetime date;
        if (time_plan_uses(plan, i) || !cell.length)
            continue;
        bool is_time = section->header == HEADER_NONE
                           ? time_cell_parse(&context->info, cell, &date)
                           : repeats_name(interner_at(&section->names, i),
                                          interner_at(&section->names, plan->columns[0]));
        times += is_time;
        others += !is_time;
    }
    return times >= LEAST_OTHER_TIMES && others <= 1;
}
