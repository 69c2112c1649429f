#include "fs/input/section/other_axis.h"

#define LEAST_ROWS 8

static number seconds_of(const struct datetime *time)
{
    return time->days[0] * SECONDS_PER_DAY + time->seconds;
}

/* Beside small numbers, a count under the name of a time with a unit. Else a whole minute. */
static bool read_axis(const struct section *section, const struct parse_context *context,
                      size_t column, const struct written_time *own, number *out)
{
    struct slice cell = slice_trim(tokens_at(&context->row, column));
    struct datetime time;
    if (section->plan.has_counts) {
        struct name_traits traits = name_traits_of(interner_at(&section->names, column), NULL);
        if (traits.naming < NAMING_PARTLY || !traits.hints.unit ||
            !number_parse(cell.text, cell.length, out))
            return false;
        *out = *out * traits.hints.unit / NANOS_PER_SECOND;
        return true;
    }
    if (own->is_epoch || own->datetime.orders || !datetime_parse(cell, NULL, &time) ||
        time.orders || !time.has_clock || time.seconds % 60 || time.nanos)
        return false;
    *out = seconds_of(&time);
    return true;
}

/* A count starts at 0. A date lies ahead of the plan's, as a forecast's does of its making. */
void other_axis_start(struct other_axis *axis, const struct section *section,
                      const struct parse_context *context, const struct written_time *time)
{
    const struct time_plan *plan = &section->plan;
    bool is_open = plan->has_counts ? !time->unit && time->time : time->datetime.seconds % 60 != 0;
    size_t end = plan->has_counts ? section->names.count : plan->columns[0];
    for (size_t i = 0; plan->is_named && is_open && !axis->column && i < end; i++)
        if (!section->columns[i].is_time && !name_is_event(interner_at(&section->names, i)) &&
            read_axis(section, context, i, time, &axis->first) &&
            (plan->has_counts ? axis->first == 0 : axis->first > seconds_of(&time->datetime)))
            axis->column = i + 1;
}

void other_axis_add(struct other_axis *axis, const struct section *section,
                    const struct parse_context *context, const struct written_time *time)
{
    number position = 0;
    if (!axis->column || !read_axis(section, context, axis->column - 1, time, &position)) {
        axis->column = 0;
        return;
    }
    number own =
        time->is_epoch ? (number)time->time / NANOS_PER_SECOND : seconds_of(&time->datetime);
    if (axis->rows++) {
        number step = position > axis->last ? position - axis->last : axis->last - position;
        number drift = (position - own) - (axis->first - axis->first_own);
        drift = drift < 0 ? -drift : drift;
        axis->most_step = step > axis->most_step ? step : axis->most_step;
        axis->most_drift = drift > axis->most_drift ? drift : axis->most_drift;
        axis->rises |= position > axis->last;
        axis->falls |= position < axis->last;
        axis->own_rises |= own > axis->last_own;
        axis->own_falls |= own < axis->last_own;
        if ((axis->rises && axis->falls) || (section->plan.has_counts && position <= axis->last))
            axis->column = 0;
    } else {
        axis->first_own = own;
    }
    axis->last = position;
    axis->last_own = own;
}

bool other_axis_is_better(const struct other_axis *axis, const struct section *section)
{
    if (!axis->column || axis->rows < LEAST_ROWS || axis->rises == axis->falls)
        return false;
    /* The end of each row's period would stay within a step of the plan's time. */
    if (!section->plan.has_counts)
        return axis->own_rises && axis->own_falls && axis->most_drift > 2 * axis->most_step;
    /* As seconds, the plan's numbers would run at another pace than the stated ones. */
    number span = axis->last - axis->first, own_span = axis->last_own - axis->first_own;
    return own_span > 2 * span || span > 2 * own_span;
}
