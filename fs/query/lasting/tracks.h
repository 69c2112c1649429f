/* Follows each sensor's values of one field through time, and shares out their stretches among the
 * parts of lines. First it is told the values next to the time that it will follow, then the
 * courses within that time, and then that there are no more. */
#pragma once

#include "fs/query/lasting/parts.h"
#include "fs/query/lasting/row_courses.h"

struct track {
    struct trail trail;
    struct trail beyond; /* the first two values after the time that is followed */
};

/* Set the first four members, and zero the rest. */
struct tracks {
    const struct lasting_plan *lasting;
    struct lasting_rule rule;
    struct part_table *table;
    size_t measure;

    struct interner names;
    struct track *items; /* one for each name */
    size_t capacity;
    struct buffer (*labels)[2]; /* with row labels: of each trail's values, `before` and `last` */
    size_t label_capacity;
    struct period period; /* the last one that was looked up */
    bool has_period;
    struct buffer label;
    struct span tangled; /* the times of a course that came out of order */
};

/* A value before or after the time that is followed. They may come in any order, and repeat. */
int tracks_add_neighbour(struct tracks *tracks, struct slice sensor, struct point point,
                         bool is_before);
/* Reads the labels of the values before. */
int tracks_label_neighbours(struct tracks *tracks, struct row_source source);

/* `context` is the tracks. A course of more than COURSE_ENDS values must lie within one period.
 * -EDOM, with no words, if it starts before the end of the sensor's last one. */
named_course_visitor tracks_add_course;

int tracks_finish(struct tracks *tracks);
void tracks_release(struct tracks *tracks);
