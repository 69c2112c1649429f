/* Check and repair of damage that the sweep of single bytes does not reach. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "fs/config/settings.h"
#include "store/segment/layout.h"
#include "store/series/series_private.h"
#include "tests/support/findings.h"
#include "tests/support/scratch.h"
#include "tests/support/small_bands.h"
#include "tests/support/story.h"

#define SECOND NANOS_PER_SECOND

static struct {
    struct device *device;
    struct io *io;
    struct archive *archive;
    struct series *series;
    uint64_t id;
    struct plain_rows rows;
} bench;

static void open_with(struct archive_options options)
{
    assert_ok(archive_open_io(bench.io, &options, &bench.archive));
    if (archive_series(bench.archive, bench.id, &bench.series))
        bench.series = NULL;
}

static void close_archive(void)
{
    assert_ok(archive_close(bench.archive));
    bench.archive = NULL;
}

static void reopen(void)
{
    if (bench.archive)
        close_archive();
    open_with(scratch_options());
}

static int start(void **state)
{
    (void)state;
    scratch_now = STORY_START;
    bench.io = device_io(bench.device = device_new());
    reopen();
    bench.id = series_id(bench.series = scratch_series(bench.archive, "s"));
    return 0;
}

static int stop(void **state)
{
    (void)state;
    if (bench.archive)
        close_archive();
    device_free(bench.device);
    plain_release(&bench.rows);
    small_bands_end();
    return 0;
}

/* A row a second, so a row's number is its time. */
static void append(size_t count)
{
    static struct plain_row rows[BLOCK_ROWS];
    struct random random = {bench.rows.count};
    for (size_t i = 0; i < count; i++)
        rows[i] = (struct plain_row){.time = (int64_t)(bench.rows.count + i) * SECOND,
                                     .value = (double)random_between(&random, 0, 999) / 4,
                                     .sensor = (int)(i % 5)};
    assert_ok(plain_append(bench.series, &bench.rows, rows, count));
}

/* Returns the size of the segment. */
static uint64_t seal_blocks(size_t count, char path[IO_PATH_MAX])
{
    while (count--)
        append(BLOCK_ROWS);
    scratch_seal(bench.series);
    const struct segments *segments = &bench.series->state.manifest->segments;
    memcpy(path, segments->items[segments->count - 1].file->path, IO_PATH_MAX);
    return segments->items[segments->count - 1].file->size;
}

static void cut(const char *path, uint64_t size)
{
    assert_ok(bench.io->ops->truncate(bench.io, path, size));
    assert_ok(bench.io->ops->sync(bench.io, path));
}

static struct kept_finding only_finding(void)
{
    struct findings findings = findings_of(bench.archive, false);
    assert_int_equal(findings.count, 1);
    return findings.items[0];
}

/* Returns how many rows are lost. */
static size_t repair(void)
{
    struct findings findings = findings_of(bench.archive, true);
    assert_true(findings.count > 0);
    reopen();
    assert_sound(bench.archive);
    return assert_rows_kept(bench.series, &bench.rows, &findings);
}

static bool is_set_aside(const char *path, const struct buffer *contents)
{
    struct buffer paths = {0}, found = {0};
    device_list_files(bench.device, &paths);
    for (const char *at = paths.data; at < paths.data + paths.size; at += strlen(at) + 1)
        if (!strncmp(at, path, strlen(path)) && strstr(at, ASIDE_SUFFIX))
            assert_ok(bench.io->ops->load(bench.io, at, &found));
    bool kept = buffers_equal(&found, contents);
    buffer_release(&paths);
    buffer_release(&found);
    return kept;
}

static void test_a_bad_block_costs_only_its_own_rows(void **state)
{
    (void)state;
    char path[IO_PATH_MAX];
    uint64_t size = seal_blocks(5, path);
    device_flip(bench.device, path, size / 2, 1);
    struct kept_finding finding = only_finding();
    assert_string_equal(finding.series, "s");
    assert_string_equal(finding.file, path);
    assert_int_equal(finding.lost_rows, BLOCK_ROWS);
    assert_int_equal(finding.times.first, 2 * BLOCK_ROWS * SECOND);
    assert_int_equal(finding.times.last, (3 * BLOCK_ROWS - 1) * SECOND);
    struct plain_rows rows = {0};
    assert_int_equal(rows_within(bench.series, finding.times, &rows), -EIO);
    assert_ok(rows_within(bench.series, (struct span){0, finding.times.first - 1}, &rows));
    assert_ok(rows_within(bench.series, (struct span){finding.times.last + 1, INT64_MAX}, &rows));
    plain_release(&rows);
    struct buffer damaged = {0};
    assert_ok(bench.io->ops->load(bench.io, path, &damaged));
    assert_int_equal(repair(), BLOCK_ROWS);
    assert_true(is_set_aside(path, &damaged));
    buffer_release(&damaged);
    for (size_t i = 0; i < bench.rows.count; i++)
        bench.rows.items[i].gone = i / BLOCK_ROWS == 2;
    assert_series_is(bench.series, &bench.rows);
}

