/* Conditions that every row of some sensors meets, so that a scan for those can pass over most
 * others. A field of the key gives one only if the sensors have few values in it, and none lacks
 * it. */
#pragma once

#include "store/rows/key.h"

/* More sensors would lie in a good part of a band's blocks anyway. */
#define KEY_CONDITION_VALUES 16

struct key_conditions {
    struct condition items[KEY_MAX_FIELDS];
    size_t count;
    struct term terms[KEY_MAX_FIELDS + KEY_CONDITION_VALUES];
};

/* For the sensors of the picked rows, whose texts it borrows. */
void key_conditions_find(const struct key_columns *keys, struct picks rows,
                         struct key_conditions *out);
