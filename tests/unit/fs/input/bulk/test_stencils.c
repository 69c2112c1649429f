/* Stencils give what the general path gives: on any number of cores, however the writes are cut,
 * and when the disk fails in the middle of one. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "fs/input/reading.h"
#include "store/base/workers.h"
#include "tests/support/answers.h"
#include "tests/support/fault_device.h"
#include "tests/support/feeding.h"
#include "tests/support/fleet_text.h"

#define LARGE_TEXT ((size_t)400 << 10)

struct load {
    const struct buffer *text;
    const char *config;
    enum ingest_kind kind;
    bool is_general;
    size_t cores, write_size;
    uint64_t fault_after; /* operations of the disk, or 0 for no fault */
};

struct result {
    struct buffer rows;    /* and the rejected lines */
    struct buffer reports; /* what each call gave, and `errors` */
    uint64_t operations, failures;
};

static void put_and_free(struct buffer *out, char *text)
{
    buffer_printf(out, "%s---\n", text);
    free(text);
}

static void send_text(struct series *series, const struct load *load, struct buffer *reports)
{
    struct ingest *ingest;
    struct ingest_totals totals;
    int status = 0;
    assert_ok(ingest_open_as(series, "test", load->kind, &ingest));
    for (size_t at = 0; (!status || status == -EINVAL) && at < load->text->size;
         at += load->write_size) {
        size_t left = load->text->size - at;
        status = ingest_write(ingest, load->text->data + at,
                              left < load->write_size ? left : load->write_size);
        if (status)
            buffer_printf(reports, "write at %zu: %d\n", at, status);
    }
    status = ingest_close(ingest, &totals);
    buffer_printf(reports, "close: %d, %" PRIu64 " rows, %" PRIu64 " bad, %" PRIu64 " skipped\n",
                  status, totals.rows, totals.bad_lines, totals.skipped);
}

/* An upload is sent twice, so that its receipt counts too. */
static struct result result_of(struct load load)
{
    struct result result = {0};
    struct device *device = device_new();
    struct archive_options options = scratch_options();
    struct buffer config = {0};
    struct scratch scratch;
    scratch_now = 1735689600 * NANOS_PER_SECOND;
    assert_ok(archive_open_io(device_io(device), &options, &scratch.archive));
    buffer_printf(&config, "%s%s", load.config, load.is_general ? NO_FAST_PATH : "");
    struct series *series = fresh_series(&scratch, config.data);
    workers_assume_cores(load.cores);
    uint64_t before = device_counts(device).operations;
    device_fail(device, load.fault_after, load.fault_after > 0);
    send_text(series, &load, &result.reports);
    result.operations = device_counts(device).operations - before;
    result.failures = device_counts(device).failures;
    device_fail(device, 0, 0);
    if (load.kind == INGEST_UPLOAD)
        send_text(series, &load, &result.reports);
    put_and_free(&result.rows, answer_text(series, "time/...jsonl"));
    put_and_free(&result.rows, rejected_text(series));
    put_and_free(&result.reports, errors_text(series));
    assert_ok(archive_close(scratch.archive));
    device_free(device);
    buffer_release(&config);
    return result;
}

static void result_release(struct result *result)
{
    buffer_release(&result->rows);
    buffer_release(&result->reports);
}

static void assert_result(const struct result *expected, struct load load, bool has_same_writes,
                          uint64_t seed)
{
    struct result result = result_of(load);
    assert_same_text(expected->rows.data, result.rows.data, "the rows", seed);
    if (has_same_writes)
        assert_same_text(expected->reports.data, result.reports.data, "the reports", seed);
    result_release(&result);
}

