/* A line of the answer is put together from parts. They are added up in a small table, and go on as
 * records for a sorter when that is full. A part's name is
 *
 *   start of the bucket | label of by/ | measure | detail
 *
 * where the measure is the first that shares the part, and the detail is a sensor for `rate`, a
 * value for `distinct`, and else nothing. */
#pragma once

#include "fs/query/run/sorter.h"
#include "index/stretch.h"
#include "store/base/interner.h"

/* All zeros is none. */
struct part {
    struct stretch_totals totals;
    struct wide_sum north, east; /* of angles, as vectors of length 1 */
    uint64_t values, changes;
    bool has_step;
};

void part_add(struct part *into, const struct part *other);
void part_add_angle(struct part *part, number degrees);

/* Set `pass_on` and `context`, and zero the rest. */
struct part_table {
    record_visitor *pass_on;
    void *context;
    struct buffer name; /* to be looked up */
    struct interner names;
    struct part *parts; /* one for each name */
    size_t capacity;
    struct buffer record;
    const struct linear *line; /* if set, the parts go on as those of this line of their values */
};

/* Starts table->name. The caller may append a detail. */
void part_table_name(struct part_table *table, int64_t bucket, struct slice label, size_t measure);
/* Finds or adds the part of that name. It is valid until the next call. */
int part_table_find(struct part_table *table, struct part **out);
int part_table_flush(struct part_table *table);
void part_table_release(struct part_table *table);

struct part_record {
    struct slice name, line; /* the line is the start of the name: the bucket and the label */
    size_t measure;
    struct part part;
};

/* Borrows from the record. */
struct part_record part_record_take(struct reader record);
