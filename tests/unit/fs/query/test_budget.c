/* Many open results under one small budget: what they hold, and that each keeps its own bytes. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/query/live.h"
#include "fs/query/result.h"
#include "fs/query/source/series_source.h"
#include "store/base/budget.h"
#include "store/read/view_state.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

enum { LIMIT = 1 << 20, FILES = 24, THREADS = 3, READ_BYTES = 20000 };
/* The result that was read last keeps what it holds, even if that is over the limit. */
#define MOST_HELD ((size_t)4 << 20)

static struct open_file {
    struct result *result;
    char *text;
    size_t size;
} files[FILES];

static void append_rows(size_t count)
{
    static struct plain_row rows[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++)
        rows[i] =
            (struct plain_row){(1704067200 + (int64_t)(appended.count + i)) * NANOS_PER_SECOND,
                               .value = (double)(appended.count + i)};
    assert_ok(plain_append(scratch.series, &appended, rows, count));
}

static int set_up(void **state)
{
    fixture_set_up(state);
    budget_set_limit(LIMIT);
    append_rows(BLOCK_ROWS);
    return 0;
}

static int tear_down(void **state)
{
    budget_set_limit(BUDGET_BYTES);
    return fixture_tear_down(state);
}

static bool reads_right(const struct open_file *file, struct random *random)
{
    char bytes[READ_BYTES];
    size_t offset = (size_t)random_between(random, 0, (int64_t)file->size);
    size_t count = file->size - offset < sizeof bytes ? file->size - offset : sizeof bytes;
    return result_read(file->result, offset, bytes, sizeof bytes) == (ssize_t)count &&
           !memcmp(bytes, file->text + offset, count);
}

/* Each is of another snapshot, and the series is empty by the end. */
static void open_files(void)
{
    static const char *const PATHS[] = {"data.csv", "every/2s/agg/max", "range/value:100.."};
    struct random random = {1};
    for (struct open_file *file = files; file < files + FILES; file++) {
        const char *path = PATHS[(size_t)(file - files) % COUNT_OF(PATHS)];
        append_rows(10);
        file->text = answer_text(scratch.series, path);
        file->size = strlen(file->text);
        assert_ok(result_open(scratch.series, path, &file->result));
        assert_true(reads_right(file, &random));
        assert_in_range(budget_bytes_held(), 1, MOST_HELD);
    }
    assert_ok(series_delete(scratch.series, SPAN_ALL, NULL, "all"));
    assert_ok(archive_compact(scratch.archive, true));
}

static void close_files(void)
{
    for (size_t i = 0; i < FILES; i++) {
        result_close(files[i].result);
        free(files[i].text);
    }
    assert_int_equal(budget_bytes_held(), 0);
}

static void *read_at_random(void *seed)
{
    struct random random = {*(uint64_t *)seed};
    for (int i = 0; i < 60; i++)
        if (!reads_right(&files[random_between(&random, 0, FILES - 1)], &random))
            return NULL;
    return seed;
}

static void results_keep_their_snapshots_within_the_budget(void **state)
{
    (void)state;
    open_files();
    pthread_t threads[THREADS];
    uint64_t seeds[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        seeds[i] = i + 1;
        assert_ok(pthread_create(&threads[i], NULL, read_at_random, &seeds[i]));
    }
    size_t right = 0;
    for (size_t i = 0; i < THREADS; i++) {
        void *outcome;
        assert_ok(pthread_join(threads[i], &outcome));
        right += outcome != NULL;
    }
    assert_int_equal(right, THREADS);
    assert_in_range(budget_bytes_held(), 1, THREADS * MOST_HELD);
    close_files();
}

/* With no room to park in, a result stays in memory. */
static void a_missing_temporary_folder_loses_nothing(void **state)
{
    (void)state;
    char *text = answer_text(scratch.series, "every/1s/agg/max");
    struct random random = {1};
    assert_ok(setenv("TMPDIR", "/dev/null", 1));
    for (size_t i = 0; i < FILES; i++) {
        files[i] = (struct open_file){.text = strdup(text), strlen(text)};
        assert_ok(result_open(scratch.series, "every/1s/agg/max", &files[i].result));
        assert_true(reads_right(&files[i], &random));
    }
    assert_ok(unsetenv("TMPDIR"));
    assert_true(budget_bytes_held() >= FILES * strlen(text));
    assert_true(reads_right(&files[0], &random));
    free(text);
    close_files();
}

static void live_files_keep_their_places_within_the_budget(void **state)
{
    (void)state;
    struct live *lives[FILES];
    size_t places[FILES] = {0}, lasts[FILES] = {0};
    struct buffer text = {0};
    const char *bytes;
    budget_set_limit(LIMIT / 8);
    assert_ok(live_open(scratch.series, "live/time/2024", &lives[0]));
    for (ssize_t count; (count = live_peek(lives[0], READ_BYTES, &bytes)) > 0;) {
        buffer_put(&text, bytes, (size_t)count);
        live_skip(lives[0], (size_t)count);
    }
    live_close(lives[0]);
    for (size_t i = 0; i < FILES; i++)
        assert_ok(live_open(scratch.series, "live/time/2024", &lives[i]));
    for (size_t turn = 0; turn < (size_t)6 * FILES; turn++) {
        size_t i = turn % FILES;
        assert_int_equal(live_recall(lives[i], &bytes), lasts[i]);
        assert_true(!lasts[i] || !memcmp(bytes, text.data + places[i] - lasts[i], lasts[i]));
        ssize_t count = live_peek(lives[i], 9000 + 100 * i, &bytes);
        assert_in_range(count, 1, text.size - places[i]);
        assert_memory_equal(bytes, text.data + places[i], (size_t)count);
        live_skip(lives[i], lasts[i] = (size_t)count);
        live_rest(lives[i]);
        places[i] += lasts[i];
        assert_in_range(budget_bytes_held(), 0, LIMIT / 8);
    }
    assert_true(budget_bytes_held() > 0);
    for (size_t i = 0; i < FILES; i++)
        live_close(lives[i]);
    assert_int_equal(budget_bytes_held(), 0);
    buffer_release(&text);
}

