/* Fails every Nth allocation and every Nth I/O of each step of the stories, and of each kind of
 * query. A step happens or does not, no answer is wrong, and work resumes. ASan finds the leaks. */
#include <stdlib.h>

#include "tests/support/failing_memory.h"
#include "tests/support/findings.h"
#include "tests/support/scratch.h"
#include "tests/support/story.h"

enum fault { FAULT_MEMORY, FAULT_IO_ONCE, FAULT_IO_ONWARDS };

static const char *const FAULT_NAMES[] = {"allocation", "I/O", "I/O from"};

static void arm(struct device *device, enum fault fault, uint64_t after)
{
    if (fault == FAULT_MEMORY)
        memory_fail_after(after);
    else
        device_fail(device, after, fault == FAULT_IO_ONCE ? 1 : UINT64_MAX);
}

/* Returns whether the fault struck. */
static bool disarm(struct device *device, enum fault fault)
{
    device_fail(device, 0, 0);
    return fault == FAULT_MEMORY ? memory_stop_failing() : device_counts(device).failures > 0;
}

struct trial {
    const struct story *story;
    size_t step;
    struct device *start;
    struct sights moments; /* of the step without faults, from before it to after it */
    enum fault fault;
    uint64_t after;
};

static void expect(const struct trial *trial, struct sight sight, const struct sight *allowed,
                   size_t count, const char *when)
{
    const char *surprise = sight_surprise(&sight, allowed, count);
    if (surprise)
        fail_msg("%s, step %zu, %s %llu: %s are wrong %s", trial->story->name, trial->step,
                 FAULT_NAMES[trial->fault], (unsigned long long)trial->after, surprise, when);
}

static void expect_durable(const struct trial *trial, struct device *device,
                           const struct sight *allowed, size_t count, const char *when)
{
    struct device *cut = device_after(device, OUTAGE_DROP, NULL);
    expect(trial, sight_of_device(cut), allowed, count, when);
    device_free(cut);
}

/* The next process must not trust a sync of pages that a failed sync has dropped. */
static void restart(const struct trial *trial, struct device *device, const struct sight *allowed,
                    size_t count)
{
    struct device *killed = device_after(device, OUTAGE_KILL, NULL);
    struct archive *archive;
    assert_ok(story_open(killed, &archive));
    expect(trial, sight_of(archive), allowed, count, "after a restart");
    assert_ok(archive_close(archive));
    expect_durable(trial, killed, allowed, count, "after a restart, a sync and a power cut");
    device_free(killed);
}

static void resume(const struct trial *trial, struct device *device, struct archive *archive,
                   bool happened)
{
    const struct sight *before = trial->moments.items, *after = before + trial->moments.count - 1;
    struct sight sight = sight_of(archive);
    expect(trial, sight, happened ? after : before, happened ? 1 : trial->moments.count, "at once");
    if (!happened && !sight_surprise(&sight, before, 1)) {
        assert_ok(story_step(archive, trial->story, trial->step, NULL));
        expect(trial, sight = sight_of(archive), after, 1, "after a second try");
    }
    assert_ok(archive_sync(archive));
    expect_durable(trial, device, &sight, 1, "after a later sync and a power cut");
    assert_sound(archive);
}

static bool run_trial(void *context, uint64_t after)
{
    struct trial *trial = context;
    trial->after = after;
    struct device *device = device_after(trial->start, OUTAGE_KILL, NULL);
    struct archive *archive;
    assert_ok(story_open(device, &archive));
    arm(device, trial->fault, trial->after);
    bool happened = !story_step(archive, trial->story, trial->step, NULL);
    bool synced = happened && !archive_sync(archive);
    bool struck = disarm(device, trial->fault);
    assert_true(struck || synced);
    const struct sights *moments = &trial->moments;
    size_t first = happened ? moments->count - 1 : 0;
    if (trial->fault == FAULT_IO_ONWARDS)
        restart(trial, device, moments->items + first, moments->count - first);
    resume(trial, device, archive, happened);
    assert_ok(archive_close(archive));
    device_free(device);
    return struck;
}

#ifdef __SANITIZE_ADDRESS__
enum { DENSE_POINTS = 4 }; /* a trial takes twenty times as long */
#else
enum { DENSE_POINTS = 24 };
#endif

static uint64_t sweep_story(const struct story *story, enum fault fault)
{
    struct device *device = device_new();
    struct archive *archive;
    struct random random = {fault};
    uint64_t trials = 0;
    assert_ok(story_open(device, &archive));
    for (size_t step = 0; step < story->count; step++) {
        story_set_clock(story, step);
        struct trial trial = {story, step, device_after(device, OUTAGE_KILL, NULL), .fault = fault};
        sights_add(&trial.moments, sight_of(archive));
        assert_ok(story_step(archive, story, step, &trial.moments));
        sights_add(&trial.moments, sight_of(archive));
        trials += sweep_faults(run_trial, &trial, DENSE_POINTS, &random);
        device_free(trial.start);
        free(trial.moments.items);
    }
    assert_ok(archive_close(archive));
    device_free(device);
    return trials;
}

