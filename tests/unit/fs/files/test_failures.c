/* Fails every Nth allocation of each way to write or read a series' files. What reports success has
 * happened, what fails has stored no wrong row, and a second try works. ASan finds the leaks. */
#include <stdlib.h>
#include <string.h>

#include "fs/files/content.h"
#include "fs/files/inbox.h"
#include "fs/files/staging.h"
#include "fs/files/unfinished.h"
#include "tests/support/answers.h"
#include "tests/support/failing_memory.h"
#include "tests/support/feeding.h"

static const char TEXT[] = "time,temp\n2024-03-05T00:00:00Z,21.25\n2024-03-05T00:00:01Z,22.25\n"
                           "2024-03-05T00:00:02Z,23.25\n";
enum { SIZE = sizeof TEXT - 1, CUT = 34, LATER_CUT = 60 }; /* both within a value */

struct stage {
    struct series *series;
    struct passing_table *table;
    struct unfinished *unfinished;
};

static int first_failure(int status, int later)
{
    return status ? status : later;
}

static int write_part(struct writer *writer, size_t start, size_t end)
{
    return writer_write(writer, start, false, TEXT + start, end - start);
}

static int write_file(struct series *series, const char *path, int flags)
{
    struct writer *writer = NULL;
    int status = writer_open(series, path, flags, &writer);
    if (!status && !(status = write_part(writer, 0, CUT)) &&
        !(status = write_part(writer, CUT, SIZE)) && !(status = writer_sync(writer)))
        status = writer_flush(writer);
    return first_failure(status, writer_close(writer));
}

static int append(const struct stage *stage)
{
    return write_file(stage->series, "data.csv", O_WRONLY | O_APPEND);
}

static int upload_and_rename(const struct stage *stage)
{
    const struct passing_name from = {stage->series, "inbox/part"}, to = {stage->series, "inbox/k"};
    struct passing_file *file;
    int status = inbox_create(stage->table, from, &(struct stat){0}, &file);
    if (status)
        return status;
    inbox_opened(file, O_WRONLY, 0);
    status = write_file(stage->series, from.path, O_WRONLY | O_CREAT);
    inbox_closed(file, stage->series);
    passing_release(file);
    return status ? status : inbox_link(stage->table, from, to);
}

static int stage_and_rename(const struct stage *stage, size_t before_rename)
{
    const struct passing_name first = {stage->series, ".a"}, second = {stage->series, ".b"};
    struct passing_file *file;
    int status = passing_create(stage->table, first, NAME_STAGED, &(struct stat){0}, &file);
    if (status)
        return status;
    assert_ok(staging_open(file, O_WRONLY));
    status = staging_write(file, 0, TEXT, before_rename);
    if (before_rename == SIZE)
        staging_close(file, O_WRONLY);
    if (!status && !(status = staging_rename(stage->table, first, second, 0)))
        status = staging_rename(stage->table, second,
                                (struct passing_name){stage->series, "inbox/k"}, 0);
    if (before_rename < SIZE) {
        if (!status)
            status = staging_write(file, before_rename, TEXT + before_rename, SIZE - before_rename);
        status = first_failure(status, staging_flush(file));
        staging_close(file, O_WRONLY);
    }
    passing_release(file);
    return status;
}

static int stage_whole(const struct stage *stage)
{
    return stage_and_rename(stage, SIZE);
}

static int stage_half(const struct stage *stage)
{
    return stage_and_rename(stage, CUT);
}

static int restore_part(const struct stage *stage, int flags, size_t start, size_t end)
{
    const struct passing_name name = {stage->series, "inbox/k"};
    struct writer *writer = NULL;
    int status = unfinished_open_writer(stage->unfinished, name, flags, 0, &writer);
    if (status)
        return status;
    if (flags & O_CREAT)
        assert_ok(writer_announce(writer, SIZE));
    status = write_part(writer, start, end);
    status = first_failure(status, unfinished_track(stage->unfinished, name, writer));
    status = first_failure(status, writer_flush(writer));
    return first_failure(status, unfinished_close_writer(stage->unfinished, name, 0, writer));
}

static int restore(const struct stage *stage)
{
    int status = restore_part(stage, O_WRONLY | O_CREAT, LATER_CUT, SIZE);
    if (!status && !(status = restore_part(stage, O_WRONLY, 0, CUT)))
        status = restore_part(stage, O_WRONLY, CUT, LATER_CUT);
    return status;
}

struct trial {
    const char *name;
    int (*run)(const struct stage *stage);
    struct scratch scratch;
};

static void expect_status(const char *name, uint64_t after, int status, bool struck)
{
    if (status && (status != -ENOMEM || !struck))
        fail_msg("%s, allocation %llu: %s", name, (unsigned long long)after, failure_text(status));
}

