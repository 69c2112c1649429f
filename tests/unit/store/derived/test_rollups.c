/* What is left of expired rows, and what deletions and settings do to it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/delete.h"
#include "store/derived/rollup/history.h"
#include "store/read/view_state.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

#define HOUR (3600 * NANOS_PER_SECOND)
#define NEW_YEAR (INT64_C(1735689600) * NANOS_PER_SECOND)

static const char ROWS[] = "time,sensor,value\n"
                           "2024-12-31T10:10:00Z,a,1\n"
                           "2024-12-31T10:20:00Z,b,2\n"
                           "2024-12-31T10:50:00Z,a,3\n"
                           "2024-12-31T11:10:00Z,a,10\n"
                           "2024-12-31T11:50:00Z,b,20\n";
static const char HOURS[] = "time,count,sum\n"
                            "2024-12-31T10:00:00Z,3,6\n"
                            "2024-12-31T11:00:00Z,2,30\n";

static int open_series(void **state)
{
    fixture_set_up(state);
    assert_int_equal(scratch_now, NEW_YEAR);
    scratch_set(scratch.series, "key", "sensor");
    scratch_set(scratch.series, "rollup", "1h");
    scratch_set(scratch.series, "lifetime", "1d");
    append_text(scratch.series, ROWS);
    return 0;
}

static void pass_days(int days)
{
    scratch_now += 24 * HOUR * days;
    assert_ok(archive_compact(scratch.archive, false));
}

static void expire_all(void)
{
    struct series_counts counts;
    pass_days(2);
    assert_ok(series_counts(scratch.series, &counts));
    assert_int_equal(counts.segments + counts.unsealed_rows, 0);
}

static void expect(const char *path, const char *answer)
{
    assert_answer(scratch.series, path, answer);
}

static void expect_refusal(const char *path, const char *words)
{
    assert_path_refused(scratch.series, path, ENOENT, words);
}

static size_t history_files(void)
{
    struct view *view;
    size_t count = 0;
    assert_ok(series_view(scratch.series, &view));
    for (size_t i = 0; i < view->manifest->derived_count; i++)
        count += is_rollup_history(&view->manifest->derived[i]);
    view_release(view);
    return count;
}

static void expect_only_rollups(void)
{
    expect("data.csv", "time,sensor,value\n");
    expect("sample/100%", "time,sensor,value\n");
    expect("raw/agg/count", "0\n");
    expect("every/1h/agg/count,sum", HOURS);
    expect("by/sensor/agg/mean,last,argmax@2024-12-31",
           "sensor,mean,last,argmax\na,4.666666666666667,10,2024-12-31T11:10:00Z\n"
           "b,11,20,2024-12-31T11:50:00Z\n");
    expect("where/sensor:b/agg/first:sensor,var", "first_sensor,var\nb,162\n");
    expect("agg/count@2024-12-31T10:05..2024-12-31T11:00", "3\n");
    expect("agg/median@2025", "\n");
    expect_refusal("agg/median", "rows up to 2024-12-31T11:50:00Z have expired");
    expect_refusal("part/1-of-2/agg/count", "no single rows");
    expect_refusal("every/30m/agg/sum", "would cut");
    expect_refusal("by/value/agg/count", "no field but the key");
    expect_refusal("where/value:2../agg/count", "no field but the key");
    expect_refusal("agg/sum@2024-12-31T10:30..", "from 2024-12-31T10:10:00Z to 2024-12-31T10:50");
    expect_refusal("agg/sum@2024-12-31T10:30..2024-12-31T12:00",
                   "Write @2024-12-31T10:00:00Z..2024-12-31T11:59:59.999999999Z ");
    expect("by/time.hour/where/not,sensor:b/agg/count", "time.hour,count\n10,2\n11,1\n");
    expect("every/1d+11h/where/sensor:../agg/count",
           "time,count\n2024-12-30T11:00:00Z,3\n2024-12-31T11:00:00Z,2\n");
    expect_refusal("by/time.minute/agg/count", "would cut");
}

static void answers_are_the_same_before_and_after_the_space_is_reclaimed(void **state)
{
    (void)state;
    scratch_now += 24 * HOUR;
    expect_only_rollups();
    expire_all();
    expect_only_rollups();
    scratch_reopen(&scratch);
    expect_only_rollups();
}

static void rows_that_arrive_expired_join_their_bucket(void **state)
{
    (void)state;
    expire_all();
    append_text(scratch.series, "time,sensor,value\n2024-12-31T10:00:00Z,a,100\n");
    expect("every/1d/agg/count,first", "time,count,first\n2024-12-31T00:00:00Z,6,100\n");
    expire_all();
    expect("every/1d/agg/count,first", "time,count,first\n2024-12-31T00:00:00Z,6,100\n");
    assert_int_equal(history_files(), 1);
}

static void whole_buckets_can_be_deleted_and_brought_back(void **state)
{
    (void)state;
    expire_all();
    assert_int_equal(path_delete(scratch.series, "time/2024-12-31T10:30.."), -EPERM);
    assert_non_null(strstr(failure_text(-EPERM), "a part of a 1h bucket"));
    assert_int_equal(path_delete(scratch.series, "range/value:3"), -EPERM);
    expect("every/1h/agg/count,sum", HOURS);

    assert_ok(path_delete(scratch.series, "time/2024-12-31T11:00.."));
    expect("agg/sum", "6\n");
    pass_days(1);
    assert_ok(archive_undelete(scratch.archive, newest_deletion(scratch.archive)));
    expect("agg/sum", "36\n");

    assert_ok(path_delete(scratch.series, "range/sensor:b"));
    append_text(scratch.series, "time,sensor,value\n2024-12-31T10:20:00Z,b,1000\n");
    expect("agg/sum", "1014\n");
    pass_days(8);
    expect("agg/sum", "1014\n");
    assert_ok(path_delete(scratch.series, "data.csv"));
    expect("agg/count,median", "count,median\n0,\n");
    pass_days(8);
    assert_int_equal(history_files(), 0);
}

static void a_deletion_can_be_undone_after_its_rows_have_expired(void **state)
{
    (void)state;
    assert_ok(path_delete(scratch.series, "range/value:3"));
    pass_days(3);
    expect("agg/sum", "33\n");
    assert_ok(archive_undelete(scratch.archive, newest_deletion(scratch.archive)));
    expire_all();
    expect("every/1h/agg/count,sum", HOURS);
}

static void a_replacement_counts_once_and_can_be_undone(void **state)
{
    (void)state;
    scratch_set(scratch.series, "duplicates", "last");
    pass_days(0);
    append_text(scratch.series, "time,sensor,value\n2024-12-31T10:50:00Z,a,4\n");
    scratch_seal(scratch.series);
    expect("every/1d/agg/count,sum", "time,count,sum\n2024-12-31T00:00:00Z,5,37\n");
    scratch_now += 48 * HOUR;
    assert_ok(archive_maintain(scratch.archive));
    expect("agg/sum", "37\n");
    assert_ok(archive_undelete(scratch.archive, newest_deletion(scratch.archive)));
    expect("every/1h/agg/count,sum", HOURS);
    pass_days(8);
    expect("every/1h/agg/count,sum", HOURS);
}

static void a_row_that_may_repeat_an_expired_one_is_rejected(void **state)
{
    (void)state;
    static const char AGAIN[] = "time,sensor,value\n"
                                "2024-12-31T10:10:00Z,a,1\n"
                                "2024-12-31T10:30:00Z,a,5000\n"
                                "2024-12-31T10:30:00Z,b,100\n"
                                "2024-12-31T10:55:00Z,a,200\n";
    struct series_counts counts;
    scratch_set(scratch.series, "duplicates", "last");
    scratch_set(scratch.series, "strict", "no");
    expire_all();
    append_text(scratch.series, AGAIN);
    assert_ok(series_counts(scratch.series, &counts));
    assert_int_equal(counts.rejected, 2);
    expect("agg/sum", "336\n");
}

static void no_setting_loses_history(void **state)
{
    (void)state;
    expire_all();
    scratch_set(scratch.series, "rollup", NULL);
    pass_days(30);
    expect("agg/count", "0\n");
    scratch_set(scratch.series, "rollup", "1d");
    scratch_set(scratch.series, "key", NULL);
    scratch_set(scratch.series, "timezone", "Europe/Berlin");
    pass_days(30);
    expect("every/1h/by/sensor/agg/sum@2024-12-31T12:00..",
           "time,sensor,sum\n2024-12-31T12:00:00+01:00,a,10\n2024-12-31T12:00:00+01:00,b,20\n");
    scratch_set(scratch.series, "timezone", "Asia/Kolkata");
    expect_refusal("every/1h/agg/sum", "in this timezone");
    expect("every/1d/agg/sum", "time,sum\n2024-12-31T00:00:00+05:30,36\n");
}

static void with_no_rollup_set_a_deletion_spares_the_buckets_that_it_cuts(void **state)
{
    (void)state;
    struct buffer notes = {0};
    expire_all();
    scratch_set(scratch.series, "rollup", NULL);
    assert_ok(path_delete(scratch.series, "time/2024-12-31T10:30.."));
    assert_ok(series_notes(scratch.series, &notes));
    assert_non_null(memmem(notes.data, notes.size, "only cuts", strlen("only cuts")));
    buffer_release(&notes);
    scratch_set(scratch.series, "rollup", "1h");
    pass_days(8);
    expect("agg/sum", "6\n");
}

static void steady_expiry_leaves_few_files(void **state)
{
    (void)state;
    enum { STEPS = 60 };
    for (int step = 0; step < STEPS; step++) {
        char line[64];
        scratch_now += 6 * HOUR;
        snprintf(line, sizeof line, "time,sensor,value\n%lld,a,1\n", (long long)scratch_now);
        append_text(scratch.series, line);
        scratch_seal(scratch.series);
        assert_ok(archive_maintain(scratch.archive));
    }
    assert_in_range(history_files(), 1, 12);
    assert_true(answer_number(scratch.series, "agg/sum") == 36 + STEPS);
}

static void a_bucket_of_many_keys_takes_several_files(void **state)
{
    (void)state;
    enum { KEYS = 40000 };
    struct buffer text = {0};
    buffer_printf(&text, "time,sensor,value\n");
    for (int row = 0; row < 2 * KEYS; row++)
        buffer_printf(&text, "2024-12-31T12:00:00Z,k%d,1\n", row % KEYS);
    append_text(scratch.series, text.data);
    buffer_release(&text);
    assert_ok(archive_maintain(scratch.archive));
    expect("where/sensor:k7/every/1h/agg/sum", "time,sum\n2024-12-31T12:00:00Z,2\n");
    scratch_now += 48 * HOUR;
    assert_ok(archive_maintain(scratch.archive));
    assert_true(history_files() > 1);
    expect("agg/sum@2024-12-31T12:00..", "80000\n");
    expire_all();
    assert_int_equal(history_files(), 1);
    expect("where/sensor:k39999/agg/count", "2\n");
}

enum { BATCHES = 40, BATCH_ROWS = 500 };

static void *write_and_expire(void *failed)
{
    static struct plain_row batch[BATCH_ROWS];
    struct plain_rows list = {0};
    struct series *series = scratch_series(scratch.archive, "busy");
    for (int round = 0; round < BATCHES; round++) {
        scratch_now += 4 * HOUR;
        for (int i = 0; i < BATCH_ROWS; i++)
            batch[i] = (struct plain_row){.time = scratch_now - i * HOUR / 100, .value = 1};
        if (plain_append(series, &list, batch, BATCH_ROWS) || archive_maintain(scratch.archive))
            *(atomic_bool *)failed = true;
    }
    plain_release(&list);
    return NULL;
}

/* A row that was in neither a segment nor history, or in both, would show in the count. */
static void each_row_counts_once_while_it_expires(void **state)
{
    (void)state;
    struct series *series = scratch_series(scratch.archive, "busy");
    scratch_set(series, "rollup", "1h");
    scratch_set(series, "lifetime", "1d");
    atomic_bool failed = false;
    pthread_t writer;
    assert_int_equal(pthread_create(&writer, NULL, write_and_expire, &failed), 0);
    for (uint64_t count = 0, before = 0; !failed && count < (uint64_t)BATCHES * BATCH_ROWS;
         before = count) {
        count = answer_cost(series, "every/1d/agg/count", "rows");
        assert_true(count % BATCH_ROWS == 0 && count >= before);
        answer_cost(series, "sample/10%", "rows");
    }
    pthread_join(writer, NULL);
    assert_false(failed);
}

