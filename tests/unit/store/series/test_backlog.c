/* A writer that gets ahead of the sealing. */
#include <string.h>

#include "store/series/series_private.h"
#include "tests/support/scratch.h"
#include "tests/support/testing.h"

enum { TEXT_BYTES = 60000, BATCH_ROWS = 16, PATIENCE_SECONDS = 120 };

#define LIMIT (SEAL_BACKLOG * SEAL_BYTES)

struct writer {
    struct series *series;
    struct block rows;
    int status;
};

static void do_nothing(struct scheduler *scheduler)
{
    (void)scheduler;
}

static void *append_batch(void *context)
{
    struct writer *writer = context;
    writer->status = series_append(writer->series, &writer->rows, 0);
    return NULL;
}

static uint64_t backlog_of(struct series *series)
{
    assert_ok(series_lock(series));
    uint64_t bytes = series_backlog(series);
    series_unlock(series);
    return bytes;
}

/* Its background never seals. */
static struct writer fill_backlog(struct scratch *scratch)
{
    static struct scheduler idle = {do_nothing, do_nothing};
    static char text[TEXT_BYTES];
    uint32_t field;
    scratch_open(scratch);
    scratch->archive->scheduler = &idle;
    struct writer writer = {.series = scratch->series};
    assert_ok(series_declare(writer.series, &(struct field){"note", FIELD_TEXT}, 1, &field));
    assert_ok(block_reserve(&writer.rows, BATCH_ROWS));
    assert_int_equal(block_add_column(&writer.rows, field), 0);
    for (size_t row = 0; row < BATCH_ROWS; row = ++writer.rows.rows) {
        memset(text, 'a' + (int)row % 2, sizeof text);
        writer.rows.times[row] = 0;
        assert_ok(column_set_text(writer.rows.columns, row, text, sizeof text));
    }
    while (backlog_of(writer.series) < LIMIT)
        assert_ok(series_append(writer.series, &writer.rows, 0));
    return writer;
}

static void assert_only_last_batch_is_unsealed(struct writer *writer, struct scratch *scratch)
{
    assert_ok(writer->status);
    assert_int_equal(tail_rows(&writer->series->state.tail), BATCH_ROWS);
    block_release(&writer->rows);
    scratch_close(scratch);
}

static void it_seals_if_nobody_else_does(void **state)
{
    (void)state;
    struct scratch scratch;
    struct writer writer = fill_backlog(&scratch);
    append_batch(&writer);
    assert_only_last_batch_is_unsealed(&writer, &scratch);
}

static void it_goes_on_once_another_has_sealed(void **state)
{
    (void)state;
    struct scratch scratch;
    struct writer writer = fill_backlog(&scratch);
    pthread_t thread;
    series_lock_upkeep(writer.series);
    assert_ok(thread_start(&thread, append_batch, &writer));
    assert_ok(series_seal(writer.series));
    struct timespec deadline = {.tv_sec = system_now() / NANOS_PER_SECOND + PATIENCE_SECONDS};
    assert_int_equal(pthread_timedjoin_np(thread, NULL, &deadline), 0);
    series_unlock_upkeep(writer.series);
    assert_only_last_batch_is_unsealed(&writer, &scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_seals_if_nobody_else_does),
        cmocka_unit_test(it_goes_on_once_another_has_sealed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
