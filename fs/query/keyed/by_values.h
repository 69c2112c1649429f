/* Numbers the values of by/ from 0, for verbs that follow each value through the rows. With no
 * by/, every row is of value 0. */
#pragma once

#include "fs/query/answer/value.h"
#include "fs/query/plan/plan.h"
#include "store/rows/sensors.h"

struct by_values {
    struct sensors sensors;
};

static inline struct by_values by_values_of(const struct query *query)
{
    return (struct by_values){.sensors.key = key_of_field(query->by)};
}

static inline size_t by_values_count(const struct by_values *values)
{
    return values->sensors.key.count ? sensors_count(&values->sensors) : 1;
}

/* Both add the values that are new, and give -EFBIG, with words, if they are then too many. */
int by_values_identify(struct by_values *values, const struct block *rows, uint32_t *ids);
int by_values_add(struct by_values *values, const struct value *value, uint32_t *id);

/* Text is valid until a value is added. */
struct value by_values_at(const struct by_values *values, uint32_t id);

/* Whether a scan's window should pass on what it has and clear them, to keep its memory small. */
bool by_values_are_many(const struct by_values *values);

static inline void by_values_clear(struct by_values *values)
{
    sensors_clear(&values->sensors);
}

static inline void by_values_release(struct by_values *values)
{
    sensors_release(&values->sensors);
}

/* False unless the summaries show that all the node's rows have one value. The plan's selection
 * must have the field. */
bool node_by_value(const struct plan *plan, const struct node *node, struct value *value);

/* With by/, adds its column. `others` lists the table's other names, with commas between. */
void add_by_column(const struct query *query, const char *others, struct table_printer *table);
