/* The time from one value of a sensor to its next, and what that adds to `duration`, `integral`,
 * `delta` and `increase`. docs/time.md gives the rules. */
#pragma once

#include "index/summary.h"

enum between { BETWEEN_HOLD, BETWEEN_LINEAR, BETWEEN_COUNT };

#define NO_MAX_GAP UINT64_MAX

/* How one field's values last. */
struct lasting_rule {
    enum between between;
    uint64_t max_gap; /* in nanoseconds */
};

/* One value of one sensor. */
struct point {
    struct row_key at;
    number value;
};

struct step_sums {
    struct wide_sum delta, increase;
};

/* What some stretches add up to. All zeros is none. Times are in nanoseconds. */
struct stretch_totals {
    struct wide_sum area;
    struct step_sums steps;
    __int128 duration;
    __int128 elapsed; /* the time over which `increase` was measured */
};

void step_sums_add(struct step_sums *into, const struct step_sums *other);
void stretch_totals_add(struct stretch_totals *into, const struct stretch_totals *other);
/* a - b, exactly. */
struct wide_sum wide_difference(number a, number b);

/* `increase` passes over glitches, so it has stretches of its own, between the other values. */
enum stretch_kind {
    STRETCH_PLAIN, /* adds to area, duration and delta */
    STRETCH_RISE,  /* adds to increase and elapsed */
    STRETCH_RESET, /* the same, for a counter that started again from 0 */
    STRETCH_LAST,  /* after the last value; adds to area and duration */
};

struct stretch {
    enum stretch_kind kind;
    struct point from, to;
};

static inline bool stretch_is_of_counter(const struct stretch *stretch)
{
    return stretch->kind == STRETCH_RISE || stretch->kind == STRETCH_RESET;
}

static inline uint64_t stretch_length(const struct stretch *stretch)
{
    return span_width((struct span){stretch->from.at.time, stretch->to.at.time});
}

/* Whether a counter has started again, unless the next value shows a glitch. */
static inline bool is_deep_fall(double before, double after)
{
    return after < before && after < 0.875 * before;
}

/* The latest values of a sensor, which are all that its further stretches depend on. All zeros is
 * none. */
struct trail {
    unsigned count; /* 0 to 2 */
    struct point before, last;
};

/* Whether the last value is a reset or a glitch, which only the next can tell. */
static inline bool trail_is_in_doubt(const struct trail *trail)
{
    return trail->count == 2 &&
           is_deep_fall((double)trail->before.value, (double)trail->last.value);
}

#define MAX_SETTLED_STRETCHES 3

/* Takes the next value. Fills `out` with the stretches that it settles, and returns how many. */
size_t trail_advance(struct trail *trail, struct point next, struct stretch *out);
/* The same, when no more values come. The last one lasts until `until`, if that is later. */
size_t trail_finish(const struct trail *trail, int64_t until, struct stretch *out);
/* Until when a sensor's last value lasts. */
int64_t last_value_end(struct lasting_rule rule, int64_t time, int64_t now);

/* Below, a span stands for the time from its `first` up to `last + 1`. A step that is not spread
 * lies in the nanosecond before its later row. */

/* The time that the stretch's value lasts. May be empty. */
struct span stretch_lasts(struct lasting_rule rule, const struct stretch *stretch);
/* The nanosecond that has its step. Empty if the step is spread, or counts for nothing. */
struct span stretch_step_time(struct lasting_rule rule, const struct stretch *stretch);
/* Adds the part of the stretch that lies within `times`. */
void stretch_add(struct lasting_rule rule, const struct stretch *stretch, struct span times,
                 struct stretch_totals *into);
