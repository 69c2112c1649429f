/* Each sensor's latest value of some fields. */
#pragma once

#include "store/rows/sensors.h"

/* All zeros is no value. */
struct last_value {
    union {
        union cell cell;
        char *text; /* owned */
    };
    struct row_key at;
    uint32_t length;    /* of the text */
    uint16_t shown_row; /* where the sensor's text was last put, so that cells can share bytes */
    uint8_t scale;
    enum column_form form : 4;
    enum cell_state state : 4;
};

/* Set `field_count` and `sensors.key`, and leave the rest zero. */
struct last_values {
    struct sensors sensors;
    size_t field_count;
    struct last_value *items;
    size_t sensor_count, capacity; /* that the items have room for */
    size_t text_bytes;
};

/* Gives each of `sensors` its items. */
int last_values_cover(struct last_values *values);
size_t last_values_bytes(const struct last_values *values);
void last_values_release(struct last_values *values);

static inline struct last_value *last_value_of(const struct last_values *values, uint32_t sensor,
                                               size_t index)
{
    return &values->items[sensor * values->field_count + index];
}

/* Whether it is there, and from this row or a later one. */
static inline bool last_value_is_from(const struct last_value *value, struct row_key at)
{
    return value->state != CELL_MISSING && !row_key_before(value->at, at);
}

/* These replace one of the items. The cell or value that they are given must be there. */
int last_value_take_cell(struct last_values *values, struct last_value *value,
                         const struct column *column, size_t row, struct row_key at);
int last_value_take_copy(struct last_values *values, struct last_value *value,
                         const struct last_value *other);
void last_value_take_number(struct last_values *values, struct last_value *value, number taken,
                            struct row_key at);
void last_value_forget(struct last_values *values, struct last_value *value);

/* Set a row of `out`, as the setters of store/rows/block.h do: to the value, or to a cell of the
 * same sensor and field. Either must be there. */
int last_value_put(struct last_value *value, struct column *out, size_t row);
int last_value_put_cell(struct last_value *value, const struct column *from, size_t from_row,
                        struct column *out, size_t row);