static void test_blocks_are_found_without_an_index(void **state)
{
    (void)state;
    char path[IO_PATH_MAX];
    uint64_t size = seal_blocks(5, path);
    close_archive();
    cut(path, size * 7 / 10);
    reopen();
    struct kept_finding finding = only_finding();
    assert_int_equal(finding.lost_rows, 2 * BLOCK_ROWS);
    assert_int_equal(finding.times.first, (3 * BLOCK_ROWS - 1) * SECOND);
    struct plain_rows rows = {0};
    assert_int_equal(rows_within(bench.series, (struct span){finding.times.last, INT64_MAX}, &rows),
                     -EIO);
    assert_series_matches(bench.series, &bench.rows, (struct span){0, finding.times.first - 1}, NAN,
                          NAN);
    plain_release(&rows);
    device_flip(bench.device, path, FILE_HEADER_SIZE + 1, 0x40);
    assert_int_equal(repair(), 3 * BLOCK_ROWS);
}

static void test_a_lost_index_of_many_runs_costs_no_row(void **state)
{
    (void)state;
    char path[IO_PATH_MAX];
    scratch_set(bench.series, "sampling", "hybrid");
    scratch_set(bench.series, "key", "sensor");
    scratch_set(bench.series, "lifetime_column", "ttl");
    uint64_t size = seal_blocks(2, path);
    cut(path, size - bench.series->state.manifest->segments.items[0].index_bytes);
    assert_false(only_finding().loses_rows);
    reopen();
    assert_series_is(bench.series, &bench.rows);
    assert_int_equal(repair(), 0);
    assert_series_is(bench.series, &bench.rows);
}

static void test_queries_do_without_a_damaged_index(void **state)
{
    (void)state;
    char path[IO_PATH_MAX];
    uint64_t size = seal_blocks(3, path);
    uint64_t index_bytes = bench.series->state.manifest->segments.items[0].index_bytes;
    for (uint64_t offset = size - index_bytes; offset < size; offset += 23) {
        device_flip(bench.device, path, offset, 8);
        reopen();
        assert_series_matches(bench.series, &bench.rows, (struct span){SECOND, 20000 * SECOND}, 7,
                              8);
        assert_false(only_finding().loses_rows);
        device_flip(bench.device, path, offset, 8);
    }
}

static void assert_right_or_refused(void)
{
    struct plain_rows rows = {0};
    int status = rows_within(bench.series, SPAN_ALL, &rows);
    assert_true(status == -EIO || (!status && rows.count == bench.rows.count));
    for (size_t i = 0; !status && i < rows.count; i++)
        assert_true(rows.items[i].value == bench.rows.items[i].value &&
                    rows.items[i].sensor == bench.rows.items[i].sensor);
    plain_release(&rows);
}

static void test_a_bad_byte_among_bands_costs_at_most_a_block(void **state)
{
    enum { MOST_BLOCK_ROWS = 32 };
    size_t harmless = 0, trials = test_rounds(60);
    for (uint64_t seed = 0; seed < trials; seed++) {
        struct random random = {seed};
        char path[IO_PATH_MAX];
        stop(state);
        start(state);
        small_bands_begin(&random, MOST_BLOCK_ROWS);
        scratch_set(bench.series, "key", "sensor");
        append(400);
        uint64_t size = seal_blocks(0, path);
        assert_true(bench.series->state.manifest->segments.items[0].layout & LAYOUT_BY_SENSOR);
        device_flip(bench.device, path, (uint64_t)random_between(&random, 0, (int64_t)size - 1), 4);
        reopen();
        assert_right_or_refused();
        struct kept_finding finding = only_finding();
        assert_in_range(finding.lost_rows, 0, MOST_BLOCK_ROWS * 3 / 2);
        assert_int_equal(repair(), finding.lost_rows);
        harmless += !finding.lost_rows;
    }
    assert_in_range(harmless, 1, trials - 1);
}