static void views_share_the_rows_of_the_block_that_is_filling(void **state)
{
    (void)state;
    enum { VIEWS = 500 };
    scratch_seal(scratch.series);
    append_rows(4000);
    struct view *views[VIEWS];
    uint64_t copied_rows = 0;
    for (size_t i = 0; i < VIEWS; i++) {
        append_rows(1);
        assert_ok(series_view(scratch.series, &views[i]));
        const struct segments *segments = &views[i]->segments;
        copied_rows += segments->items[segments->count - 1].extent.rows;
        assert_in_range(segments->count, 2, 14);
    }
    assert_in_range(copied_rows, 4000, 4000 + 10 * VIEWS);
    for (size_t i = 0; i < VIEWS; i++) {
        struct extent extent;
        assert_ok(view_count_rows(views[i], &extent));
        assert_int_equal(extent.rows, BLOCK_ROWS + 4000 + i + 1);
        view_release(views[i]);
    }
    assert_series_is(scratch.series, &appended);
}

static void rows_that_only_open_results_need_count_too(void **state)
{
    (void)state;
    struct random random = {1};
    for (struct open_file *file = files; file < files + FILES; file++) {
        char path[64];
        snprintf(path, sizeof path, "time/%zu..", 1704067200 + appended.count);
        append_rows(4000);
        file->text = answer_text(scratch.series, path);
        file->size = strlen(file->text);
        assert_ok(result_open(scratch.series, path, &file->result));
        size_t before = budget_bytes_held();
        scratch_seal(scratch.series);
        assert_true(budget_bytes_held() >= before + 4000 * row_bytes(PLAIN_FIELDS));
        answer_number(scratch.series, "agg/count");
        assert_in_range(budget_bytes_held(), 1, LIMIT);
    }
    for (size_t i = 0; i < (size_t)2 * FILES; i++)
        assert_true(reads_right(&files[i % FILES], &random));
    close_files();
}

static struct source_operations counting;
static atomic_size_t scans_opened;
static struct scan_cost *_Atomic last_cost;

static int count_and_open(void *view, const struct selection *selection,
                          const struct scan_options *options, struct scan_cost *cost, void **scan)
{
    scans_opened++;
    last_cost = cost;
    return series_source(view).operations->scan_open(view, selection, options, cost, scan);
}

/* Returns how many scans the readers opened together, once they had their sizes. */
static size_t read_in_turns(struct view *view, const char *path, size_t readers)
{
    counting = *series_source(view).operations;
    counting.scan_open = count_and_open;
    char *text = answer_text(scratch.series, path), bytes[READ_BYTES];
    uint64_t size = 0;
    for (size_t i = 0; i < readers; i++) {
        assert_ok(result_open_source((struct row_source){.operations = &counting, .state = view},
                                     path, &files[i].result));
        assert_ok(result_size(files[i].result, &size));
    }
    scans_opened = 0;
    for (uint64_t offset = 0; offset < size; offset += sizeof bytes) {
        for (size_t i = 0; i < readers; i++) {
            size_t count = size - offset < sizeof bytes ? size - offset : sizeof bytes;
            assert_int_equal(result_read(files[i].result, offset, bytes, sizeof bytes), count);
            assert_true(!memcmp(bytes, text + offset, count));
        }
    }
    for (size_t i = 0; i < readers; i++)
        result_close(files[i].result);
    free(text);
    return scans_opened;
}

static uint64_t blocks_for_last_bytes(struct view *view)
{
    struct result *result;
    uint64_t size;
    char bytes[10];
    assert_ok(result_open_source((struct row_source){.operations = &counting, .state = view},
                                 "data.csv", &result));
    assert_ok(result_size(result, &size));
    assert_int_equal(result_read(result, size - sizeof bytes, bytes, sizeof bytes), sizeof bytes);
    uint64_t blocks = last_cost->blocks_read;
    result_close(result);
    return blocks;
}

static void a_band_is_decoded_only_a_few_times_for_each_reader(void **state)
{
    struct buffer text = {0};
    buffer_printf(&text, "time,host,load\n");
    for (int row = 0; row < 160000; row++)
        buffer_printf(&text, "%d,host%d,%d\n", 1704067200 + row / 100, row % 100, row % 100 * 9);
    append_text(*state, text.data);
    buffer_release(&text);
    scratch_seal(*state);
    append_text(*state, "time,host,load\n1704070000,host1,5\n");
    struct view *view;
    assert_ok(series_view(*state, &view));
    assert_in_range(read_in_turns(view, "data.jsonl", 1), 1, 3);
    assert_int_equal(blocks_for_last_bytes(view), 1);
    budget_set_limit(LIMIT);
    assert_in_range(read_in_turns(view, "data.csv", 2), 3, 20);
    view_release(view);
}

int main(void)
{
#define BUDGET_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        BUDGET_TEST(results_keep_their_snapshots_within_the_budget),
        BUDGET_TEST(a_missing_temporary_folder_loses_nothing),
        BUDGET_TEST(live_files_keep_their_places_within_the_budget),
        BUDGET_TEST(rows_that_only_open_results_need_count_too),
        BUDGET_TEST(views_share_the_rows_of_the_block_that_is_filling),
        cmocka_unit_test_setup_teardown(a_band_is_decoded_only_a_few_times_for_each_reader,
                                        fixture_set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