static void sweep_stories(enum fault fault)
{
    uint64_t trials = 0;
    for (size_t i = 0; i < STORY_COUNT; i++)
        trials += sweep_story(&STORIES[i], fault);
    print_message("%llu faults\n", (unsigned long long)trials);
    assert_true(trials > 500);
}

static void test_steps_without_memory(void **state)
{
    (void)state;
    sweep_stories(FAULT_MEMORY);
}

static void test_steps_with_one_failed_io(void **state)
{
    (void)state;
    sweep_stories(FAULT_IO_ONCE);
}

static void test_steps_with_a_disk_that_goes_away(void **state)
{
    (void)state;
    sweep_stories(FAULT_IO_ONWARDS);
}

/* Opens the archive too, since that is where most reading happens. */
static bool try_query(struct device *start, const char *path, const struct buffer *right,
                      enum fault fault, uint64_t after)
{
    struct device *device = device_after(start, OUTAGE_KILL, NULL);
    struct archive *archive = NULL;
    struct series *series;
    struct buffer text = {0};
    arm(device, fault, after);
    int status = story_open(device, &archive);
    if (!status && !(status = story_series(archive, 0, &series)))
        status = story_query(series, path, &text);
    bool struck = disarm(device, fault);
    if (status && status != (fault == FAULT_MEMORY ? -ENOMEM : -EIO))
        fail_msg("%s, %s %llu: %s", path, FAULT_NAMES[fault], (unsigned long long)after,
                 failure_text(status));
    if (!archive)
        assert_ok(story_open(device, &archive));
    if (status) {
        buffer_clear(&text);
        assert_ok(story_series(archive, 0, &series));
        assert_ok(story_query(series, path, &text));
    }
    if (!buffers_equal(&text, right))
        fail_msg("%s, %s %llu: a wrong answer", path, FAULT_NAMES[fault],
                 (unsigned long long)after);
    buffer_release(&text);
    assert_ok(archive_close(archive));
    device_free(device);
    return struck;
}

/* `step` is the mean distance between the points that are tried. */
static void sweep_query(struct device *device, struct archive *archive, const char *path,
                        int64_t step)
{
    struct series *series;
    struct buffer right = {0};
    struct random random = {(uint64_t)step};
    assert_ok(story_series(archive, 0, &series));
    assert_ok(story_query(series, path, &right));
    for (enum fault fault = FAULT_MEMORY; fault <= FAULT_IO_ONCE; fault++) {
        uint64_t after = 0;
        while (try_query(device, path, &right, fault, after))
            after += test_rounds(1) > 1 ? 1 : (uint64_t)random_between(&random, 1, 2 * step - 1);
        assert_true(after > 10);
    }
    buffer_release(&right);
}

static void test_queries_with_faults(void **state)
{
    (void)state;
    struct device *device = device_new();
    struct archive *archive = story_tell(device, &RICH_STORY);
    for (const char *const *path = RICH_QUERIES; *path; path++)
        sweep_query(device, archive, *path, path == RICH_QUERIES ? 1 : 1 + 24 / DENSE_POINTS);
    assert_ok(archive_close(archive));
    device_free(device);
}

/* Enough rows for the forests' tables, the worker threads and the spill. */
static void test_large_queries_with_faults(void **state)
{
    (void)state;
    static const char *const PATHS[] = {"range/0-3", "every/10s/agg/max", "agg/p50", "when/500..",
                                        "data.parquet"};
    static struct plain_row rows[BLOCK_ROWS];
    struct device *device = device_new();
    struct archive *archive = story_tell(device, &(struct story){"", RICH_STORY.steps, 1});
    struct series *series;
    struct plain_rows list = {0};
    assert_ok(story_series(archive, 0, &series));
    while (list.count < 20 * BLOCK_ROWS) {
        for (size_t i = 0; i < BLOCK_ROWS; i++)
            rows[i] = (struct plain_row){.time = (int64_t)(list.count + i) * NANOS_PER_SECOND / 10,
                                         .value = (double)((list.count + i) % 1000)};
        assert_ok(plain_append(series, &list, rows, BLOCK_ROWS));
    }
    scratch_seal(series);
    for (size_t i = 0; i < COUNT_OF(PATHS); i++)
        sweep_query(device, archive, PATHS[i], 120 / DENSE_POINTS);
    plain_release(&list);
    assert_ok(archive_close(archive));
    device_free(device);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_steps_without_memory),
        cmocka_unit_test(test_steps_with_one_failed_io),
        cmocka_unit_test(test_steps_with_a_disk_that_goes_away),
        cmocka_unit_test(test_queries_with_faults),
        cmocka_unit_test(test_large_queries_with_faults),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
