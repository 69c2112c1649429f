/* Numbers the values of by/ from 0, for verbs that follow each value through the rows. With no
 * by/, every row is of value 0. */
#pragma once

#include "fs/query/answer/by_value.h"
#include "store/base/interner.h"
#include "store/rows/sensors.h"

struct by_values {
    struct sensors sensors;
    /* With several fields, these are what is numbered, and `sensors` only finds them quickly. */
    struct interner tuples;
    uint32_t *tuple_ids; /* of the first `matched` sensors */
    size_t matched, capacity;
    struct buffer tuple;
};

static inline struct by_values by_values_of(const struct query *query)
{
    return (struct by_values){.sensors.key = query->by};
}

static inline size_t by_values_count(const struct by_values *values)
{
    if (values->sensors.key.count > 1)
        return values->tuples.count;
    return values->sensors.key.count ? sensors_count(&values->sensors) : 1;
}

/* These add the values that are new, and give -EFBIG, with words, if they are then too many. */
int by_values_identify(struct by_values *values, const struct block *rows, uint32_t *ids);
int by_values_add(struct by_values *values, const struct value *value, uint32_t *id);
/* For a node that is one group. */
int by_values_add_node(struct by_values *values, const struct plan *plan, const struct node *node,
                       uint32_t *id);

/* Text is valid until a value is added. */
struct value by_values_at(const struct by_values *values, uint32_t id);

/* About the memory that they take, with what a verb keeps for each. */
size_t by_values_bytes(const struct by_values *values);
/* Whether a scan's window should pass on what it has and clear them, to keep its memory small. */
bool by_values_are_many(const struct by_values *values);

void by_values_clear(struct by_values *values);
void by_values_release(struct by_values *values);

/* Adds the columns of by/. `others` lists the table's other names, with commas between. */
void add_by_columns(const struct query *query, const char *others, struct table_printer *table);
