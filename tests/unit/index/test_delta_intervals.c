#include "tests/support/testing.h"

#include "index/delta_intervals.h"

static void assert_deltas(struct span before, struct span pair, const struct span *expected,
                          size_t count)
{
    struct span parts[DELTA_MAX_PARTS];
    assert_int_equal(delta_intervals((struct span[]){before, pair}, 1, 1, parts), count);
    assert_memory_equal(parts, expected, count * sizeof *parts);
}

static void test_the_papers_four_cases(void **state)
{
    (void)state;
    struct span before = {10, 20};
    assert_deltas(before, (struct span){15, 25}, (struct span[]){{21, 25}}, 1);
    assert_deltas(before, (struct span){5, 15}, (struct span[]){{5, 9}}, 1);
    assert_deltas(before, (struct span){12, 18}, &before, 0);
    assert_deltas(before, (struct span){5, 25}, (struct span[]){{5, 9}, {21, 25}}, 2);
}

struct search {
    const struct span *pairs;
    struct span query;
    size_t asked;
};

static int pair_matches(void *context, size_t block)
{
    struct search *search = context;
    search->asked++;
    return span_overlaps(search->pairs[block], search->query);
}

static void test_resolution_equals_a_scan(void **state)
{
    (void)state;
    struct random random = {2};
    for (unsigned round = 0; round < 500; round++) {
        unsigned lookback = round % (DELTA_MAX_LOOKBACK + 1);
        struct span pairs[200], parts[DELTA_MAX_PARTS];
        uint8_t marks[COUNT_OF(pairs)] = {0};
        int64_t level = 0, low = random_between(&random, -50, 50);
        struct search search = {pairs, {low, low + random_between(&random, 0, 10)}, 0};
        for (size_t block = 0; block < COUNT_OF(pairs); block++) {
            level += random_between(&random, -9, 9);
            int64_t width = random_between(&random, -1, random_chance(&random, 0.1) ? 80 : 4);
            pairs[block] = (struct span){level - width, level + width};
            for (size_t i = delta_intervals(pairs, block, lookback, parts); i-- > 0;)
                marks[block] |= span_overlaps(parts[i], search.query);
        }
        assert_ok(delta_resolve(marks, COUNT_OF(pairs), lookback, pair_matches, &search));
        size_t matches = 0;
        for (size_t block = 0; block < COUNT_OF(pairs); block++) {
            assert_int_equal(marks[block], span_overlaps(pairs[block], search.query));
            matches += marks[block];
        }
        assert_true(search.asked <= matches * (lookback + 1));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_papers_four_cases),
        cmocka_unit_test(test_resolution_equals_a_scan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