static void test_holes_do_not_outlive_the_numbering_of_leaves(void **state)
{
    (void)state;
    static struct plain_row rows[BLOCK_ROWS];
    for (size_t block = 0; block < 3; block++) {
        for (size_t i = 0; i < BLOCK_ROWS; i++)
            rows[i] =
                (struct plain_row){.time = (int64_t)(block * BLOCK_ROWS + i) * SECOND,
                                   .value = block ? (double)(i % 3 * 50) : (double)(i % 2 * 100)};
        assert_ok(plain_append(bench.series, &bench.rows, rows, BLOCK_ROWS));
    }
    char path[IO_PATH_MAX];
    uint64_t size = seal_blocks(0, path);
    assert_series_matches(bench.series, &bench.rows, SPAN_ALL, 40, 60);
    assert_true(series_unload(bench.series));
    device_flip(bench.device, path, FILE_HEADER_SIZE + 1, 0x40);
    cut(path, size - 9);
    assert_series_matches(bench.series, &bench.rows,
                          (struct span){(BLOCK_ROWS + 1) * SECOND, INT64_MAX}, 40, 60);
}

static uint64_t count_badly(const struct column *column, size_t rows)
{
    return TEXT_RULES.printed_bytes(column, rows) + 1;
}

static void test_an_index_that_was_written_wrong(void **state)
{
    (void)state;
    struct text_rules rules = TEXT_RULES;
    struct archive_options options = scratch_options();
    rules.printed_bytes = count_badly;
    options.rules = &rules;
    close_archive();
    open_with(options);
    append(100);
    scratch_seal(bench.series);
    reopen();
    assert_string_equal(only_finding().what, "its index does not match its blocks");
    assert_int_equal(repair(), 0);
}

static void test_a_missing_segment(void **state)
{
    (void)state;
    char path[IO_PATH_MAX];
    seal_blocks(1, path);
    append(10);
    assert_ok(bench.io->ops->remove(bench.io, path));
    assert_string_equal(only_finding().what, "it is missing");
    assert_int_equal(repair(), BLOCK_ROWS);
}

static void test_another_segments_blocks_are_not_taken(void **state)
{
    (void)state;
    char first[IO_PATH_MAX], second[IO_PATH_MAX];
    seal_blocks(1, first);
    append(100);
    seal_blocks(0, second);
    close_archive();
    struct buffer bytes = {0};
    assert_ok(bench.io->ops->load(bench.io, second, &bytes));
    assert_ok(replace_file(bench.io, first, &bytes));
    buffer_release(&bytes);
    reopen();
    assert_int_equal(repair(), BLOCK_ROWS);
}

static void log_path(char path[IO_PATH_MAX], uint64_t serial)
{
    numbered_path(path, bench.id, serial, LOG_SUFFIX);
}

static void test_rows_in_memory_outlive_their_log(void **state)
{
    (void)state;
    char path[IO_PATH_MAX];
    append(10);
    assert_ok(series_sync(bench.series));
    log_path(path, 1);
    cut(path, 3);
    assert_int_equal(repair(), 0);
}

static void test_appends_go_on_beside_a_damaged_log(void **state)
{
    (void)state;
    char path[IO_PATH_MAX];
    append(10);
    append(20);
    uint64_t end = bench.series->state.logs[0].size;
    append(30);
    close_archive();
    log_path(path, 1);
    device_flip(bench.device, path, end - 30, 1);
    reopen();
    append(40);
    assert_int_equal(series_seal_now(bench.series), -EIO);
    reopen();
    struct plain_rows rows = {0};
    assert_ok(rows_within(bench.series, (struct span){30 * SECOND, INT64_MAX}, &rows));
    assert_int_equal(rows.count, 70);
    plain_release(&rows);
    assert_int_equal(only_finding().times.last, 29 * SECOND);
    assert_int_equal(repair(), 20);
}

static void test_a_log_without_its_first_sectors(void **state)
{
    (void)state;
    char path[IO_PATH_MAX];
    append(10);
    uint64_t end = bench.series->state.logs[0].size;
    append(20);
    close_archive();
    log_path(path, 1);
    for (uint64_t offset = 0; offset < end - 10; offset++)
        device_flip(bench.device, path, offset, 0x55);
    reopen();
    assert_int_equal(repair(), 10);
    assert_string_equal(bench.series->state.manifest->config->schema.fields[1].name,
                        "lost_field_2");
}

