/* Stored courses in place of rows. */
#pragma once

#include "store/read/scan.h"
#include "store/rows/courses.h"

/* Stores the courses of a field for each segment that lacks them. *out gets a view of the same rows
 * that has them, as far as that was possible. */
int courses_prepare(struct view *view, uint32_t field, struct scan_cost *cost, struct view **out);

/* Each selected value is visited once: within a course, or through `rows` to be scanned. */
struct course_request {
    struct selection selection; /* its conditions test only the key, and its fields are ignored */
    uint32_t field;
    struct scan_cost *cost;
    bool (*takes)(void *context, struct span times); /* whether a course of these times will do */
    course_visitor *course;
    int (*rows)(void *context, struct view *view, struct span times);
    void *context;
};

/* Visits each sensor's values in order. */
int courses_read_in_order(struct view *view, const struct course_request *request);
/* Visits them in any order, and so also takes the courses of segments that overlap. A course may
 * reach outside the selection's times. */
int courses_read(struct view *view, const struct course_request *request);

/* Moves the ends of a span out to those of stored courses, so that none is cut. */
int courses_widen(struct view *view, uint32_t field, struct scan_cost *cost, struct span *times);
