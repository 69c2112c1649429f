/* Whole files and folders that go missing. */
#include <string.h>

#include "store/series/series_private.h"
#include "store/snapshot/snapshot.h"
#include "tests/support/findings.h"
#include "tests/support/scratch.h"
#include "tests/support/story.h"

/* As a power cut after closing leaves it. `paths` omits the removed files that the cut brings back.
 */
static struct device *device_after_story(const struct story *story, struct buffer *paths)
{
    struct device *device = device_new();
    assert_ok(archive_close(story_tell(device, story)));
    if (paths)
        device_list_files(device, paths);
    struct device *cut = device_after(device, OUTAGE_DROP, NULL);
    device_free(device);
    return cut;
}

static bool is_named(struct device *device, const char *path)
{
    struct archive_options options = scratch_options();
    options.read_only = true;
    struct archive *archive;
    assert_ok(archive_open_io(device_io(device), &options, &archive));
    struct findings findings = findings_of(archive, false);
    assert_ok(archive_close(archive));
    bool named = false;
    for (size_t i = 0; i < findings.count; i++)
        named |= !strncmp(findings.items[i].file, path, strlen(findings.items[i].file));
    return named;
}

/* Every series that `whole` shows is as it was, or fails. So does a snapshot. */
static void assert_no_wrong_answer(struct device *device, const struct sight *whole)
{
    struct device *copy = device_new();
    int status = snapshot_copy(device_io(device), device_io(copy));
    struct sight sight = status ? *whole : sight_of_device(copy);
    assert_true(!status || status == -EIO);
    assert_null(sight_surprise(&sight, whole, 1));
    device_free(copy);
    struct archive *archive;
    assert_ok(story_open(device, &archive));
    status = story_look(archive, &sight);
    assert_true(status ? status == -EIO : !sight_surprise(&sight, whole, 1));
    assert_ok(archive_close(archive));
}

static void assert_repaired(struct device *device)
{
    static const struct step MORE = {APPEND, .text = "time,value\n2030-01-01T00:00:00Z,1\n"};
    struct archive *archive;
    assert_ok(story_open(device, &archive));
    findings_of(archive, true);
    int status = story_step(archive, &(struct story){"", &MORE, 1}, 0, NULL);
    assert_ok(status == -ENOENT ? 0 : status);
    struct sight sight = sight_of(archive);
    assert_ok(archive_close(archive));
    assert_ok(story_open(device, &archive));
    assert_sound(archive);
    struct sight again = sight_of(archive);
    assert_null(sight_surprise(&again, &sight, 1));
    assert_ok(archive_close(archive));
}

/* Takes the file, or with `whole_folder` all of its series. */
static struct device *device_without(struct device *sound, const char *path, bool whole_folder)
{
    struct device *device = device_after(sound, OUTAGE_KILL, NULL);
    struct io *io = device_io(device);
    char id[17] = "";
    if (whole_folder)
        memcpy(id, path + sizeof SERIES_DIRECTORY, 16);
    assert_ok(whole_folder ? series_remove_directory(io, series_id_in(id))
                           : io->ops->remove(io, path));
    assert_ok(io->ops->sync_all(io));
    return device;
}

static void test_every_missing_file_and_folder_is_named(void **state)
{
    (void)state;
    size_t trials = 0;
    for (size_t i = 0; i <= STORY_COUNT; i++) {
        struct buffer paths = {0};
        struct device *sound =
            device_after_story(i < STORY_COUNT ? &STORIES[i] : &RICH_STORY, &paths);
        struct sight whole = sight_of_device(sound);
        for (const char *at = paths.data; at < paths.data + paths.size; at += strlen(at) + 1) {
            int ways = !strcmp(at, RESERVE_NAME) ? 0 : strchr(at, '/') ? 2 : 1;
            for (int whole_folder = 0; whole_folder < ways; whole_folder++, trials++) {
                struct device *device = device_without(sound, at, whole_folder);
                if (!is_named(device, at))
                    fail_msg("story %zu: check does not name %s", i, at);
                assert_no_wrong_answer(device, &whole);
                assert_repaired(device);
                device_free(device);
            }
        }
        buffer_release(&paths);
        device_free(sound);
    }
    assert_true(trials > 80);
}

struct repair_run {
    struct device *device;
    struct random random;
    size_t outages;
};

static void repair_after_outage(void *context, bool changed)
{
    struct repair_run *run = context;
    if (!changed)
        return;
    struct device *device = device_after(run->device, OUTAGE_SCRAMBLE, &run->random);
    assert_repaired(device);
    device_free(device);
    run->outages++;
}

static void test_power_cuts_while_lost_folders_are_repaired(void **state)
{
    (void)state;
    struct repair_run run = {device_after_story(&RICH_STORY, NULL), .random = {1}};
    struct io *io = device_io(run.device);
    struct buffer names = {0};
    assert_ok(io->ops->list(io, SERIES_DIRECTORY, &names));
    for (size_t at = 0; at < names.size; at += strlen(names.data + at) + 1)
        assert_ok(series_remove_directory(io, series_id_in(names.data + at)));
    assert_ok(io->ops->remove(io, SERIES_DIRECTORY));
    assert_ok(io->ops->sync_all(io));
    device_watch(run.device, repair_after_outage, &run);
    assert_repaired(run.device);
    assert_true(run.outages > 30);
    buffer_release(&names);
    device_free(run.device);
}

static void test_only_a_new_file_costs_the_catalog_a_record(void **state)
{
    (void)state;
    struct scratch scratch;
    struct plain_rows rows = {0};
    scratch_open(&scratch);
    uint64_t before = scratch.archive->catalog.records_written;
    for (int i = 0; i < 20; i++) {
        assert_ok(plain_append(scratch.series, &rows, &(struct plain_row){.time = i}, 1));
        assert_ok(series_sync(scratch.series));
    }
    assert_int_equal(scratch.archive->catalog.records_written - before, 1);
    plain_release(&rows);
    scratch_close(&scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_missing_file_and_folder_is_named),
        cmocka_unit_test(test_power_cuts_while_lost_folders_are_repaired),
        cmocka_unit_test(test_only_a_new_file_costs_the_catalog_a_record),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
