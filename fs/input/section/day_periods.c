#include "fs/input/section/day_periods.h"

#include "fs/input/section/section.h"

/* The first period may be written 0, 1, 15, 30 or 100. */
#define MOST_FIRST 100

/* Also the 1 of H01 and of 1-2. Below 0 if there is none. */
static int64_t count_in(const struct parse_context *context, size_t column)
{
    struct slice cell = slice_trim(tokens_at(&context->row, column));
    take_byte(&cell, "HP");
    int64_t count = whole_number(take_digits(&cell, 4));
    return !cell.length || is_one_of(cell.text[0], " -h") ? count : -1;
}

void day_periods_start(struct day_periods *periods, const struct section *section,
                       const struct parse_context *context)
{
    periods->is_of_hours = section->plan.parts[section->plan.count - 1] == PART_HOUR;
    for (size_t i = 0; i < section->names.count && periods->count < DAY_PERIODS_MAX; i++) {
        int64_t count = time_plan_uses(&section->plan, i) ? -1 : count_in(context, i);
        if (count < 0 || count > MOST_FIRST || (count > 1 && count % 15 && count != MOST_FIRST) ||
            section_label_kind(section, i) || name_is_subject(interner_at(&section->names, i)))
            continue;
        periods->counters[periods->count].column = i;
        periods->counters[periods->count].first = count;
        periods->counters[periods->count++].last = -1;
    }
}

void day_periods_add(struct day_periods *periods, const struct parse_context *context,
                     bool is_same_day)
{
    if (!day_periods_are_open(periods))
        return;
    size_t kept = 0;
    for (size_t i = 0; i < periods->count; i++) {
        int64_t count = count_in(context, periods->counters[i].column);
        if (is_same_day ? count <= periods->counters[i].last : count != periods->counters[i].first)
            continue;
        if (is_same_day)
            periods->counters[i].last = count;
        periods->counters[kept++] = periods->counters[i];
    }
    periods->count = kept;
    periods->rows += is_same_day;
    periods->has_day_ended = !is_same_day;
}

size_t day_periods_column(const struct day_periods *periods)
{
    for (size_t i = 0; periods->is_of_hours && periods->has_day_ended && i < periods->count; i++) {
        int64_t span = periods->counters[i].last - periods->counters[i].first;
        if (periods->rows > 1 && span * periods->rows == 60 * ((int64_t)periods->rows - 1))
            return periods->counters[i].column + 1;
    }
    bool is_day = periods->rows == 24 || periods->rows == 48 || periods->rows == 96;
    return periods->count && is_day && !periods->is_of_hours
               ? periods->counters[periods->count - 1].column + 1
               : 0;
}
