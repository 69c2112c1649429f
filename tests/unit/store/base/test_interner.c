/* The interner, and so the hash slots under it, against a plain list of strings. */
#include "store/base/interner.h"
#include "tests/support/testing.h"

enum { MOST_STRINGS = 1500 };

struct plain_set {
    int64_t values[MOST_STRINGS];
    uint32_t count;
};

static uint32_t plain_find(const struct plain_set *set, int64_t value)
{
    for (uint32_t id = 0; id < set->count; id++)
        if (set->values[id] == value)
            return id;
    return NOT_INTERNED;
}

/* 0 is the empty string, and most others hold NULs. */
static struct slice spell(const int64_t *value)
{
    return (struct slice){(const char *)value, *value ? 2 + (size_t)(*value % 7) : 0};
}

static void add_and_compare(struct interner *set, struct random *random, int64_t count)
{
    struct plain_set plain = {0};
    for (int64_t i = 0; i < count; i++) {
        int64_t value = random_between(random, 0, count);
        uint32_t expected = plain_find(&plain, value), id;
        assert_int_equal(interner_find(set, spell(&value)), expected);
        if (expected == NOT_INTERNED)
            plain.values[expected = plain.count++] = value;
        assert_ok(interner_add(set, spell(&value), &id));
        assert_int_equal(id, expected);
    }
    struct interner copy;
    assert_ok(interner_copy(&copy, set));
    assert_int_equal(copy.count, plain.count);
    for (uint32_t id = 0; id < plain.count; id++) {
        struct slice string = interner_at(&copy, id);
        assert_true(slice_equals(string, spell(&plain.values[id])));
        assert_int_equal(string.text[string.length], '\0');
    }
    interner_release(&copy);
}

static void numbers_strings_in_order_through_growth_and_clearing(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(10); seed++) {
        struct random random = {seed};
        struct interner set = {0};
        /* A few strings in much room are cleared one by one, and many all at once. */
        for (int round = 0; round < 60; round++) {
            add_and_compare(&set, &random,
                            round % 30 == 5 ? MOST_STRINGS : random_between(&random, 1, 24));
            interner_clear(&set);
            for (size_t slot = 0; slot < (size_t)1 << set.slots.bits; slot++)
                assert_int_equal(set.slots.slots[slot], 0);
        }
        interner_release(&set);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_strings_in_order_through_growth_and_clearing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
