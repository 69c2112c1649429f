/* From the rows of sorted blocks to the courses of their sensors. */
#pragma once

#include "index/course.h"
#include "store/rows/sensors.h"

/* A text takes part as a hash of 52 bits, which tells only whether it has changed. Part of the
 * format. */
number text_point_value(const char *text, size_t length);

/* Adds the values of some rows, which come after those that it has. */
void course_add_rows(struct course *course, const struct block *rows, const struct column *column,
                     struct picks picks);

/* Takes a course that has values. Row `row` of `keys` is its sensor. */
typedef int course_visitor(void *context, const struct key_columns *keys, size_t row,
                           const struct course *course);

/* Keeps a course of one field open for each sensor. Set the first four members, and zero the
 * rest. */
struct course_maker {
    struct sensors sensors;
    uint64_t max_gap;
    int (*finish)(void *context, uint32_t sensor, uint32_t label, const struct course *course);
    void *context;

    struct open_course *open; /* for each sensor */
    size_t known, capacity;
    uint32_t *waiting; /* the sensors whose courses have values */
    size_t waiting_count, waiting_capacity;
    struct course_workspace *space;
};

/* Takes a block of at most BLOCK_ROWS, which has the key's columns. */
int course_maker_enter(struct course_maker *maker, const struct block *rows);
/* Adds rows [first, end) of that block. `labels`, unless NULL, has one for each row of the block,
 * and a course is finished when a value with another label comes. */
int course_maker_add(struct course_maker *maker, const struct block *rows,
                     const struct column *column, const uint32_t *labels, size_t first, size_t end);
/* Finishes all open courses. */
int course_maker_flush(struct course_maker *maker);
/* After a flush and before the next block, forgets the sensors. */
void course_maker_forget(struct course_maker *maker);
void course_maker_release(struct course_maker *maker);
