#include "fs/query/rolling/reach.h"

#include <stdlib.h>

#include "fs/query/keyed/last_rows.h"
#include "fs/query/lasting/answers.h"
#include "fs/query/lasting/folder_key.h"
#include "fs/query/lasting/one_sensor.h"
#include "store/base/failure.h"

/* The stretch that a window's start cuts depends on so many values before it. */
#define TRAIL_VALUES 2

int rolling_plan_make(const struct plan *plan, struct lasting_plan *lasting)
{
    int status = lasting_plan_make(plan, lasting);
    if (status || (status = require_known_sensors(plan)) ||
        (status = require_whole_sensors(plan, lasting->key)))
        return status;
    if (lasting->by_row.count || lasting->time_part != NO_FIELD)
        return fail(ENOENT, "under rolling/, an aggregate over time takes no part of the time, and "
                            "by/ only on the key. Choose rows with where/, or use every/");
    if (!lasting->is_by_sensor)
        return fail(ENOENT, "under rolling/, an aggregate over time follows one sensor in each "
                            "line. Name each field of the key in where/FIELD:VALUE/ or in "
                            "by/A,B/");
    return 0;
}

static int keep_earliest(void *context, const struct value *by, struct row_key last)
{
    (void)by;
    int64_t *first = context;
    *first = last.time < *first ? last.time : *first;
    return 0;
}

/* Moves *first back until each sensor has its trail of the field from there on. */
static int reach_trails(const struct lasting_plan *lasting, uint32_t field, int64_t *first)
{
    const struct conditions *sensors = &lasting->of_sensors;
    const struct term any = {.field = field, .low = -INFINITY, .high = INFINITY};
    struct condition *conditions = calloc(sensors->count + 1, sizeof *conditions);
    if (!conditions)
        return -ENOMEM;
    memcpy(conditions, sensors->items, sensors->count * sizeof *conditions);
    conditions[sensors->count] = (struct condition){&any, 1};
    struct plan before = *lasting->plan;
    before.selection.conditions = conditions;
    before.selection.condition_count = sensors->count + 1;
    int status = 0;
    for (int i = 0; !status && i<TRAIL_VALUES && * first> INT64_MIN; i++) {
        before.selection.times = (struct span){INT64_MIN, *first - 1};
        status = last_rows_find(&before, keep_earliest, first);
    }
    free(conditions);
    return status;
}

int find_reach(const struct plan *plan, const struct lasting_plan *lasting, int64_t *first)
{
    const struct query *query = plan->query;
    const int64_t start = *first = time_add(NULL, plan->selection.times.first,
                                            (struct duration){1 - query->window, DURATION_NANOS});
    int status = 0;
    for (size_t i = 0; lasting && !status && i < query->measure_count; i++) {
        int64_t reach = start;
        if (leads_followed_field(query, i))
            status = reach_trails(lasting, query->measures[i].field, &reach);
        *first = reach < *first ? reach : *first;
    }
    return status;
}