static struct load random_load(struct random *random, size_t bytes, double oddness,
                               struct buffer *text)
{
    static const char *const CONFIGS[] = {"", "", "", "timezone = Europe/Paris\n",
                                          "missing = -200,off,7,north\n"};
    struct fleet_text wanted = {bytes, 1 << random_between(random, 0, 9), oddness,
                                .is_line_protocol = random_chance(random, 0.4)};
    fleet_text_put(random, wanted, text);
    return (struct load){text, CONFIGS[random_between(random, 0, COUNT_OF(CONFIGS) - 1)],
                         random_chance(random, 0.2) ? INGEST_UPLOAD : INGEST_APPEND, .cores = 1,
                         .write_size = text->size};
}

static void compare_with_general_path(uint64_t seed, size_t bytes, double oddness)
{
    struct random random = {seed};
    struct buffer text = {0};
    struct load load = random_load(&random, bytes, oddness, &text);
    load.is_general = true;
    struct result general = result_of(load);
    load.is_general = false;
    load.cores = (size_t)random_between(&random, 2, 5);
    assert_result(&general, load, true, seed);
    load.cores = (size_t)random_between(&random, 1, 2);
    load.write_size = (size_t)random_between(&random, 1500, (int64_t)bytes);
    assert_result(&general, load, false, seed);
    result_release(&general);
    buffer_release(&text);
}

static void odd_lines_read_as_by_the_general_path(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(120); seed++)
        compare_with_general_path(seed, 24 << 10, 0.04);
}

static void large_writes_read_as_by_the_general_path(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(6); seed++)
        compare_with_general_path(seed, LARGE_TEXT, 0.0004);
}

static void a_fault_in_mid_write_ends_alike_on_any_cores(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(4); seed++) {
        struct random random = {seed};
        struct buffer text = {0};
        struct load load = random_load(&random, 2 * LARGE_TEXT, 0.0002, &text);
        struct result whole = result_of(load);
        /* The first operations make the log and declare the fields. */
        load.fault_after = whole.operations - (uint64_t)random_between(&random, 1, 3);
        struct result serial = result_of(load);
        assert_int_equal(serial.failures, 1);
        load.cores = 3;
        assert_result(&serial, load, true, seed);
        result_release(&serial);
        result_release(&whole);
        buffer_release(&text);
    }
}

static int count_host_bytes(void *total, struct row_batch *batch, bool holds)
{
    (void)holds;
    for (const struct column *column = batch->rows.columns;
         column < batch->rows.columns + batch->rows.column_count; column++)
        if (slice_starts_with(slice_over(&column->text), "host_"))
            *(size_t *)total += column->text.size;
    return 0;
}

/* Only a stencil shares them, so this also shows that each dialect makes one. */
static void the_rows_of_a_sensor_share_its_text(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    for (uint64_t seed = 0; seed < test_rounds(40); seed++) {
        struct fleet_text wanted = {32 << 10, 5, .is_line_protocol = seed % 4 == 0,
                                    .is_plain = true};
        struct buffer text = {0};
        struct reading reading;
        size_t bytes = 0;
        fleet_text_put(&(struct random){seed}, wanted, &text);
        reading_init(&reading, fresh_series(&scratch, NULL), "test");
        reading.context.batch.send = count_host_bytes;
        reading.context.batch.sender = &bytes;
        assert_ok(reading_refresh(&reading));
        assert_true(reading_put(&reading, slice_over(&text)));
        assert_ok(reading_read(&reading, PATIENCE_NONE));
        assert_ok(row_batch_store(&reading.context.batch));
        uint64_t rows = reading.context.batch.stored;
        assert_int_equal(reading.context.refusals.count, 0);
        if (!bytes || bytes > rows * strlen("host_0") / 4)
            fail_msg("seed %d: %zu bytes for %d rows of\n%.200s", (int)seed, bytes, (int)rows,
                     text.data);
        reading_release(&reading);
        buffer_release(&text);
    }
    scratch_close(&scratch);
}

