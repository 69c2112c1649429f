/* Cuts the power after every operation that changes the disk. What is then found must have been
 * there at some moment since the last sync. */
#include <stdlib.h>

#include "tests/support/findings.h"
#include "tests/support/scratch.h"
#include "tests/support/story.h"

struct run {
    const struct story *story;
    struct device *device;
    struct random random;
    struct sights allowed; /* all that was seen since everything was last durable */
    struct sights found;   /* after the outages of the step under way */
    uint64_t outages;
};

/* All that the next process shows of a series must survive once it appends and syncs. */
static void go_on(struct device *device, struct archive *archive)
{
    static const struct step MORE = {APPEND, .amount = 1};
    int status = story_step(archive, &(struct story){"", &MORE, 1}, 0, NULL);
    if (status == -ENOENT)
        return;
    assert_ok(status);
    struct sight before = sight_of(archive);
    assert_ok(archive_sync(archive));
    struct device *cut = device_after(device, OUTAGE_DROP, NULL);
    struct sight after = sight_of_device(cut);
    assert_memory_equal(after.facets[0], before.facets[0], sizeof after.facets[0]);
    device_free(cut);
}

static void suffer(struct run *run, enum outage outage)
{
    struct device *device = device_after(run->device, outage, &run->random);
    struct archive *archive;
    assert_ok(story_open(device, &archive));
    assert_sound(archive);
    sights_add(&run->found, sight_of(archive));
    if (outage == OUTAGE_KILL || random_chance(&run->random, 0.2))
        go_on(device, archive);
    assert_ok(archive_close(archive));
    device_free(device);
    run->outages++;
}

static void cut_power(void *context, bool changed)
{
    if (!changed)
        return;
    suffer(context, OUTAGE_DROP);
    suffer(context, OUTAGE_KILL);
    for (uint64_t round = 0; round < test_rounds(2); round++)
        suffer(context, OUTAGE_SCRAMBLE);
}

static void judge_outages(struct run *run, size_t step)
{
    for (size_t i = 0; i < run->found.count; i++) {
        const char *surprise =
            sight_surprise(&run->found.items[i], run->allowed.items, run->allowed.count);
        if (surprise)
            fail_msg("%s, step %zu, outage %zu: %s never were so", run->story->name, step, i,
                     surprise);
    }
    run->found.count = 0;
}

/* A commit to a manifest is durable on return, and makes all else of its series so. */
static void expect_durable(struct run *run, const struct step *step, const struct sight *now)
{
    bool all = step->action == SYNC || step->action == WAIT;
    if (!all && step->action != CONFIGURE && step->action != SEAL && step->action != DELETE_SPAN &&
        step->action != DELETE_RANGE)
        return;
    for (size_t i = 0; i < run->allowed.count; i++)
        for (size_t series = 0; series < STORY_SERIES; series++)
            for (size_t facet = 0; facet < FACETS && (all || series == step->series); facet++)
                run->allowed.items[i].facets[series][facet] = now->facets[series][facet];
    suffer(run, OUTAGE_DROP);
}

static void sweep(const struct story *story)
{
    struct run run = {story, device_new(), .random = {1}};
    struct archive *archive;
    story_set_clock(story, 0);
    sights_add(&run.allowed, (struct sight){0});
    device_watch(run.device, cut_power, &run);
    assert_ok(story_open(run.device, &archive));
    for (size_t i = 0; i < story->count; i++) {
        story_set_clock(story, i);
        sights_add(&run.allowed, sight_of(archive));
        assert_ok(story_step(archive, story, i, &run.allowed));
        struct sight now = sight_of(archive);
        sights_add(&run.allowed, now);
        judge_outages(&run, i);
        expect_durable(&run, &story->steps[i], &now);
        judge_outages(&run, i);
    }
    assert_ok(archive_close(archive));
    judge_outages(&run, story->count);
    print_message("%s: %llu outages\n", story->name, (unsigned long long)run.outages);
    assert_true(run.outages > 10 * story->count);
    device_free(run.device);
    free(run.allowed.items);
    free(run.found.items);
}

static void test_power_cuts(void **state)
{
    (void)state;
    for (size_t i = 0; i < STORY_COUNT; i++)
        sweep(&STORIES[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_power_cuts)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