static void test_a_log_missing_before_another(void **state)
{
    (void)state;
    char path[IO_PATH_MAX];
    append(10);
    assert_ok(series_sync(bench.series));
    device_fail(bench.device, 0, UINT64_MAX);
    assert_int_equal(series_seal_now(bench.series), -EIO);
    device_fail(bench.device, 0, 0);
    append(20);
    close_archive();
    log_path(path, 1);
    assert_ok(bench.io->ops->remove(bench.io, path));
    reopen();
    assert_string_equal(only_finding().file, path);
    assert_int_equal(repair(), 10);
}

static void lose_manifests(bool whole_files)
{
    char path[IO_PATH_MAX];
    for (size_t twin = 0; twin < TWINS; twin++) {
        manifest_path(path, bench.id, twin);
        if (whole_files)
            assert_ok(bench.io->ops->remove(bench.io, path));
        else
            cut(path, 30);
    }
}

static void test_rows_outlive_both_manifests(void **state)
{
    (void)state;
    for (int round = 0; round < 2; round++) {
        append(100);
        scratch_seal(bench.series);
        append(50);
        scratch_seal(bench.series);
        /* A view keeps the inputs of the merge on disk, so each row is there twice. */
        struct view *view;
        assert_ok(series_view(bench.series, &view));
        assert_ok(archive_compact(bench.archive, false));
        append(10);
        assert_ok(series_sync(bench.series));
        struct device *old = bench.device;
        bench.io = device_io(bench.device = device_after(old, OUTAGE_KILL, NULL));
        view_release(view);
        close_archive();
        device_free(old);
        lose_manifests(round);
        reopen();
        assert_int_equal(series_view(bench.series, &view), -EIO);
        assert_int_equal(repair(), 0);
        assert_string_equal(bench.series->state.manifest->config->schema.fields[1].name, "sensor");
        append(5);
        assert_series_is(bench.series, &bench.rows);
    }
}

static void test_settings_in_memory_outlive_both_manifests(void **state)
{
    (void)state;
    append(10);
    scratch_set(bench.series, "key", "sensor");
    lose_manifests(true);
    assert_int_equal(repair(), 0);
    assert_int_equal(key_stamp(&bench.series->state.manifest->config->policy.key), PLAIN_SENSOR);
}

static void test_series_outlive_both_catalogs(void **state)
{
    (void)state;
    append(10);
    uint64_t before_folder = bench.archive->catalog.journals[0].size;
    struct entry folder = {.parent = ROOT_ID, .kind = ENTRY_FOLDER, .name = "site"};
    assert_ok(archive_create(bench.archive, &folder));
    struct entry inner = {.parent = folder.id, .kind = ENTRY_SERIES, .name = "buoy"};
    assert_ok(archive_create(bench.archive, &inner));
    close_archive();
    for (size_t twin = 0; twin < TWINS; twin++) {
        device_flip(bench.device, CATALOG_FILES[twin], before_folder - 20, 1);
        device_flip(bench.device, CATALOG_FILES[twin], before_folder + 20, 1);
    }
    struct archive_options options = scratch_options();
    assert_int_equal(archive_open_io(bench.io, &options, &bench.archive), -EIO);
    assert_non_null(strstr(failure_text(-EIO), "check --repair"));
    options.salvage = true;
    open_with(options);
    assert_int_equal(repair(), 0);
    char path[64], wanted[64];
    archive_path(bench.archive, bench.id, path, sizeof path);
    snprintf(wanted, sizeof wanted, "lost+found/%016llx", (unsigned long long)bench.id);
    assert_string_equal(path, wanted);
    archive_path(bench.archive, inner.id, path, sizeof path);
    snprintf(wanted, sizeof wanted, "lost+found/buoy.%016llx", (unsigned long long)inner.id);
    assert_string_equal(path, wanted);
}

static void test_bad_lines_are_still_kept_after_damage(void **state)
{
    (void)state;
    char path[IO_PATH_MAX], text[8] = "";
    assert_ok(series_reject(bench.series, "one\n", 4, 1));
    assert_ok(series_reject(bench.series, "two\n", 4, 1));
    close_archive();
    series_path(path, bench.id, REJECTED_NAME);
    device_flip(bench.device, path, JOURNAL_START + 10, 1);
    reopen();
    assert_int_equal(series_read_rejected(bench.series, 0, text, 4), -EIO);
    assert_ok(series_reject(bench.series, "six\n", 4, 1));
    assert_ok(series_read_rejected(bench.series, 0, text, 8));
    assert_memory_equal(text, "two\nsix\n", 8);
}

