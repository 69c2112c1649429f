/* Numbers the sensors of some rows from 0, in the order in which they first appear. Values are
 * compared exactly: 1 and 1.0 are the same, and missing is a value like any other. */
#pragma once

#include "store/base/hash_slots.h"
#include "store/rows/key.h"

/* Set `key`, and leave the rest zero. With no key, every row is of sensor 0. */
struct sensors {
    struct key key;
    /* Row N has the key of sensor N, and column I is that of key.fields[I]. Its times and arrivals
     * mean nothing. It has no columns until there is a sensor. Only read it. */
    struct block cells;

    struct sensor_trace *traces; /* one for each sensor */
    size_t capacity;
    struct hash_slots slots;
    uint32_t last;  /* the sensor of the latest row */
    bool is_in_run; /* and of the row before that */
};

static inline size_t sensors_count(const struct sensors *sensors)
{
    return sensors->cells.rows;
}

/* Fills `ids` with the sensor of each row, and adds those that are new. A key field that the block
 * lacks is missing. -EINVAL if a field has text here and had numbers before, or the reverse. After
 * a failure, the sensors so far are as they were. */
int sensors_identify(struct sensors *sensors, const struct block *rows, uint32_t *ids);
/* The same for one row. `keys` are the columns of sensors->key. */
int sensors_add(struct sensors *sensors, const struct key_columns *keys, size_t row, uint32_t *id);
/* False if that row's sensor is not among them. */
bool sensors_find(const struct sensors *sensors, const struct key_columns *keys, size_t row,
                  uint32_t *id);

/* Orders two sensors by their keys, field by field: missing first, then by value or by bytes. */
int sensors_compare(const struct sensors *sensors, uint32_t a, uint32_t b);

/* Forgets the sensors, but keeps the key and the memory. */
void sensors_clear(struct sensors *sensors);
/* Keeps only the key. */
void sensors_release(struct sensors *sensors);
