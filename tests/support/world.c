#include "tests/support/world.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "tests/support/small_bands.h"

const struct field WORLD_SCHEMA[WORLD_FIELDS] = {{"v", FIELD_NUMBER},
                                                 {"n", FIELD_INTEGER},
                                                 {"k", FIELD_INTEGER},
                                                 {"s", FIELD_TEXT},
                                                 {"ttl", FIELD_INTEGER}};
const char *const WORLD_TEXTS[WORLD_TEXT_COUNT] = {"12",     "a",          "a,b",
                                                   "b\"c\"", "two\nlines", "\xc3\xa9/@"};

#define PICK(world, ...)                                                                           \
    ((const int64_t[]){__VA_ARGS__})[random_between(                                               \
        &(world)->random, 0, (int64_t)COUNT_OF(((const int64_t[]){__VA_ARGS__})) - 1)]

void world_open(struct world *world, uint64_t seed)
{
    *world = (struct world){.seed = seed, .random = {seed}, .seal_share = 0.2};
    struct random *random = &world->random;
    scratch_open(&world->scratch);
    uint32_t indexes[WORLD_FIELDS];
    assert_ok(series_declare(world->scratch.series, WORLD_SCHEMA, WORLD_FIELDS, indexes));
    const char *zone = random_chance(random, 0.5) ? "America/New_York" : "UTC";
    scratch_set(world->scratch.series, "timezone", zone);
    scratch_set(world->scratch.series, "field", "v");
    if (random_chance(random, 0.3))
        scratch_set(world->scratch.series, "key", random_chance(random, 0.5) ? "k" : "s");
    setenv("TZ", zone, 1);
    tzset();
    /* A day before New York's clocks change, either way, or before 1970. */
    world->start = world->next_time = PICK(world, 1709967600, 1730527200, -400000000) * 1000000000;
    world->step = PICK(world, 250000000, 1000000000, 7000000000, 60000000000, 1234567891);
    world->late_share = (double)PICK(world, 0, 0, 1, 50, 900) / 1000;
    world->missing_share = (double)PICK(world, 0, 0, 10, 600) / 1000;
    world->tie_share = (double)PICK(world, 0, 100, 990) / 1000;
    world->key_run = PICK(world, 1, 10, 20000);
    world->integer_base = PICK(world, 0, INT64_C(1) << 53, INT64_MAX - 2000, INT64_MIN + 2000);
    world->has_long_reals = random_chance(random, 0.3);
}

void world_use_small_bands(struct world *world, size_t rows)
{
    static const char *const KEYS[] = {"k", "s", "s,k"};
    small_bands_begin(&world->random, rows / 16 + 2);
    scratch_set(world->scratch.series, "key", KEYS[random_between(&world->random, 0, 2)]);
    if (random_chance(&world->random, 0.2))
        scratch_set(world->scratch.series, "sampling", "hybrid");
    world->key_run = PICK(world, 1, 1, 10);
    world->seal_share = 0.8;
}

void world_close(struct world *world)
{
    scratch_close(&world->scratch);
    small_bands_end();
    free(world->rows);
    unsetenv("TZ");
}

static int64_t draw_time(struct world *world)
{
    struct random *random = &world->random;
    if (random_chance(random, world->late_share))
        return world->next_time -
               random_between(random, 0, (world->next_time - world->start) / world->step) *
                   world->step;
    if (!random_chance(random, world->tie_share))
        world->next_time += world->step * (random_chance(random, 0.002) ? 300 : 1);
    return world->next_time;
}

static void set_reading(struct world *world, struct column *column, size_t index, number *cell)
{
    struct random *random = &world->random;
    int64_t scaled =
        (int64_t)(5000 * sin((double)world->arrivals / 9000)) + random_between(random, -300, 300);
    double value = (double)scaled / 100;
    bool is_outlier = random_chance(random, 0.00005);
    if (is_outlier || world->has_long_reals)
        column_set_real(column, index, value = is_outlier ? 1e30 : value + random_unit(random));
    else
        column_set_decimal(column, index, scaled, 2);
    *cell = value;
}

