/* The courses that rollups keep of expired rows. */
#pragma once

#include "index/course.h"
#include "store/derived/rollup/read.h"

/* A view that also shows the expired rows that are still on disk. *history covers the times of
 * those that have left it. */
int view_with_expired(const struct view *view, struct view **out, struct span *history);

struct expired_request {
    struct rollup_request buckets; /* its conditions test only the key */
    uint32_t field;
    struct span counted;  /* the query's span. Outside it, any width will do. */
    bool wants_narrowest; /* else the widest that suits the buckets */
};

/* One field in one cell. */
struct expired_course {
    struct course course;
    struct duration width; /* of its bucket */
    bool is_whole;         /* else the course has only the cell's first and last value */
    bool has_other_key;    /* the cell is from before a change of `key`, and `keys` is not set */
    const struct key_columns *keys;
    size_t row;
};

typedef int expired_course_visitor(void *context, const struct expired_course *cell);

/* Visits the cells that overlap the selection's times and have values, in no order. */
int history_read_courses(const struct view *view, const struct expired_request *request,
                         struct scan_cost *cost, expired_course_visitor *visit, void *context);
