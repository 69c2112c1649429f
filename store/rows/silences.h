/* Long stretches in which a sensor had no value of a field, each with the value before it. Scans of
 * the same rows share them, so that only one has to search so far back. Safe from any thread. */
#pragma once

#include <pthread.h>

#include "store/rows/last_values.h"

struct silences {
    pthread_mutex_t lock;
    struct field_silences *fields;
    size_t count, capacity;
};

#define SILENCES_EMPTY ((struct silences){.lock = PTHREAD_MUTEX_INITIALIZER})

/* One item of a scan's last values. */
struct sought_value {
    struct last_values *values;
    uint32_t sensor, field;
    struct last_value *value;
};

/* Notes that as of `until`, this was the last value, or there was none. */
int silence_note(struct silences *silences, const struct sought_value *sought, int64_t until);

/* If a silence began by `time`, *until is the last time that it is known to last, and *before gets
 * the value before it, whose text counts as that of sought->values. Else *until is INT64_MIN. */
int silence_find(struct silences *silences, const struct sought_value *sought, int64_t time,
                 struct last_value *before, int64_t *until);

/* Leaves it empty. */
void silences_clear(struct silences *silences);