static void draw_row(struct world *world, struct block *block, size_t index, struct world_row *row)
{
    struct random *random = &world->random;
    int64_t turn = world->arrivals / world->key_run;
    row->time = block->times[index] = draw_time(world);
    row->cells[WORLD_N] = (number)(world->integer_base + random_between(random, -1000, 1000));
    row->cells[WORLD_K] = (number)(turn % 4 - 1);
    row->cells[WORLD_S] = (number)((turn + random_chance(random, 0.01)) % WORLD_TEXT_COUNT);
    int64_t seconds = world->step * PICK(world, 100, 3000, 50000) / 1000000000;
    row->cells[WORLD_TTL] = (number)seconds;
    for (size_t field = 0; field < WORLD_FIELDS; field++) {
        struct column *column = &block->columns[field];
        if (random_chance(random, world->missing_share)) {
            column_set_missing(column, index);
            row->cells[field] = NAN;
        } else if (field == WORLD_V) {
            set_reading(world, column, index, &row->cells[field]);
        } else if (field == WORLD_S) {
            const char *text = WORLD_TEXTS[(int)row->cells[field]];
            assert_ok(column_set_text(column, index, text, strlen(text)));
        } else {
            column_set_decimal(column, index, (int64_t)row->cells[field], 0);
        }
    }
    row->arrival = world->arrivals++;
}

static void append_batch(struct world *world, size_t count)
{
    struct block block = {0};
    for (uint32_t field = 0; field < WORLD_FIELDS; field++)
        assert_int_equal(block_add_column(&block, field), field);
    assert_ok(block_reserve(&block, count));
    assert_ok(
        array_reserve(&world->rows, &world->capacity, world->count + count, sizeof *world->rows));
    for (size_t i = 0; i < count; i++)
        draw_row(world, &block, i, &world->rows[world->count++]);
    block.rows = count;
    assert_ok(series_append(world->scratch.series, &block, 0));
    block_release(&block);
}

static int compare_rows(const void *a, const void *b)
{
    const struct world_row *left = a, *right = b;
    if (left->time != right->time)
        return left->time < right->time ? -1 : 1;
    return (left->arrival > right->arrival) - (left->arrival < right->arrival);
}

static bool has_expired(const void *context, const struct world_row *row)
{
    const struct world *world = context;
    number age = (number)(scratch_now - row->time);
    return (world->lifetime && age >= (number)world->lifetime) ||
           (world->has_own_lifetimes && age >= row->cells[WORLD_TTL] * 1000000000);
}

void world_drop(struct world *world, bool (*goes)(const void *context, const struct world_row *row),
                const void *context)
{
    size_t kept = 0;
    for (size_t i = 0; i < world->count; i++)
        if (!goes(context, &world->rows[i]))
            world->rows[kept++] = world->rows[i];
    world->count = kept;
}

struct world world_copy(const struct world *world)
{
    struct world copy = *world;
    copy.rows = calloc(copy.capacity = world->count + 1, sizeof *copy.rows);
    assert_non_null(copy.rows);
    for (size_t i = 0; i < world->count; i++)
        copy.rows[i] = world->rows[i];
    return copy;
}

void world_grow(struct world *world, size_t count)
{
    for (size_t left = count, batch; left > 0; left -= batch) {
        batch = (size_t)random_between(&world->random, 1, BLOCK_ROWS);
        batch = batch < left ? batch : left;
        append_batch(world, batch);
        if (random_chance(&world->random, world->seal_share))
            scratch_seal(world->scratch.series);
    }
    if (world->count > 0)
        qsort(world->rows, world->count, sizeof *world->rows, compare_rows);
    world_drop(world, has_expired, world);
}

void world_set_lifetimes(struct world *world)
{
    int64_t kinds = random_between(&world->random, 1, 3);
    scratch_now = world->start;
    if (kinds & 1) {
        char text[32];
        int64_t seconds = world->step * PICK(world, 500, 20000) / 1000000000;
        snprintf(text, sizeof text, "%llds", (long long)seconds);
        scratch_set(world->scratch.series, "lifetime", text);
        world->lifetime = seconds * 1000000000;
    }
    world->has_own_lifetimes = kinds & 2;
    if (world->has_own_lifetimes)
        scratch_set(world->scratch.series, "lifetime_column", "ttl");
}

void world_pass_time(struct world *world)
{
    int64_t steps = (world->next_time - scratch_now) / world->step;
    scratch_now += world->step * random_between(&world->random, 1, steps > 200 ? steps : 200);
    world_drop(world, has_expired, world);
}