static void a_row_that_starts_as_a_fence_does_is_kept(void **state)
{
    (void)state;
    const struct input_case given = {"```csv\nnote,time,v\na,@10:00:00Z,1\n```,@10:00:01Z,2\n```\n",
                                     .rows = "time,note,v\n@10:00:00Z,a,1\n@10:00:01Z,```,2\n",
                                     .config = NO_FAST_PATH};
    assert_input_cases(&given, 1);
}

static void put_hosts(struct buffer *text, const char *format, int first_time)
{
    for (int row = 0; row < 200; row++)
        buffer_printf(text, format, first_time + row, row % 4);
}

static void known_texts_are_read_anew_when_their_meaning_changes(void **state)
{
    (void)state;
    struct scratch scratch;
    struct ingest *ingest;
    struct buffer text = {0};
    scratch_open(&scratch);
    assert_ok(ingest_open(scratch.series, "test", &ingest));
    buffer_put_text(&text, "time,host,site,v\n");
    put_hosts(&text, "%d,h%d,x,1\n", 1709634000);
    buffer_put_text(&text, "time,site,host,v\n");
    put_hosts(&text, "%d,h%d,x,1\n", 1709635000);
    assert_ok(ingest_write(ingest, text.data, text.size));
    scratch_set(scratch.series, "missing", "h3");
    buffer_clear(&text);
    put_hosts(&text, "%d,h%d,x,1\n", 1709636000);
    assert_ok(ingest_write(ingest, text.data, text.size));
    assert_ok(ingest_close(ingest, NULL));
    assert_answer(scratch.series, "where/host:x/agg/count:v", "400\n");
    assert_answer(scratch.series, "where/site:h3/agg/count:v", "50\n");
    assert_answer(scratch.series, "agg/count:site", "550\n");
    buffer_release(&text);
    scratch_close(&scratch);
}

static uint32_t meet_phrase(struct known_texts *known, struct block *row, size_t index)
{
    static char text[16 << 10];
    struct slice phrase = {memcpy(text, &index, sizeof index), sizeof text};
    uint32_t found = phrases_find(known->lists, phrase);
    known->pass++;
    block_clear(row);
    assert_ok(column_set_text(row->columns, 0, "x", 1));
    if (found == NOT_INTERNED)
        phrases_add(known, known->lists, phrase, &row->columns, 0);
    return found;
}

static void texts_that_never_come_again_are_given_up(void **state)
{
    (void)state;
    struct known_texts known = {0};
    struct block row = {0};
    assert_int_equal(block_add_column(&row, 0), 0);
    assert_ok(known_texts_begin(&known, 1, 1));
    known.lists->width = 1;
    size_t count = 0;
    for (; known.lists->texts.count == count; count++)
        assert_int_equal(meet_phrase(&known, &row, count), NOT_INTERNED);
    size_t most = known.lists->texts.count;
    assert_in_range(most, 1000, 3000);
    /* While some do, it keeps those that it has. */
    for (size_t i = 0; i < most + 10; i++) {
        assert_int_equal(meet_phrase(&known, &row, count++), NOT_INTERNED);
        assert_true(i % 100 || meet_phrase(&known, &row, i % most) == i % most);
    }
    for (size_t i = 0; i <= most; i++)
        meet_phrase(&known, &row, count++);
    assert_int_equal(known.lists->texts.count, 0);
    assert_int_equal(meet_phrase(&known, &row, 0), NOT_INTERNED);
    known_texts_release(&known);
    block_release(&row);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(odd_lines_read_as_by_the_general_path),
        cmocka_unit_test(large_writes_read_as_by_the_general_path),
        cmocka_unit_test(a_fault_in_mid_write_ends_alike_on_any_cores),
        cmocka_unit_test(the_rows_of_a_sensor_share_its_text),
        cmocka_unit_test(a_row_that_starts_as_a_fence_does_is_kept),
        cmocka_unit_test(known_texts_are_read_anew_when_their_meaning_changes),
        cmocka_unit_test(texts_that_never_come_again_are_given_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
