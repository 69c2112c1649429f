#include "tests/support/testing.h"

#include <math.h>

#include "index/interval_tree.h"

static bool node_set_meets(const struct node_set *set, struct span nodes)
{
    for (size_t i = 0; i < set->scattered_count; i++)
        if (span_holds(nodes, set->scattered[i]))
            return true;
    return span_overlaps(set->range, nodes);
}

static void test_the_papers_registrations(void **state)
{
    (void)state;
    struct interval_tree tree = {.root = 7};
    assert_int_equal(interval_tree_register(&tree, (struct span){4, 6}), 5);
    assert_int_equal(tree.root, 7);
    assert_int_equal(interval_tree_register(&tree, (struct span){6, 16}), 15);
    assert_int_equal(tree.root, 15);
    assert_int_equal(interval_tree_register(&tree, (struct span){9, 14}), 11);
    assert_int_equal(interval_tree_register(&tree, (struct span){20, 25}), 23);
    assert_int_equal(interval_tree_domain(&tree).last, 30);
}

static void test_the_papers_searches(void **state)
{
    (void)state;
    struct interval_tree tree = {.root = 15};
    struct node_set set;
    interval_tree_search(&tree, (struct span){6, 10}, &set);
    assert_int_equal(set.scattered_count, 1);
    assert_int_equal(set.scattered[0], 15);
    assert_int_equal(set.range.first, 3);
    assert_int_equal(set.range.last, 11);

    const int64_t path[] = {7, 9, 10, 11, 15};
    interval_tree_stab(&tree, 10, &set);
    assert_int_equal(set.scattered_count, COUNT_OF(path));
    assert_memory_equal(set.scattered, path, sizeof path);
    assert_true(span_is_empty(set.range));
}

static int64_t random_position(struct random *random, int bits)
{
    if (bits == 64 && random_chance(random, 0.2))
        return random_chance(random, 0.5) ? INT64_MAX - random_between(random, 0, 2)
                                          : INT64_MIN + random_between(random, 0, 2);
    return (int64_t)random_bits(random) >> (64 - bits);
}

static struct span random_interval(struct random *random, int bits)
{
    int64_t first = random_position(random, bits), last = first;
    if (random_chance(random, 0.5))
        last = random_position(random, bits);
    else if (first < INT64_MAX - 8)
        last += random_between(random, 0, 8);
    return span_join((struct span){first, first}, (struct span){last, last});
}

static void test_searches_find_every_interval_as_the_domain_grows(void **state)
{
    (void)state;
    struct random random = {1};
    for (int bits = 1; bits <= 64; bits++) {
        struct interval_tree tree = {0};
        struct span intervals[100], nodes[COUNT_OF(intervals)];
        for (size_t count = 0; count < COUNT_OF(intervals); count++) {
            intervals[count] = random_interval(&random, 1 + (bits - 1) * (int)(count / 10) / 9);
            int64_t node = interval_tree_register(&tree, intervals[count]);
            nodes[count] = (struct span){node, node};
            assert_true(interval_tree_is_valid(&tree));

            struct span query = random_interval(&random, bits);
            struct node_set set;
            interval_tree_search(&tree, query, &set);
            for (size_t i = 0; i <= count; i++)
                assert_true(!span_overlaps(intervals[i], query) || node_set_meets(&set, nodes[i]));
            for (size_t i = 0; i < set.scattered_count; i++)
                assert_false(span_holds(set.range, set.scattered[i]));
        }
    }
}

static void test_positions_keep_order(void **state)
{
    (void)state;
    const number values[] = {-INFINITY, -1e300, -2.5, -0.25, -1e-9,   0,
                             1e-9,      0.1,    0.11, 7,     INFINITY};
    for (size_t i = 1; i < COUNT_OF(values); i++)
        assert_true(value_position(values[i - 1]) < value_position(values[i]));
    assert_int_equal(value_position(-0.0), value_position(0.0));
}

static void test_impossible_roots_are_refused(void **state)
{
    (void)state;
    assert_false(interval_tree_is_valid(&(struct interval_tree){6, 0}));
    assert_false(interval_tree_is_valid(&(struct interval_tree){INT64_MAX, 0}));
    assert_false(interval_tree_is_valid(&(struct interval_tree){7, -1}));
    assert_false(interval_tree_is_valid(&(struct interval_tree){7, INT64_MAX}));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_papers_registrations),
        cmocka_unit_test(test_the_papers_searches),
        cmocka_unit_test(test_searches_find_every_interval_as_the_domain_grows),
        cmocka_unit_test(test_positions_keep_order),
        cmocka_unit_test(test_impossible_roots_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
