/* Random modifiers and verbs on random series, against a plain scan. */
#include "fs/files/delete.h"
#include "tests/support/findings.h"
#include "tests/support/question.h"

static void ask(struct world *world, int questions)
{
    for (int i = 0; i < questions; i++) {
        struct question question;
        question_draw(world, &question);
        question_check(world, &question);
    }
}

static void delete_some(struct world *world)
{
    struct question question;
    question_draw_deletion(world, &question);
    assert_ok(path_delete(world->scratch.series, question.path));
    world_drop(world, question_selects, &question);
}

static void disturb(struct world *world)
{
    struct random *random = &world->random;
    if (random_chance(random, 0.3))
        delete_some(world);
    if (random_chance(random, 0.3))
        assert_ok(archive_maintain(world->scratch.archive));
    if (random_chance(random, 0.2))
        assert_ok(archive_compact(world->scratch.archive, random_chance(random, 0.5)));
    if (random_chance(random, 0.2)) {
        int64_t now = scratch_now;
        scratch_reopen(&world->scratch);
        assert_int_equal(scratch_now, now);
    }
}

enum { EXPIRES = 1, IN_BANDS = 2 };

/* Each stage adds up to `rows` rows, disturbs the series and asks some questions. */
static void try_world(uint64_t seed, int64_t rows, int stages, int questions, unsigned traits)
{
    struct world world;
    bool expires = traits & EXPIRES;
    world_open(&world, seed);
    if (traits & IN_BANDS)
        world_use_small_bands(&world, (size_t)rows);
    if (expires)
        world_set_lifetimes(&world);
    for (int stage = 0; stage < stages; stage++) {
        world_grow(&world, (size_t)random_between(&world.random, rows / 2, rows));
        disturb(&world);
        if (expires)
            world_pass_time(&world);
        ask(&world, questions);
    }
    assert_sound(world.scratch.archive);
    world_close(&world);
}

static void series_of_a_few_rows(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(12); seed++)
        try_world(seed, 1 + (int64_t)seed % 3 * 3, 3, 15, 0);
}

static void series_within_a_block(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(12); seed++)
        try_world(1000000 + seed, 400, 3, 15, 0);
}

static void series_of_many_blocks(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(3); seed++)
        try_world(2000000 + seed, 60000, 2, 8, 0);
}

static void rows_expire_as_time_passes(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(9); seed++)
        try_world(3000000 + seed, seed % 9 ? 600 : 20000, 4, 6, EXPIRES);
}

static void series_in_bands(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(24); seed++)
        try_world(4000000 + seed, seed % 4 ? 300 : 3000, 3, 15,
                  seed % 3 ? IN_BANDS : IN_BANDS | EXPIRES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(series_of_a_few_rows),  cmocka_unit_test(series_within_a_block),
        cmocka_unit_test(series_of_many_blocks), cmocka_unit_test(rows_expire_as_time_passes),
        cmocka_unit_test(series_in_bands),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
