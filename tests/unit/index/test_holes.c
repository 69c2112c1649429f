#include "tests/support/testing.h"

#include <math.h>

#include "index/holes.h"

static int create_cache(void **state)
{
    return hole_cache_create(8192, (struct hole_cache **)state);
}

static int destroy_cache(void **state)
{
    hole_cache_destroy(*state);
    return 0;
}

static struct hole_place at(uint64_t block)
{
    return (struct hole_place){.run = 1, .block = block};
}

static struct value_range range(number low, number high)
{
    return (struct value_range){low, high};
}

static void test_a_hole_is_open_and_belongs_to_its_place(void **state)
{
    hole_cache_learn(*state, at(3), range(10, 20), range(14, 15));
    assert_true(hole_cache_excludes(*state, at(3), range(10.5, 19.5)));
    assert_false(hole_cache_excludes(*state, at(3), range(10, 15)));
    assert_false(hole_cache_excludes(*state, at(3), range(15, 20)));
    assert_false(hole_cache_excludes(*state, at(4), range(14, 15)));
    assert_false(hole_cache_excludes(*state, (struct hole_place){2, 3, 0}, range(14, 15)));
    assert_false(hole_cache_excludes(*state, (struct hole_place){1, 3, 1}, range(14, 15)));
}

static void test_the_largest_holes_are_kept(void **state)
{
    for (int width = 1; width <= 2 * HOLES_KEPT; width++) {
        number middle = width * 100;
        hole_cache_learn(*state, at(0), range(middle - width, middle + width),
                         range(middle, middle));
    }
    hole_cache_learn(*state, at(0), range(-1, 1), range(0, 0));
    for (int width = 0; width <= 2 * HOLES_KEPT; width++)
        assert_int_equal(hole_cache_excludes(*state, at(0), range(width * 100, width * 100)),
                         width > HOLES_KEPT);
}

static void test_holes_run_across_blocks(void **state)
{
    for (int pass = 0; pass < 2; pass++)
        for (uint64_t gap = 0; gap < HOLES_KEPT * 100; gap += 100)
            for (uint64_t block = 0; block < 4 * HOLE_GROUP_BLOCKS; block++) {
                struct value_range wanted = range(gap + 40, gap + 50);
                assert_int_equal(hole_cache_excludes(*state, at(block), wanted), pass);
                hole_cache_learn(*state, at(block), range(gap + block, gap + 60 + block), wanted);
            }
}

static void test_integers_past_doubles_stay_outside(void **state)
{
    number low = 0x1p60L + 1, high = 0x1p60L + 4095;
    hole_cache_learn(*state, at(0), range(low, high), range(low + 2000, low + 2000));
    assert_true(hole_cache_excludes(*state, at(0), range(low + 2000, low + 2000)));
    assert_false(hole_cache_excludes(*state, at(0), range(low, low)));
    assert_false(hole_cache_excludes(*state, at(0), range(high, high)));
}

static void test_no_value_is_ever_excluded(void **state)
{
    struct random random = {3};
    size_t excluded = 0;
    for (unsigned round = 0; round < 100000; round++) {
        struct hole_place place = {random_bits(&random) % 4, random_bits(&random) % 64, round % 2u};
        struct random values = {place.run * 1000 + place.block * 2 + place.field};
        number low = random_between(&random, 0, 100);
        struct value_range wanted = range(low, low + random_between(&random, 0, 5));
        struct value_range hole = range(-INFINITY, INFINITY);
        bool holds_value = false;
        for (int i = 0; i < 6; i++) {
            number value = random_between(&values, 0, 100);
            holds_value |= value >= wanted.low && value <= wanted.high;
            hole.low = value < wanted.low ? fmaxl(hole.low, value) : hole.low;
            hole.high = value > wanted.high ? fminl(hole.high, value) : hole.high;
        }
        if (hole_cache_excludes(*state, place, wanted)) {
            assert_false(holds_value);
            excluded++;
        } else if (!holds_value) {
            hole_cache_learn(*state, place, hole, wanted);
        }
    }
    assert_true(excluded > 1000);
}

int main(void)
{
#define with_cache(test) cmocka_unit_test_setup_teardown(test, create_cache, destroy_cache)
    const struct CMUnitTest tests[] = {
        with_cache(test_a_hole_is_open_and_belongs_to_its_place),
        with_cache(test_the_largest_holes_are_kept),
        with_cache(test_holes_run_across_blocks),
        with_cache(test_integers_past_doubles_stay_outside),
        with_cache(test_no_value_is_ever_excluded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
