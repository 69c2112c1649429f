/* What syncing writes, and what it may trust. */
#include "store/series/series_private.h"
#include "store/snapshot/capture.h"
#include "store/snapshot/snapshot.h"
#include "tests/support/findings.h"
#include "tests/support/scratch.h"
#include "tests/support/story.h"

struct logger {
    struct device *device;
    struct archive *archive;
    struct series *series;
    struct plain_rows rows;
};

static struct logger logger_open(struct device *device)
{
    struct logger logger = {.device = device};
    scratch_now = STORY_START;
    assert_ok(story_open(device, &logger.archive));
    logger.series = scratch_series(logger.archive, "s");
    return logger;
}

static void logger_close(struct logger *logger)
{
    assert_ok(archive_close(logger->archive));
    device_free(logger->device);
    plain_release(&logger->rows);
}

static void add_row(struct series *series, struct plain_rows *rows)
{
    struct plain_row row = {.time = (int64_t)rows->count, .value = (double)rows->count};
    assert_ok(plain_append(series, rows, &row, 1));
}

/* As the background does for a slow writer. */
static void trickle(struct logger *logger, size_t rows)
{
    while (rows--) {
        add_row(logger->series, &logger->rows);
        assert_ok(archive_sync_lazily(logger->archive));
    }
}

static const struct journal *log_of(const struct logger *logger)
{
    return &logger->series->state.logs[0];
}

static uint64_t file_size(const struct journal *log)
{
    uint64_t size;
    assert_ok(log->io->ops->size(log->io, log->path, &size));
    return size;
}

static uint64_t marked_size(const struct journal *log)
{
    struct journal found;
    assert_ok(
        journal_open(&found, log->io, log->path, log->kind, false, (struct journal_visitor){0}));
    return found.durable;
}

static void a_trickle_seldom_grows_the_file_or_moves_the_mark(void **state)
{
    (void)state;
    struct logger logger = logger_open(device_new());
    trickle(&logger, 1);
    const struct journal *log = log_of(&logger);
    uint64_t first_mark = marked_size(log), growths = 0;
    assert_int_equal(first_mark, log->size);
    assert_int_equal(file_size(log), log->size);
    trickle(&logger, 9);
    for (int row = 0; row < 400; row++) {
        uint64_t before = file_size(log);
        trickle(&logger, 1);
        growths += file_size(log) != before;
        assert_in_range(file_size(log), log->size, log->size + JOURNAL_ROOM);
    }
    assert_in_range(growths, 1, 5);
    assert_int_equal(marked_size(log), first_mark);
    assert_ok(archive_sync_once(logger.archive));
    assert_int_equal(marked_size(log), log->size);
    trickle(&logger, 1);
    assert_ok(series_sync(logger.series));
    assert_int_equal(marked_size(log), log->size);
    logger_close(&logger);
}

/* Rows that were torn in the room ahead must not come back behind later ones. */
static void power_cuts_in_the_room_ahead_keep_what_was_synced(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= test_rounds(20); seed++) {
        struct random random = {seed};
        struct logger logger = logger_open(device_new());
        for (int cut = 0; cut < 6; cut++) {
            trickle(&logger, (size_t)random_between(&random, 1, 60));
            size_t synced = logger.rows.count;
            for (int64_t more = random_between(&random, 0, 12); more--;)
                add_row(logger.series, &logger.rows);
            struct logger next = logger_open(device_after(logger.device, OUTAGE_SCRAMBLE, &random));
            assert_ok(rows_within(next.series, SPAN_ALL, &next.rows));
            assert_in_range(next.rows.count, synced, logger.rows.count);
            logger.rows.count = next.rows.count;
            assert_series_is(next.series, &logger.rows);
            assert_sound(next.archive);
            logger_close(&logger);
            logger = next;
        }
        logger_close(&logger);
    }
}

static void a_snapshot_is_pinned_before_the_room(void **state)
{
    (void)state;
    struct logger logger = logger_open(device_new());
    trickle(&logger, 20);
    const struct journal *log = log_of(&logger);
    struct pinned_journal pinned;
    assert_ok(journal_pin(log->io, log->path, &pinned));
    assert_true(file_size(log) > log->size + 1000);
    assert_in_range(pinned.size, log->size, log->size + 4);
    logger_close(&logger);
}

static void assert_survive(struct device *device, const struct plain_rows *rows, size_t count)
{
    struct logger after = logger_open(device_after(device, OUTAGE_DROP, NULL));
    for (size_t i = 0; i < count; i++)
        assert_series_is(scratch_series(after.archive, (char[]){(char)('a' + i), 0}), &rows[i]);
    logger_close(&after);
}

static void many_series_are_durable_where_syncfs_does_nothing(void **state)
{
    (void)state;
    struct plain_rows rows[18] = {0};
    struct logger logger = logger_open(device_new());
    struct device *backup = device_new();
    device_io(logger.device)->can_sync_all = device_io(backup)->can_sync_all = false;
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        add_row(scratch_series(logger.archive, (char[]){(char)('a' + i), 0}), &rows[i]);
    assert_ok(archive_sync_lazily(logger.archive));
    assert_survive(logger.device, rows, COUNT_OF(rows));
    assert_ok(snapshot_copy(device_io(logger.device), device_io(backup)));
    assert_survive(backup, rows, COUNT_OF(rows));
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        plain_release(&rows[i]);
    device_free(backup);
    logger_close(&logger);
}

static void an_unknown_filesystem_is_not_trusted_with_syncfs(void **state)
{
    (void)state;
    struct io *io;
    assert_ok(io_open_directory("/proc", false, &io));
    assert_false(io->can_sync_all);
    io->ops->close(io);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_trickle_seldom_grows_the_file_or_moves_the_mark),
        cmocka_unit_test(power_cuts_in_the_room_ahead_keep_what_was_synced),
        cmocka_unit_test(a_snapshot_is_pinned_before_the_room),
        cmocka_unit_test(many_series_are_durable_where_syncfs_does_nothing),
        cmocka_unit_test(an_unknown_filesystem_is_not_trusted_with_syncfs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
