#include "store/rows/silences.h"

#include <stdlib.h>

#define MOST_BYTES (16 << 20)

struct field_silences {
    uint32_t field;
    struct last_values before;
    int64_t *ends; /* for each sensor */
    size_t end_capacity;
};

/* The series of a folder may differ in their keys. */
static struct field_silences *find_field(const struct silences *silences,
                                         const struct sought_value *sought)
{
    for (size_t i = 0; i < silences->count; i++)
        if (silences->fields[i].field == sought->field &&
            key_equals(&silences->fields[i].before.sensors.key, &sought->values->sensors.key))
            return &silences->fields[i];
    return NULL;
}

static struct key_columns keys_of(const struct sought_value *sought)
{
    struct key_columns keys;
    key_find_columns(&sought->values->sensors.key, &sought->values->sensors.cells, &keys);
    return keys;
}

static int add_silence(struct silences *silences, const struct sought_value *sought, int64_t until)
{
    struct field_silences *known = find_field(silences, sought);
    if (!known) {
        if (array_reserve(&silences->fields, &silences->capacity, silences->count + 1,
                          sizeof *known))
            return -ENOMEM;
        known = &silences->fields[silences->count++];
        *known = (struct field_silences){
            .field = sought->field,
            .before = {.sensors.key = sought->values->sensors.key, .field_count = 1}};
    }
    struct last_values *before = &known->before;
    struct key_columns keys = keys_of(sought);
    uint32_t id;
    if (last_values_bytes(before) > MOST_BYTES / silences->count)
        return 0;
    int status = array_reserve(&known->ends, &known->end_capacity,
                               sensors_count(&before->sensors) + 1, sizeof *known->ends);
    if (status || (status = sensors_add(&before->sensors, &keys, sought->sensor, &id)))
        return status;
    known->ends[id] = INT64_MIN;
    if ((status = last_values_cover(before)))
        return status;
    last_value_forget(before, &before->items[id]);
    if (sought->value->state != CELL_MISSING)
        status = last_value_take_copy(before, &before->items[id], sought->value);
    known->ends[id] = status ? INT64_MIN : until;
    return status;
}

int silence_note(struct silences *silences, const struct sought_value *sought, int64_t until)
{
    pthread_mutex_lock(&silences->lock);
    int status = add_silence(silences, sought, until);
    pthread_mutex_unlock(&silences->lock);
    return status;
}

int silence_find(struct silences *silences, const struct sought_value *sought, int64_t time,
                 struct last_value *before, int64_t *until)
{
    int status = 0;
    uint32_t id;
    *until = INT64_MIN;
    pthread_mutex_lock(&silences->lock);
    const struct field_silences *known = find_field(silences, sought);
    struct key_columns keys = keys_of(sought);
    if (known && sensors_find(&known->before.sensors, &keys, sought->sensor, &id) &&
        known->ends[id] != INT64_MIN) {
        const struct last_value *value = &known->before.items[id];
        if (value->state == CELL_MISSING || value->at.time <= time)
            *until = known->ends[id];
        if (value->state != CELL_MISSING && value->at.time <= time)
            status = last_value_take_copy(sought->values, before, value);
    }
    pthread_mutex_unlock(&silences->lock);
    return status;
}

void silences_clear(struct silences *silences)
{
    for (size_t i = 0; i < silences->count; i++) {
        last_values_release(&silences->fields[i].before);
        free(silences->fields[i].ends);
    }
    free(silences->fields);
    silences->fields = NULL;
    silences->count = silences->capacity = 0;
}
