#include "store/series/frontier.h"

#include <stdlib.h>

#include "store/base/hash_slots.h"
#include "store/series/series_private.h"

/* Past this it starts anew, since a key that never repeats would make it grow without end. */
enum { MOST_SENSORS = 1 << 18 };

struct sensor_time {
    int64_t latest;
    uint32_t hash;
};

struct frontier {
    struct key key;
    int64_t next_arrival; /* it knows the rows before this */
    int64_t floor;        /* no row from before its start is later */
    struct sensor_time *sensors;
    size_t count, capacity;
    struct hash_slots slots;
    struct segments copies;
};

void frontier_drop(struct frontier **frontier)
{
    if (*frontier) {
        free((*frontier)->sensors);
        hash_slots_release(&(*frontier)->slots);
        segments_release(&(*frontier)->copies);
    }
    free(*frontier);
    *frontier = NULL;
}

static struct span times_of(const struct segments *list, struct span times)
{
    for (size_t i = 0; i < list->count; i++)
        times = span_join(times, list->items[i].extent.times);
    return times;
}

void frontier_refresh(struct frontier **frontier, struct loaded *state, const struct key *key)
{
    const struct frontier *old = *frontier;
    if (old && state->has_frontier && old->next_arrival == state->next_arrival &&
        key_equals(&old->key, key) && old->count < MOST_SENSORS)
        return;
    frontier_drop(frontier);
    state->has_frontier = true;
    struct span times = times_of(&state->manifest->segments, block_times(&state->tail.open));
    times = times_of(&state->tail.frozen, times_of(&state->lost, times));
    if ((*frontier = malloc(sizeof **frontier)))
        **frontier = (struct frontier){*key, state->next_arrival,
                                       .floor = span_is_empty(times) ? INT64_MIN : times.last};
}

static uint64_t hash_of_sensor(const void *context, size_t sensor)
{
    return ((const struct frontier *)context)->sensors[sensor].hash;
}

/* NULL for want of memory. */
static struct sensor_time *find_sensor(struct frontier *frontier, uint32_t hash)
{
    if (frontier->count == frontier->capacity &&
        array_reserve(&frontier->sensors, &frontier->capacity, frontier->count + 1,
                      sizeof *frontier->sensors))
        return NULL;
    if (hash_slots_make_room(&frontier->slots, 0, frontier->count, hash_of_sensor, frontier))
        return NULL;
    uint32_t *slot = hash_slots_first(&frontier->slots, hash);
    while (*slot && frontier->sensors[*slot - 1].hash != hash)
        slot = hash_slots_next(&frontier->slots, slot);
    if (!*slot) {
        frontier->sensors[frontier->count] = (struct sensor_time){frontier->floor, hash};
        *slot = (uint32_t)++frontier->count;
    }
    return &frontier->sensors[*slot - 1];
}

bool frontier_pass(struct frontier **frontier, const struct block *rows)
{
    if (!*frontier)
        return false;
    struct key_columns keys;
    key_find_columns(&(*frontier)->key, rows, &keys);
    bool are_new = true;
    for (size_t row = 0; row < rows->rows; row++) {
        if (rows->times[row] <= (*frontier)->floor) {
            are_new = false;
            continue;
        }
        struct sensor_time *sensor = find_sensor(*frontier, key_row_hash(&keys, row));
        if (!sensor) {
            frontier_drop(frontier);
            return false;
        }
        if (rows->times[row] > sensor->latest)
            sensor->latest = rows->times[row];
        else
            are_new = false;
    }
    return are_new;
}

void frontier_note_stored(struct frontier *frontier, int64_t next_arrival)
{
    if (frontier)
        frontier->next_arrival = next_arrival;
}

void frontier_hold_copies(struct frontier *frontier, const struct loaded *state)
{
    if (!frontier)
        return;
    segments_release(&frontier->copies);
    if (segments_add_all(&frontier->copies, &state->tail.shown))
        segments_release(&frontier->copies);
}
