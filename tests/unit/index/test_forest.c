/* The PISA forest. The paper counts leaves from 1. */
#include <stdlib.h>
#include <string.h>

#include "index/checkpoints.h"
#include "index/forest.h"
#include "tests/support/testing.h"

static void join_spans(void *into, const void *other)
{
    *(struct span *)into = span_join(*(struct span *)into, *(const struct span *)other);
}

/* Each node holds the numbers of its first and last leaf. */
static void add_leaf(struct span *nodes, uint64_t leaf)
{
    struct span value = {(int64_t)leaf + 1, (int64_t)leaf + 1};
    forest_append(nodes, sizeof *nodes, leaf, &value, join_spans);
}

static void test_leaf_12_is_node_20_and_brings_21_and_22(void **state)
{
    (void)state;
    struct span nodes[32] = {0};
    for (uint64_t leaf = 0; leaf < 12; leaf++)
        add_leaf(nodes, leaf);
    assert_int_equal(forest_code((struct forest_node){11, 0}), 20);
    assert_int_equal(forest_node_count(11), 19);
    assert_int_equal(forest_node_count(12), 22);
    const struct span from_node_20[] = {{12, 12}, {11, 12}, {9, 12}, {0, 0}};
    assert_memory_equal(&nodes[19], from_node_20, sizeof from_node_20);
}

static void test_leaves_2_to_11_come_from_five_nodes(void **state)
{
    (void)state;
    const uint64_t codes[] = {2, 6, 14, 18, 19};
    uint64_t first = 1;
    for (size_t i = 0; i < COUNT_OF(codes); i++) {
        struct forest_node node = forest_cover(first, 11);
        assert_int_equal(forest_code(node), codes[i]);
        first = forest_node_end(node);
    }
    assert_int_equal(first, 11);
}

static void test_nodes_are_never_rewritten_and_cover_any_range(void **state)
{
    (void)state;
    enum { LEAVES = 100 };
    struct span nodes[2 * LEAVES] = {0}, before[2 * LEAVES];
    for (uint64_t end = 1; end <= LEAVES; end++) {
        memcpy(before, nodes, sizeof nodes);
        add_leaf(nodes, end - 1);
        assert_memory_equal(before, nodes, forest_node_count(end - 1) * sizeof *nodes);
        for (uint64_t start = 0; start < end; start++) {
            int used = 0;
            for (uint64_t first = start; first < end; used++) {
                struct forest_node node = forest_cover(first, end);
                if (!start)
                    assert_int_equal(forest_root_index(node, end), used);
                assert_int_equal(nodes[forest_code(node) - 1].first, first + 1);
                first = forest_node_end(node);
                assert_int_equal(nodes[forest_code(node) - 1].last, first);
                assert_true(first <= end);
            }
            assert_true(used <= 2 * (64 - __builtin_clzll(end - start)));
        }
    }
}

static void test_checkpoints_miss_no_overlapping_span(void **state)
{
    (void)state;
    struct random random = {1};
    struct span spans[50], checkpoints[50];
    for (int round = 0; round < 300; round++) {
        for (int64_t i = 0; i < 50; i++) {
            int64_t lateness =
                round && random_chance(&random, 0.1) ? random_between(&random, 0, 300) : 0;
            checkpoints[i] = spans[i] = (struct span){i * 10 - lateness, i * 10 + 9};
        }
        checkpoints_build(checkpoints, 50);
        struct span wanted = {random_between(&random, 0, 480), 0};
        wanted.last = wanted.first + 10;
        size_t first, end;
        checkpoints_find(checkpoints, 50, wanted, &first, &end);
        for (size_t i = 0; i < 50; i++)
            assert_true(!span_overlaps(spans[i], wanted) || (first <= i && i < end));
        assert_true(round || end - first == 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_leaf_12_is_node_20_and_brings_21_and_22),
        cmocka_unit_test(test_leaves_2_to_11_come_from_five_nodes),
        cmocka_unit_test(test_nodes_are_never_rewritten_and_cover_any_range),
        cmocka_unit_test(test_checkpoints_miss_no_overlapping_span),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