static int refuse_finding(void *context, const struct finding *finding)
{
    (void)context;
    fail_msg("%s was taken for damaged", finding->file);
}

static void test_newer_files_are_refused_by_name(void **state)
{
    (void)state;
    char paths[5][IO_PATH_MAX] = {CATALOG_NAME};
    seal_blocks(1, paths[1]);
    append(1);
    assert_ok(series_reject(bench.series, "one\n", 4, 1));
    close_archive();
    log_path(paths[2], 2);
    manifest_path(paths[3], bench.id, 0);
    series_path(paths[4], bench.id, REJECTED_NAME);
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        struct device *device = device_after(bench.device, OUTAGE_KILL, NULL);
        struct io *io = device_io(device);
        uint32_t header[4];
        assert_ok(io->ops->read(io, paths[i], 0, header, sizeof header));
        header[2] = FORMAT_VERSION + 1;
        header[3] = checksum(header, 12, 0);
        assert_ok(io->ops->write(io, paths[i], 0, header, sizeof header));
        struct archive *archive = NULL;
        struct check_totals totals;
        int status = story_open(device, &archive);
        if (!status)
            status = archive_check(archive, &(struct check_options){true, .report = refuse_finding},
                                   &totals);
        assert_int_equal(status, -EPROTONOSUPPORT);
        const char *words = failure_text(status);
        assert_true(strstr(words, paths[i]) && strstr(words, "format version 3"));
        assert_ok(archive ? archive_close(archive) : 0);
        device_free(device);
    }
}

struct interrupted {
    struct findings findings;
    struct random random;
    size_t count;
};

static void repair_after_outage(void *context, bool changed)
{
    struct interrupted *run = context;
    if (!changed)
        return;
    struct device *device = device_after(bench.device, OUTAGE_SCRAMBLE, &run->random);
    struct archive *archive;
    struct series *series;
    assert_ok(story_open(device, &archive));
    findings_of(archive, true);
    assert_ok(archive_series(archive, bench.id, &series));
    assert_int_equal(assert_rows_kept(series, &bench.rows, &run->findings), 20);
    assert_ok(archive_close(archive));
    device_free(device);
    run->count++;
}

static void test_power_cuts_during_a_repair(void **state)
{
    (void)state;
    char path[IO_PATH_MAX];
    append(100);
    uint64_t size = seal_blocks(0, path);
    append(20);
    uint64_t end = bench.series->state.logs[0].size;
    append(30);
    close_archive();
    assert_ok(bench.io->ops->sync_all(bench.io));
    cut(path, size - 9);
    log_path(path, 2);
    device_flip(bench.device, path, end - 30, 1);
    cut(CATALOG_NAME, 0);
    reopen();
    struct interrupted run = {findings_of(bench.archive, false), .random = {1}};
    device_watch(bench.device, repair_after_outage, &run);
    assert_int_equal(repair(), 20);
    device_watch(bench.device, NULL, NULL);
    assert_true(run.count > 30);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(test_a_bad_block_costs_only_its_own_rows),
        TEST(test_blocks_are_found_without_an_index),
        TEST(test_a_lost_index_of_many_runs_costs_no_row),
        TEST(test_queries_do_without_a_damaged_index),
        TEST(test_holes_do_not_outlive_the_numbering_of_leaves),
        TEST(test_a_bad_byte_among_bands_costs_at_most_a_block),
        TEST(test_an_index_that_was_written_wrong),
        TEST(test_a_missing_segment),
        TEST(test_another_segments_blocks_are_not_taken),
        TEST(test_rows_in_memory_outlive_their_log),
        TEST(test_appends_go_on_beside_a_damaged_log),
        TEST(test_a_log_without_its_first_sectors),
        TEST(test_a_log_missing_before_another),
        TEST(test_rows_outlive_both_manifests),
        TEST(test_settings_in_memory_outlive_both_manifests),
        TEST(test_series_outlive_both_catalogs),
        TEST(test_bad_lines_are_still_kept_after_damage),
        TEST(test_newer_files_are_refused_by_name),
        TEST(test_power_cuts_during_a_repair),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