static void damaged_history_is_an_error(void **state)
{
    (void)state;
    struct view *view;
    char path[256];
    expire_all();
    assert_ok(series_view(scratch.series, &view));
    snprintf(path, sizeof path, "%s/%s", scratch.path, view->manifest->derived->file->path);
    view_release(view);
    FILE *file = fopen(path, "r+b");
    assert_non_null(file);
    fseek(file, 40, SEEK_SET);
    fputs("damage", file);
    fclose(file);
    assert_path_refused(scratch.series, "agg/sum", EIO, "rollup");
    expect("raw/agg/count", "0\n");
    assert_ok(path_delete(scratch.series, "data.csv"));
    expect("agg/count", "0\n");
}

int main(void)
{
#define WITH_ROWS(test) FIXTURE_TEST_WITH(test, open_series)
    const struct CMUnitTest tests[] = {
        WITH_ROWS(answers_are_the_same_before_and_after_the_space_is_reclaimed),
        WITH_ROWS(rows_that_arrive_expired_join_their_bucket),
        WITH_ROWS(whole_buckets_can_be_deleted_and_brought_back),
        WITH_ROWS(a_deletion_can_be_undone_after_its_rows_have_expired),
        WITH_ROWS(a_replacement_counts_once_and_can_be_undone),
        WITH_ROWS(a_row_that_may_repeat_an_expired_one_is_rejected),
        WITH_ROWS(no_setting_loses_history),
        WITH_ROWS(with_no_rollup_set_a_deletion_spares_the_buckets_that_it_cuts),
        WITH_ROWS(steady_expiry_leaves_few_files),
        WITH_ROWS(a_bucket_of_many_keys_takes_several_files),
        WITH_ROWS(each_row_counts_once_while_it_expires),
        WITH_ROWS(damaged_history_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
