/* Snapshots beside a writer, through power cuts and failures, and what they cost. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "store/series/series_private.h"
#include "store/snapshot/snapshot.h"
#include "tests/support/findings.h"
#include "tests/support/scratch.h"
#include "tests/support/story.h"

static int open_read_only(struct device *device, struct archive **out)
{
    struct archive_options options = scratch_options();
    options.read_only = true;
    return archive_open_io(device_io(device), &options, out);
}

static void assert_whole(struct device *device, const struct sight *allowed, size_t count)
{
    struct archive *archive;
    assert_ok(open_read_only(device, &archive));
    struct sight sight = sight_of(archive);
    const char *surprise = sight_surprise(&sight, allowed, count);
    if (surprise)
        fail_msg("%s never were so", surprise);
    assert_sound(archive);
    assert_ok(archive_close(archive));
}

struct race {
    struct archive *archive;
    const struct story *story;
    size_t next, end;
    uint64_t reads_left;
    struct sights seen;
};

static void let_writer_run(void *context, bool changed)
{
    (void)changed;
    struct race *race = context;
    if (race->reads_left && --race->reads_left)
        return;
    for (; race->next < race->end; race->next++) {
        assert_ok(story_step(race->archive, race->story, race->next, &race->seen));
        sights_add(&race->seen, sight_of(race->archive));
    }
}

/* A series that is there cannot lack its rows on the grounds that it was later removed. */
static void rule_out_absence(struct sights *seen, struct sight found)
{
    for (size_t i = 0; i < seen->count; i++)
        for (size_t series = 0; series < STORY_SERIES; series++)
            if (found.facets[series][FACET_NAME] && !seen->items[i].facets[series][FACET_NAME])
                seen->items[i].facets[series][FACET_ROWS] = UINT64_MAX;
}

/* Two steps of the writer fall after the snapshot's Nth read. Returns whether there was one. */
static bool run_race(struct device *start, const struct story *story, size_t step, uint64_t reads)
{
    struct device *from = device_after(start, OUTAGE_KILL, NULL), *to = device_new();
    struct race race = {.story = story, .next = step, .end = step + 2, .reads_left = reads};
    assert_ok(story_open(from, &race.archive));
    sights_add(&race.seen, sight_of(race.archive));
    device_watch(from, let_writer_run, &race);
    assert_ok(snapshot_copy(device_io(from), device_io(to)));
    device_watch(from, NULL, NULL);
    rule_out_absence(&race.seen, sight_of_device(to));
    assert_whole(to, race.seen.items, race.seen.count);
    assert_ok(archive_close(race.archive));
    device_free(from);
    device_free(to);
    free(race.seen.items);
    return race.next == race.end;
}

static void test_a_writer_between_any_two_reads(void **state)
{
    (void)state;
    uint64_t races = 0;
    for (const struct story *story = STORIES; story < STORIES + 3; story++) {
        struct device *device = device_new();
        struct archive *archive;
        assert_ok(story_open(device, &archive));
        for (size_t step = 0; step + 1 < story->count; step++) {
            story_set_clock(story, step);
            for (uint64_t reads = 1;
                 story->steps[step].action != WAIT && run_race(device, story, step, reads); reads++)
                races++;
            assert_ok(story_step(archive, story, step, NULL));
        }
        assert_ok(archive_close(archive));
        device_free(device);
    }
    assert_true(races > 500);
}

struct cuts {
    struct device *from, *to;
    struct sight sight;
    struct random random;
    size_t whole, refused;
};

static void cut_power(void *context, bool changed)
{
    struct cuts *cuts = context;
    for (uint64_t round = 0; changed && round < test_rounds(4); round++) {
        enum outage outage = round < OUTAGE_SCRAMBLE ? (enum outage)round : OUTAGE_SCRAMBLE;
        struct device *device = device_after(cuts->to, outage, &cuts->random);
        struct archive *archive;
        if (!open_read_only(device, &archive)) {
            assert_ok(archive_close(archive));
            cuts->whole++;
        } else {
            assert_ok(snapshot_copy(device_io(cuts->from), device_io(device)));
            cuts->refused++;
        }
        assert_whole(device, &cuts->sight, 1);
        device_free(device);
    }
}

static void test_half_a_snapshot_never_opens_and_can_be_taken_again(void **state)
{
    (void)state;
    struct cuts cuts = {device_new(), device_new(), .random = {1}};
    struct archive *archive = story_tell(cuts.from, &RICH_STORY);
    cuts.sight = sight_of(archive);
    device_watch(cuts.to, cut_power, &cuts);
    assert_ok(snapshot_copy(device_io(cuts.from), device_io(cuts.to)));
    assert_true(cuts.whole > 0 && cuts.refused > 100);
    struct device *cut = device_after(cuts.to, OUTAGE_DROP, NULL);
    assert_whole(cut, &cuts.sight, 1);
    assert_ok(archive_close(archive));
    device_free(cut);
    device_free(cuts.from);
    device_free(cuts.to);
}

