/* A random series, and the same rows in a plain array. */
#pragma once

#include "tests/support/scratch.h"
#include "tests/support/testing.h"

/* A number, a large integer, a small integer, a text, and a lifetime in seconds. */
enum { WORLD_V, WORLD_N, WORLD_K, WORLD_S, WORLD_TTL, WORLD_FIELDS };
extern const struct field WORLD_SCHEMA[WORLD_FIELDS];

/* In the order of their bytes. A text's cell holds its index here. */
#define WORLD_TEXT_COUNT 6
extern const char *const WORLD_TEXTS[WORLD_TEXT_COUNT];

struct world_row {
    int64_t time, arrival;
    number cells[WORLD_FIELDS]; /* NaN for missing */
};

struct world {
    struct scratch scratch;
    uint64_t seed;
    struct random random;
    struct world_row *rows; /* those that a query should see, by time and arrival */
    size_t count, capacity;
    int64_t arrivals, start, step, next_time;
    int64_t lifetime; /* or 0 */
    bool has_own_lifetimes;
    double late_share, missing_share, tie_share, seal_share;
    int64_t key_run, integer_base;
    bool has_long_reals;
};

/* Also sets TZ to the series' zone, for the C library's calendar. */
void world_open(struct world *world, uint64_t seed);
/* Gives the series a key, and sizes at which so many rows fill many bands, until world_close. */
void world_use_small_bands(struct world *world, size_t rows);
void world_close(struct world *world);
/* The same series, with an array of its own, which the caller frees. */
struct world world_copy(const struct world *world);

/* Appends rows, sealing now and then. */
void world_grow(struct world *world, size_t count);
/* Gives the series a lifetime, a lifetime column or both. */
void world_set_lifetimes(struct world *world);
/* Moves the clock on, so that some rows may expire. */
void world_pass_time(struct world *world);
/* Drops from the array the rows for which `goes` is true. */
void world_drop(struct world *world, bool (*goes)(const void *context, const struct world_row *row),
                const void *context);
