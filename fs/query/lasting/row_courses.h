/* Courses straight from rows. */
#pragma once

#include "fs/query/lasting/lasting_plan.h"
#include "index/course.h"

/* `sensor` is the row_labels of the key. With row labels, `label` is those of by_row, or empty for
 * rows that are not chosen. */
typedef int named_course_visitor(void *context, struct slice sensor, struct slice label,
                                 const struct course *course);

enum course_cuts {
    CUT_NOWHERE,    /* and no labels are read */
    CUT_AT_PERIODS, /* each course lies within one period, and its rows have one label */
    CUT_AT_ROWS,    /* each value is a course */
};

struct course_scan {
    const struct lasting_plan *lasting;
    uint32_t field;
    enum course_cuts cuts;
    named_course_visitor *visit;
    void *context;
};

/* Visits the courses of the chosen sensors within `times`, each sensor's in order. */
int scan_courses(const struct course_scan *scan, struct row_source source, struct span times);

struct wanted_label {
    struct row_key at; /* first, so that these sort by it */
    struct buffer *label;
};

/* Replaces the labels of some rows. One that is not found stays as it is. Sorts the list. */
int read_row_labels(const struct lasting_plan *lasting, struct row_source source,
                    struct wanted_label *wanted, size_t count);
