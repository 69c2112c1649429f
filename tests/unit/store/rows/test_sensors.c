#include <string.h>

#include "store/rows/sensors.h"
#include "tests/support/testing.h"

enum { NAME = 3, UNIT = 1, ABSENT = 7, NAMES = 40, UNITS = 7, ROWS = 300 };

static const struct key KEY = {3, {NAME, ABSENT, UNIT}};

/* Name 0 is missing, and name 1 is empty. The others differ in one byte, at every length. */
static void put_name(struct column *column, size_t row, unsigned name)
{
    char text[NAMES];
    memset(text, 'a', sizeof text);
    text[name / 4] = "ab"[name % 2];
    if (name)
        assert_ok(column_set_text(column, row, text, name / 2));
    else
        column_set_missing(column, row);
}

/* Unit 0 is missing. No double tells the last two apart. */
static void put_unit(struct column *column, size_t row, unsigned unit, unsigned spelling)
{
    int64_t value = (int64_t)unit - 1;
    if (!unit)
        column_set_missing(column, row);
    else if (unit >= UNITS - 2)
        column_set_decimal(column, row, (INT64_C(1) << 60) + value, 0);
    else if (spelling == 2)
        column_set_real(column, row, value ? (double)value : -0.0);
    else
        column_set_decimal(column, row, value * POWERS_OF_TEN[spelling], spelling);
}

static void start_block(struct block *block, size_t rows)
{
    *block = (struct block){0};
    assert_ok(block_reserve(block, rows));
    assert_int_equal(block_add_column(block, UNIT), 0);
    assert_int_equal(block_add_column(block, NAME), 1);
    block->rows = rows;
}

static void try_seed(uint64_t seed, struct sensors *sensors)
{
    struct random random = {seed};
    uint32_t expected[NAMES * UNITS] = {0}, count = 0;
    unsigned sensor = 0, cycle = (unsigned)random_between(&random, 1, NAMES * UNITS);
    for (int round = 0; round < 8; round++) {
        struct block block;
        start_block(&block, ROWS);
        uint32_t wanted[ROWS], ids[ROWS], found;
        unsigned spelling = (unsigned)random_between(&random, 0, 2);
        double jumps = round % 3 ? 0.02 : 0.5, steps = round % 2 ? 1 : 0.1;
        for (size_t row = 0; row < ROWS; row++) {
            if (random_chance(&random, jumps))
                sensor = (unsigned)random_between(&random, 0, NAMES * UNITS - 1);
            else if (random_chance(&random, steps))
                sensor = (sensor + 1) % cycle;
            put_name(&block.columns[1], row, sensor % NAMES);
            put_unit(&block.columns[0], row, sensor / NAMES, spelling);
            if (!expected[sensor])
                expected[sensor] = ++count;
            wanted[row] = expected[sensor] - 1;
        }
        assert_ok(sensors_identify(sensors, &block, ids));
        assert_memory_equal(ids, wanted, sizeof ids);
        assert_int_equal(sensors_count(sensors), count);
        struct key_columns keys, cells;
        key_find_columns(&KEY, &block, &keys);
        key_find_columns(&KEY, &sensors->cells, &cells);
        for (size_t row = 0; row < ROWS; row++) {
            assert_true(key_rows_equal(&keys, row, &cells, ids[row]));
            assert_true(sensors_find(sensors, &keys, row, &found) && found == ids[row]);
            int order = sensors_compare(sensors, ids[0], ids[row]);
            assert_int_equal(!order, ids[0] == ids[row]);
            assert_int_equal(order<0, sensors_compare(sensors, ids[row], ids[0])> 0);
        }
        block_release(&block);
    }
}

static void test_ids_follow_the_values(void **state)
{
    (void)state;
    struct sensors sensors = {.key = KEY};
    for (uint64_t seed = 0; seed < test_rounds(40); seed++) {
        try_seed(seed, &sensors);
        (seed % 2 ? sensors_release : sensors_clear)(&sensors);
    }
    sensors_release(&sensors);
}

/* So many that some have the same hash. */
static void test_many_sensors(void **state)
{
    (void)state;
    enum { MANY = 200000 };
    struct block block;
    start_block(&block, MANY);
    for (size_t row = 0; row < MANY; row++) {
        column_set_decimal(&block.columns[0], row, (int64_t)row, 0);
        put_name(&block.columns[1], row, 9);
    }
    struct sensors sensors = {.key = KEY};
    uint32_t *ids = test_malloc(MANY * sizeof *ids);
    for (int round = 0; round < 2; round++) {
        assert_ok(sensors_identify(&sensors, &block, ids));
        for (size_t row = 0; row < MANY; row++)
            assert_int_equal(ids[row], row);
    }
    struct sensors keyless = {0};
    assert_ok(sensors_identify(&keyless, &block, ids));
    assert_true(sensors_count(&keyless) == 1 && ids[MANY - 1] == 0);
    sensors_release(&keyless);

    block.columns[0].field = NAME;
    block.columns[1].field = UNIT;
    assert_int_equal(sensors_identify(&sensors, &block, ids), -EINVAL);
    assert_int_equal(sensors_count(&sensors), MANY);
    test_free(ids);
    sensors_release(&sensors);
    block_release(&block);
}

static void test_one_field_keeps_its_stamp_and_hash(void **state)
{
    (void)state;
    struct key none = {0}, one = key_of_field(NAME);
    assert_int_equal(key_stamp(&none), NO_FIELD);
    assert_int_equal(key_stamp(&one), NAME);
    assert_true(key_stamp(&KEY) > NO_FIELD);
    struct block block;
    start_block(&block, 1);
    put_name(&block.columns[1], 0, 9);
    struct key_columns keys;
    key_find_columns(&one, &block, &keys);
    assert_int_equal(key_row_hash(&keys, 0), key_hash(&block.columns[1], 0));
    block_release(&block);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_ids_follow_the_values),
        cmocka_unit_test(test_many_sensors),
        cmocka_unit_test(test_one_field_keeps_its_stamp_and_hash),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
