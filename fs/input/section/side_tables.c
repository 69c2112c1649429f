#include "fs/input/section/side_tables.h"

#include <stdio.h>
#include <stdlib.h>

#include "fs/input/time/time_finder.h"

#define LEAST_ROWS_APART 4
#define MICROS_PER_SECOND INT64_C(1000000)
#define QUARTER_HOUR_MICROS (900 * MICROS_PER_SECOND)

/* A repeated name has been given a number. */
static size_t find_repeat(const struct interner *names, size_t column)
{
    char repeat[INPUT_MAX_NAME + sizeof "_2"];
    if (column >= names->count)
        return NOT_INTERNED;
    snprintf(repeat, sizeof repeat, "%s_2", interner_at(names, column).text);
    return interner_find(names, slice_of(repeat));
}

void side_tables_start(struct side_tables *tables, const struct section *section)
{
    const struct time_plan *own = &section->plan;
    struct time_plan plan = *own;
    for (size_t i = 0; i < own->count; i++) {
        size_t repeat = find_repeat(&section->names, own->columns[i]);
        /* Each table has a reading after its time. */
        if (repeat == NOT_INTERNED || repeat <= own->columns[own->count - 1] + 1u ||
            repeat + 1 >= section->names.count)
            return;
        plan.columns[i] = (uint16_t)repeat;
    }
    if (section->header == HEADER_GIVEN)
        tables->plan = plan;
}

static int64_t micros_of(const struct written_time *time, unsigned order)
{
    const struct datetime *date = &time->datetime;
    if (time->is_epoch)
        return time->time / 1000;
    int64_t day = date->days[date->orders ? order : 0];
    return (day * SECONDS_PER_DAY + date->seconds) * MICROS_PER_SECOND + date->nanos / 1000;
}

void side_tables_add(struct side_tables *tables, const struct parse_context *context,
                     const struct written_time *own)
{
    struct written_time other;
    /* The second table may be the shorter. */
    if (!tables->plan.count ||
        !time_plan_read(&tables->plan, &context->info, &context->row, &other))
        return;
    unsigned orders = own->datetime.orders & other.datetime.orders;
    unsigned order = orders ? (unsigned)__builtin_ctz(orders) : 0;
    int64_t own_time = micros_of(own, order), time = micros_of(&other, order);
    if (tables->rows++) {
        int64_t step = own_time - tables->last_own;
        /* A duration under the same name goes up and down. */
        if ((step > 0 && time < tables->last) || (step < 0 && time > tables->last))
            tables->plan.count = 0;
        tables->most_step = llabs(step) > tables->most_step ? llabs(step) : tables->most_step;
        int64_t gap = llabs(time - own_time);
        bool is_other_zone = time - tables->last == step && gap % QUARTER_HOUR_MICROS == 0 &&
                             gap <= MOST_OFFSET * MICROS_PER_SECOND;
        tables->rows_apart +=
            step && time != tables->last && !is_other_zone && gap > 2 * tables->most_step;
    }
    tables->last = time;
    tables->last_own = own_time;
}

size_t side_tables_column(const struct side_tables *tables)
{
    return tables->plan.count && tables->rows_apart >= LEAST_ROWS_APART
               ? tables->plan.columns[0] + 1u
               : 0;
}