/* Before its first row, a series may print any header. */
static void expect_rows(const struct trial *trial, uint64_t after, struct series *series, bool all)
{
    char *found = answer_text(series, "data.csv");
    bool has_rows = answer_number(series, "agg/count") > 0;
    if (all ? strcmp(found, TEXT) != 0 : has_rows && strncmp(found, TEXT, strlen(found)) != 0)
        fail_msg("%s, allocation %llu: wrong rows:\n%s", trial->name, (unsigned long long)after,
                 found);
    free(found);
}

static bool try_writing(void *context, uint64_t after)
{
    struct trial *trial = context;
    struct stage stage = {.series = fresh_series(&trial->scratch, NULL)};
    assert_ok(passing_table_new(10, &stage.table));
    assert_ok(unfinished_new(60 * NANOS_PER_SECOND, &stage.unfinished));
    memory_fail_after(after);
    int status = trial->run(&stage);
    bool struck = memory_stop_failing();
    expect_status(trial->name, after, status, struck);
    unfinished_drop(stage.unfinished, (struct passing_name){stage.series, "inbox/k"});
    expect_rows(trial, after, stage.series, !status);
    if (status) {
        assert_ok(name_remove(stage.series, "data.csv"));
        assert_ok(trial->run(&stage));
        expect_rows(trial, after, stage.series, true);
    }
    unfinished_free(stage.unfinished);
    passing_table_free(stage.table);
    return struck;
}

static void test_uploads_without_memory(void **state)
{
    (void)state;
    struct trial trials[] = {
        {"append", .run = append},        {"rename", .run = upload_and_rename},
        {"staged", .run = stage_whole},   {"staged and open", .run = stage_half},
        {"out of order", .run = restore},
    };
    for (size_t i = 0; i < COUNT_OF(trials); i++) {
        scratch_open(&trials[i].scratch);
        assert_true(sweep_faults(try_writing, &trials[i], 48, &(struct random){i}) > 10);
        scratch_close(&trials[i].scratch);
    }
}

static bool try_settings(void *scratch, uint64_t after)
{
    static const char LINES[] = "strict = no\ndate_order = dmy\n";
    struct series *series = fresh_series(scratch, NULL);
    struct writer *writer = NULL;
    memory_fail_after(after);
    int status = writer_open(series, "config", O_WRONLY | O_TRUNC, &writer);
    if (!status) {
        status = writer_write(writer, 0, false, LINES, 12);
        status =
            first_failure(status, writer_write(writer, 12, false, LINES + 12, sizeof LINES - 13));
        status = first_failure(status, writer_flush(writer));
    }
    status = first_failure(status, writer_close(writer));
    bool struck = memory_stop_failing();
    expect_status("config", after, status, struck);
    assert_setting(series, "strict", status ? NULL : "no");
    assert_setting(series, "date_order", status ? NULL : "dmy");
    return struck;
}

static bool try_removal(void *scratch, uint64_t after)
{
    struct series *series = fresh_series(scratch, NULL);
    append_text(series, TEXT);
    memory_fail_after(after);
    int status = name_remove(series, "data.csv");
    bool struck = memory_stop_failing();
    expect_status("rm", after, status, struck);
    assert_answer(series, "agg/count", status ? "3\n" : "0\n");
    return struck;
}

static void test_settings_and_removal_without_memory(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    assert_true(sweep_faults(try_settings, &scratch, 48, &(struct random){1}) > 5);
    assert_true(sweep_faults(try_removal, &scratch, 48, &(struct random){2}) > 5);
    scratch_close(&scratch);
}

struct reading {
    struct origin origin;
    const char *path;
    struct buffer right;
};

static int add_name(void *buffer, const char *name, enum name_kind kind)
{
    buffer_printf(buffer, "%s %d\n", name, kind);
    return buffer_status(buffer);
}

/* `out` has room enough. */
static int read_path(const struct reading *reading, struct buffer *out)
{
    enum name_kind kind = NAME_DIRECTORY;
    const struct origin origin = reading->origin;
    int status = *reading->path ? name_classify_at(&origin, reading->path, &kind) : 0;
    if (status || kind == NAME_DIRECTORY)
        return status ? status : name_list(&origin, reading->path, add_name, out);
    struct content *content;
    if ((status = content_open(&origin, reading->path, &content)))
        return status;
    ssize_t count = content_read(content, NULL, 0, out->data, out->capacity);
    content_release(content);
    out->size = count < 0 ? 0 : (size_t)count;
    return count < 0 ? (int)count : 0;
}

static bool try_reading(void *context, uint64_t after)
{
    const struct reading *reading = context;
    struct buffer found = {0};
    assert_non_null(buffer_reserve(&found, reading->right.capacity));
    memory_fail_after(after);
    int status = read_path(reading, &found);
    bool struck = memory_stop_failing();
    expect_status(reading->path, after, status, struck);
    if (!status && !buffers_equal(&found, &reading->right))
        fail_msg("%s, allocation %llu: wrong text:\n%.*s", reading->path, (unsigned long long)after,
                 (int)found.size, found.data);
    buffer_release(&found);
    return struck;
}

