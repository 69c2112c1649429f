/* How a query's span, conditions and groups apply to stretches, which reach from row to row. */
#pragma once

#include "fs/path/aggregates.h"
#include "fs/query/answer/value.h"
#include "fs/query/plan/plan.h"
#include "index/stretch.h"
#include "store/rows/key.h"

struct conditions {
    struct condition *items;
    size_t count;
};

/* Never changes once made. */
struct lasting_plan {
    const struct plan *plan;
    struct key key;
    uint64_t series;    /* tells the members of a folder apart */
    bool is_one_sensor; /* there is no key, or where/ gives all of it */
    bool is_by_sensor;  /* the same, but by/ may give fields of it */
    /* A test of the key chooses sensors, and one of the time cuts their stretches. Any other
     * chooses rows, whose neighbours still end their stretches. */
    struct conditions of_sensors, of_time, of_rows;
    uint32_t time_part; /* the finest that is named, or NO_FIELD */
    struct key by_row;  /* the fields of by/ that are neither of the key nor of the time */
    int64_t end;        /* the instant at which the span ends: its last time, or one later */
    bool wants_steps, wants_increase, wants_rate;
};

/* Release it whatever this returns. */
int lasting_plan_make(const struct plan *plan, struct lasting_plan *out);
void lasting_plan_release(struct lasting_plan *lasting);

/* Whether stretches differ by their rows, so that no summary of them will do. */
static inline bool has_row_labels(const struct lasting_plan *lasting)
{
    return lasting->of_rows.count || lasting->by_row.count;
}

/* How much of a bucket lies within the plan's span. */
uint64_t nanos_in_span(const struct plan *plan, struct span bucket);

/* The rows of the chosen sensors, with no fields. */
struct selection sensor_selection(const struct lasting_plan *lasting, struct span times);

/* Adds the fields that row labels depend on, to a selection whose array is `fields`. */
void include_label_fields(const struct lasting_plan *lasting, struct selection *selection,
                          uint32_t *fields);
/* Tests rows that have those fields by `of_rows`. */
void choose_rows(const struct lasting_plan *lasting, const struct block *rows, uint8_t *is_chosen);

struct lasting_rule lasting_rule_of(const struct plan *plan, uint32_t field);

/* Time that all goes to one line: a bucket, cut by the span and by parts of the time. What lies
 * before the span is one period, and so is what lies after it. */
struct period {
    struct span times;
    bool counts;
    int64_t bucket;              /* its start */
    int parts[LOCAL_PART_COUNT]; /* those of the time that by/ names */
};

struct period period_at(const struct lasting_plan *lasting, int64_t time);

/* Replaces `out` with the label of the value of by/ that a stretch counts for. `sensor` has the
 * labels of the key, and `row` those of by_row. */
void label_stretch(const struct lasting_plan *lasting, const struct period *period,
                   struct slice sensor, struct slice row, struct buffer *out);