static void test_a_failed_snapshot_leaves_nothing_or_all(void **state)
{
    (void)state;
    struct device *from = device_new();
    struct archive *archive = story_tell(from, &RICH_STORY);
    struct sight sight = sight_of(archive);
    for (int side = 0; side < 2; side++) {
        bool struck = true;
        for (uint64_t after = 0; struck; after++) {
            struct device *to = device_new(), *failing = side ? to : from;
            uint64_t failures = device_counts(failing).failures;
            device_fail(failing, after, 1);
            int status = snapshot_copy(device_io(from), device_io(to));
            device_fail(failing, 0, 0);
            struck = device_counts(failing).failures > failures;
            if (!status || device_counts(to).bytes)
                assert_whole(to, &sight, 1);
            device_free(to);
        }
    }
    assert_ok(archive_close(archive));
    device_free(from);
}

static void test_deletions_can_be_undone_in_a_snapshot(void **state)
{
    (void)state;
    static const struct step STEPS[] = {
        {CREATE, .text = "a"}, {APPEND, .amount = 9}, {DELETE_SPAN, .amount = 4},
        {.action = REMOVE},    {.action = UNDELETE},  {.action = UNDELETE},
    };
    struct device *from = device_new(), *to = device_new();
    struct archive *archive = story_tell(from, &(struct story){"", STEPS, 2}), *copy;
    const struct story story = {"", STEPS, COUNT_OF(STEPS)};
    struct sight whole = sight_of(archive);
    for (size_t step = 2; step < 4; step++) {
        story_set_clock(&story, step);
        assert_ok(story_step(archive, &story, step, NULL));
    }
    assert_ok(snapshot_copy(device_io(from), device_io(to)));
    assert_ok(story_open(to, &copy));
    for (size_t step = 4; step < 6; step++)
        assert_ok(story_step(copy, &story, step, NULL));
    assert_ok(archive_close(copy));
    assert_whole(to, &whole, 1);
    assert_ok(archive_close(archive));
    device_free(from);
    device_free(to);
}

/* Its last entries were not synced in the source, where damage to them would pass for a tear. */
static void test_a_copied_log_is_vouched_for_to_its_end(void **state)
{
    (void)state;
    static const struct step STEPS[] = {{CREATE, .text = "a"}, {APPEND, .amount = 9}};
    struct device *from = device_new(), *to = device_new();
    struct archive *archive = story_tell(from, &(struct story){"", STEPS, 2}), *copy;
    struct series *series;
    assert_ok(story_series(archive, 0, &series));
    assert_ok(snapshot_copy(device_io(from), device_io(to)));
    device_flip(to, series->state.logs[0].path, series->state.logs[0].size - 20, 1);
    assert_ok(open_read_only(to, &copy));
    assert_int_equal(story_look(copy, &(struct sight){0}), -EIO);
    assert_ok(archive_close(copy));
    assert_ok(archive_close(archive));
    device_free(from);
    device_free(to);
}

static struct stat stat_within(const char *directory, const char *name)
{
    char path[256];
    struct stat facts;
    snprintf(path, sizeof path, "%s/%s", directory, name);
    assert_int_equal(stat(path, &facts), 0);
    return facts;
}

static void test_segments_are_linked_and_journals_are_not(void **state)
{
    (void)state;
    struct scratch scratch;
    struct plain_rows rows = {0};
    struct io *from;
    char dest[96];
    scratch_open(&scratch);
    snprintf(dest, sizeof dest, "%s.snapshot", scratch.path);
    assert_ok(plain_append(scratch.series, &rows, &(struct plain_row){.time = 1}, 1));
    scratch_seal(scratch.series);
    assert_ok(plain_append(scratch.series, &rows, &(struct plain_row){.time = 2}, 1));
    assert_ok(archive_sync(scratch.archive)); /* a catalog that lags is written anew, not copied */
    assert_ok(io_open_directory(scratch.path, true, &from));
    assert_ok(snapshot_take(from, scratch.path, dest));
    assert_int_equal(snapshot_take(from, scratch.path, dest), -ENOTEMPTY);
    const struct loaded *loaded = &scratch.series->state;
    assert_int_equal(stat_within(dest, loaded->manifest->segments.items[0].file->path).st_nlink, 2);
    const char *journals[] = {loaded->logs[0].path, CATALOG_FILES[0], CATALOG_FILES[1]};
    for (size_t i = 0; i < COUNT_OF(journals); i++) {
        struct stat copy = stat_within(dest, journals[i]);
        struct stat source = stat_within(scratch.path, journals[i ? 1 : 0]);
        assert_int_equal(copy.st_nlink, 1);
        assert_memory_equal(&copy.st_mtim, &source.st_mtim, sizeof copy.st_mtim);
    }
    from->ops->close(from);
    plain_release(&rows);
    remove_tree(dest);
    scratch_close(&scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_writer_between_any_two_reads),
        cmocka_unit_test(test_half_a_snapshot_never_opens_and_can_be_taken_again),
        cmocka_unit_test(test_a_failed_snapshot_leaves_nothing_or_all),
        cmocka_unit_test(test_deletions_can_be_undone_in_a_snapshot),
        cmocka_unit_test(test_a_copied_log_is_vouched_for_to_its_end),
        cmocka_unit_test(test_segments_are_linked_and_journals_are_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
