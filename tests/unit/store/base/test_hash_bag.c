/* A bag of hashes against plain counts. */
#include <stdlib.h>

#include "store/base/hash_bag.h"
#include "tests/support/testing.h"

enum { KINDS = 700 };

static void test_it_gives_back_what_was_put(void **state)
{
    (void)state;
    size_t taken_in_order = 0;
    for (uint64_t seed = 0; seed < test_rounds(20); seed++) {
        struct random random = {seed};
        struct hash_bag bag = {0};
        unsigned counts[KINDS] = {0};
        uint64_t next_put = 0, next_taken = 0;
        for (int step = 0; step < 10000; step++) {
            bool puts = random_chance(&random, step < 5000 ? 0.7 : 0.3);
            uint64_t *next = puts ? &next_put : &next_taken;
            uint64_t hash =
                (random_chance(&random, 0.05 * (double)seed) ? random_bits(&random) : (*next)++) %
                KINDS;
            assert_int_equal(hash_bag_has(&bag, hash), counts[hash] > 0);
            if (puts)
                assert_ok(hash_bag_put(&bag, &hash, 1));
            else
                assert_int_equal(hash_bag_take(&bag, hash), counts[hash] > 0);
            counts[hash] = puts ? counts[hash] + 1 : counts[hash] - (counts[hash] > 0);
            if (puts || !random_chance(&random, 0.1))
                continue;
            const uint64_t run[] = {(hash + 1) % KINDS, (hash + 2) % KINDS, (hash + 3) % KINDS};
            size_t taken = hash_bag_take_in_order(&bag, run, COUNT_OF(run));
            for (size_t i = 0; i < taken && i < COUNT_OF(run); i++)
                assert_true(counts[run[i]]-- > 0);
            next_taken += taken;
            taken_in_order += taken;
        }
        hash_bag_release(&bag);
    }
    assert_true(taken_in_order > 0);
}

static void test_a_large_bag_lies_in_a_file(void **state)
{
    (void)state;
    const size_t count = ((size_t)2 << 20) + 1;
    uint64_t *hashes = calloc(count, sizeof *hashes);
    assert_non_null(hashes);
    hashes[count - 1] = 7;
    struct hash_bag bag = {0};
    assert_ok(hash_bag_put(&bag, hashes, count));
    assert_true(bag.memory.is_mapped);
    assert_true(hash_bag_take(&bag, 7));
    assert_false(hash_bag_take(&bag, 7));
    assert_int_equal(bag.left, count - 1);
    hash_bag_release(&bag);
    free(hashes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_it_gives_back_what_was_put),
                                       cmocka_unit_test(test_a_large_bag_lies_in_a_file)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