/* Returns how many faults struck. */
static uint64_t sweep_paths(struct origin origin, const char *const *paths, size_t count,
                            uint64_t dense)
{
    uint64_t faults = 0;
    for (size_t i = 0; i < count; i++) {
        struct reading reading = {origin, paths[i], {0}};
        assert_non_null(buffer_reserve(&reading.right, 1 << 16));
        assert_ok(read_path(&reading, &reading.right));
        assert_true(reading.right.size > 0);
        faults += sweep_faults(try_reading, &reading, dense, &(struct random){i});
        buffer_release(&reading.right);
    }
    return faults;
}

static void test_reading_without_memory(void **state)
{
    (void)state;
    static const char *const PATHS[] = {"",       "agg",      "data.csv", "config",    "info",
                                        "errors", "rejected", "help",     "agg/max@.."};
    struct scratch scratch;
    scratch_open(&scratch);
    append_text(scratch.series, TEXT);
    /* `help` shows this value rounded down, or 0 if it cannot read it. */
    append_text(scratch.series, "2024-03-05T00:00:03Z,0.25\n");
    assert_int_equal(feed_text(scratch.series, "2024-13-45,7\n"), -EINVAL);
    assert_true(sweep_paths(origin_of_series(scratch.series), PATHS, COUNT_OF(PATHS), 48) > 30);
    scratch_close(&scratch);
}

static void test_typed_formats_without_memory(void **state)
{
    (void)state;
    static const char *const PATHS[] = {"data.parquet",
                                        "data.xlsx",
                                        "sample/age:1d.parquet",
                                        "agg/summary.parquet",
                                        "by/site/agg/max,max,argmin.parquet",
                                        "by/site/tail/1.xlsx",
                                        "range/site:a@...xlsx"};
    struct scratch scratch;
    scratch_open(&scratch);
    append_text(scratch.series, "time,temp,site,n\n1700000000,1.5,a,1\n1700000001,,a,1\n"
                                "1700000002,9007199254740993,b,\n1700000003,1.5,a,1\n");
    assert_true(sweep_paths(origin_of_series(scratch.series), PATHS, COUNT_OF(PATHS), 48) > 300);
    scratch_close(&scratch);
}

/* A page is never the same twice, so explain/ stands in for it. */
static void test_pages_without_memory(void **state)
{
    (void)state;
    static const char *const PATHS[] = {"explain/view.html"};
    struct scratch scratch;
    scratch_open(&scratch);
    scratch_set(scratch.series, "key", "site,n");
    append_text(scratch.series,
                "time,Temp (C),site,n\n1700000000,1.5,a,1\n1700000001,2,b,\n9000000000,3,c,\n");
    assert_int_equal(feed_text(scratch.series, "2024-13-45,7\n"), -EINVAL);
    append_text(scratch_series(scratch.archive, "keyless"), "time,v,id\n1,1,a\n1,1,b\n");
    const struct origin root = {.archive = scratch.archive, .entry = ROOT_ID};
    assert_true(sweep_paths(origin_of_series(scratch.series), PATHS, 1, 200) > 50);
    assert_true(sweep_paths(root, PATHS, 1, 48) > 48);
    scratch_close(&scratch);
}

static void test_reading_a_folder_without_memory(void **state)
{
    (void)state;
    static const char *const PATHS[] = {"info",
                                        "data.csv",
                                        "where/not,series:s/sample/50%",
                                        "by/series/at/2025",
                                        "by/series/every/1d/agg/max,integral",
                                        "by/series/plot/w"};
    struct scratch scratch;
    scratch_open(&scratch);
    append_text(scratch.series, "time,w\n2024-12-31T00:00:00Z,1\n2024-12-31T02:00:00Z,2\n");
    struct series *old = scratch_series(scratch.archive, "old");
    scratch_set(old, "rollup", "1h");
    append_text(old, "time,x,w\n2024-01-01T00:00:00Z,3,3\n2024-12-31T01:00:00Z,4,4\n");
    scratch_set(old, "lifetime", "30d");
    assert_ok(archive_compact(scratch.archive, true));
    const struct origin root = {.archive = scratch.archive, .entry = ROOT_ID};
    assert_true(sweep_paths(root, PATHS, COUNT_OF(PATHS), 24) > 100);
    scratch_close(&scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_uploads_without_memory),
        cmocka_unit_test(test_settings_and_removal_without_memory),
        cmocka_unit_test(test_reading_without_memory),
        cmocka_unit_test(test_typed_formats_without_memory),
        cmocka_unit_test(test_pages_without_memory),
        cmocka_unit_test(test_reading_a_folder_without_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
