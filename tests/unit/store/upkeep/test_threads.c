/* Everything at once, with the background threads on. Meant for ThreadSanitizer, but also checks
 * that every reader sees whole batches, in order, and that no row is lost. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "fs/query/result.h"
#include "store/series/series_private.h"
#include "store/snapshot/snapshot.h"
#include "tests/support/findings.h"
#include "tests/support/scratch.h"
#include "tests/support/story.h"

#define SECOND NANOS_PER_SECOND

enum { WRITERS = 2, BATCH = 64, DOOMED = WRITERS /* the sensor whose rows get deleted */ };

struct party {
    struct scratch scratch;
    struct series *series;
    uint64_t rounds;
    _Atomic uint64_t written[WRITERS];
    atomic_bool over;
    /* cmocka's assertions are for the main thread only. */
    char failure[FAILURE_MAX + 64];
};

/* Each returns 0, or a negative errno with words. */
typedef int chore(struct party *party, uint64_t round);

static int append_batch(struct party *party, int sensor, uint64_t first)
{
    struct plain_row rows[BATCH];
    struct plain_rows list = {0};
    for (size_t i = 0; i < BATCH; i++)
        rows[i] = (struct plain_row){.time = STORY_START + (int64_t)(first + i) * SECOND,
                                     .value = (double)(first + i),
                                     .sensor = sensor};
    int status = plain_append(party->series, &list, rows, BATCH);
    plain_release(&list);
    return status;
}

static int write_as(struct party *party, int writer)
{
    int status = append_batch(party, writer, party->written[writer]);
    party->written[writer] += status ? 0 : BATCH;
    return status;
}

static int write_and_sync(struct party *party, uint64_t round)
{
    int status = write_as(party, 0);
    return status || round % 4 ? status : series_sync(party->series);
}

static int write_and_reject(struct party *party, uint64_t round)
{
    int status = write_as(party, 1);
    if (!status && round % 16 == 15)
        status = series_clear_rejected(party->series);
    return status ? status : series_reject(party->series, "?\n", 2, 1);
}

/* Each writer's rows count up from 0, and reach at least what it had written beforehand. */
static int verify_rows(struct series *series, const uint64_t *least)
{
    struct plain_rows rows = {0};
    uint64_t counts[WRITERS + 1] = {0};
    bool sound = true;
    int status = rows_within(series, SPAN_ALL, &rows);
    for (const struct plain_row *row = rows.items; row < rows.items + rows.count; row++)
        sound &= row->value == (double)counts[row->sensor]++ || row->sensor == DOOMED;
    plain_release(&rows);
    for (int writer = 0; writer < WRITERS; writer++)
        sound &= counts[writer] >= least[writer] && counts[writer] % BATCH == 0;
    return status || sound ? status : fail(EUCLEAN, "rows are missing or out of order");
}

static int read_rows(struct party *party, uint64_t round)
{
    (void)round;
    return verify_rows(party->series, (uint64_t[]){party->written[0], party->written[1]});
}

static int run_query(struct party *party, uint64_t round)
{
    static const char *const PATHS[] = {"agg/summary", "every/1m/agg/max",     "range/10-20",
                                        "sample/10%",  "by/sensor/agg/median", "model/segments"};
    struct result *result = NULL;
    uint64_t size;
    char start[256];
    int status = result_open(party->series, PATHS[round % COUNT_OF(PATHS)], &result);
    if (!status && !(status = result_size(result, &size)) &&
        result_read(result, 0, start, sizeof start) < 0)
        status = -EIO;
    result_close(result);
    struct series_counts counts;
    return status ? status : series_counts(party->series, &counts);
}

static int delete_and_undo(struct party *party, uint64_t round)
{
    static const struct term DOOMED_SENSOR = {
        .field = PLAIN_SENSOR, .text = "s2", .text_length = 2};
    struct undo_record *records = NULL;
    size_t count = 0;
    int status = append_batch(party, DOOMED, round);
    if (status ||
        (status =
             series_delete(party->series, SPAN_ALL, &(struct condition){&DOOMED_SENSOR, 1}, "")) ||
        (status = archive_deletions(party->scratch.archive, &records, &count)))
        return status;
    if (count && round % 2)
        status = archive_undelete(party->scratch.archive, records[0].id);
    free(records);
    return status == -ENOENT ? 0 : status; /* a purge came first */
}

static int change_settings(struct party *party, uint64_t round)
{
    static const struct property CHANGES[] = {
        {"sampling", "hybrid"}, {"key", "sensor"},     {"rollup", "1m"},
        {"lifetime", "100y"},   {"sampling", "eager"}, {"duplicates", "last"},
        {"duplicates", NULL},   {"lifetime", NULL},    {"rollup", NULL},
    };
    return series_configure(party->series, &CHANGES[round % COUNT_OF(CHANGES)], 1, NULL, 0);
}

static int compact(struct party *party, uint64_t round)
{
    return round % 4 ? series_seal_now(party->series)
                     : archive_compact(party->scratch.archive, round % 8);
}

static int make_and_remove(struct party *party, uint64_t round)
{
    struct archive *archive = party->scratch.archive;
    struct entry entry = {.parent = ROOT_ID, .name = "passing"};
    struct plain_rows list = {0};
    struct series *series;
    int status = archive_create(archive, &entry);
    if (!status && !(status = archive_series(archive, entry.id, &series)) &&
        !(status = plain_append(series, &list, &(struct plain_row){.time = 1}, 1)) &&
        !(status = series_sync(series))) {
        series_unload(series);
        snprintf(entry.name, sizeof entry.name, "passed%llu", (unsigned long long)round);
        status = archive_update(archive, &entry);
    }
    plain_release(&list);
    return status ? status : archive_remove(archive, entry.id);
}

static int refuse_finding(void *context, const struct finding *finding)
{
    (void)context;
    return fail(EUCLEAN, "%s: %s", finding->file, finding->what);
}

static int check(struct archive *archive, bool repair)
{
    struct check_totals totals;
    return archive_check(archive, &(struct check_options){repair, .report = refuse_finding},
                         &totals);
}

static int check_live(struct party *party, uint64_t round)
{
    return check(party->scratch.archive, round % 2);
}

static int take_snapshot(struct party *party, uint64_t round)
{
    (void)round;
    uint64_t least[] = {party->written[0], party->written[1]};
    struct archive_options options = scratch_options();
    options.read_only = true;
    struct archive *copy = NULL;
    struct series *series;
    struct io *from;
    char dest[96];
    snprintf(dest, sizeof dest, "%s/snapshot", party->scratch.path);
    int status = io_open_directory(party->scratch.path, true, &from);
    if (status)
        return status;
    status = snapshot_take(from, party->scratch.path, dest);
    from->ops->close(from);
    if (status)
        return status;
    if (!(status = archive_open(dest, &options, &copy)) && !(status = check(copy, false)) &&
        !(status = archive_series(copy, series_id(party->series), &series)))
        status = verify_rows(series, least);
    if (copy)
        archive_close(copy);
    remove_tree(dest);
    return status;
}

static chore *const CHORES[] = {
    write_and_sync,  write_and_reject, read_rows,       run_query,  delete_and_undo,
    change_settings, compact,          make_and_remove, check_live, take_snapshot,
};

struct guest {
    struct party *party;
    size_t chore;
    pthread_t thread;
    _Atomic uint64_t round;
};

static struct guest guests[COUNT_OF(CHORES)];

static void pause_briefly(void)
{
    nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
}

/* None gets far ahead, so that all are at work to the end however the threads are scheduled. */
static bool may_go_on(const struct guest *guest)
{
    for (size_t i = 0; i < COUNT_OF(guests); i++)
        if (guests[i].round + 3 < guest->round)
            return guest->party->over;
    return true;
}

static void *attend(void *context)
{
    struct guest *guest = context;
    struct party *party = guest->party;
    for (; guest->round < party->rounds && !party->over; guest->round++) {
        while (!may_go_on(guest))
            pause_briefly();
        int status = CHORES[guest->chore](party, guest->round);
        if (status && !atomic_exchange(&party->over, true))
            snprintf(party->failure, sizeof party->failure, "chore %zu: %s", guest->chore,
                     failure_text(status));
    }
    return NULL;
}

static void run_party(void)
{
    struct party party = {.rounds = 36};
    struct archive_options options = scratch_options();
    options.threads = true;
    scratch_open(&party.scratch);
    assert_ok(archive_close(party.scratch.archive));
    assert_ok(archive_open(party.scratch.path, &options, &party.scratch.archive));
    party.series = scratch_series(party.scratch.archive, "s");
    assert_ok(write_as(&party, 0));
    scratch_set(party.series, "model.value", "linear 1");
    for (size_t i = 0; i < COUNT_OF(guests); i++)
        guests[i] = (struct guest){&party, .chore = i};
    for (size_t i = 0; i < COUNT_OF(guests); i++)
        assert_int_equal(pthread_create(&guests[i].thread, NULL, attend, &guests[i]), 0);
    for (size_t i = 0; i < COUNT_OF(guests); i++)
        pthread_join(guests[i].thread, NULL);
    scratch_reopen(&party.scratch);
    party.series = party.scratch.series;
    int status = read_rows(&party, 0);
    scratch_close(&party.scratch);
    assert_string_equal(party.failure, "");
    assert_ok(status);
}

static void test_everything_at_once(void **state)
{
    (void)state;
    for (uint64_t round = 0; round < test_rounds(1); round++)
        run_party();
}

/* A busy machine can hold any thread back, so one quick sync in a few tries is what is asked. */
static void test_rows_become_durable_unasked(void **state)
{
    (void)state;
    struct device *device = device_new();
    struct archive_options options = scratch_options();
    options.threads = true;
    struct archive *archive, *after;
    struct plain_rows rows = {0};
    assert_ok(archive_open_io(device_io(device), &options, &archive));
    struct series *series = scratch_series(archive, "s");
    bool durable = false;
    for (int attempt = 0; !durable && attempt < 5; attempt++) {
        assert_ok(plain_append(series, &rows, &(struct plain_row){.time = attempt}, 1));
        uint64_t syncs = device_counts(device).syncs;
        nanosleep(&(struct timespec){.tv_sec = 1}, NULL);
        struct device *cut = device_after(device, OUTAGE_DROP, NULL);
        struct plain_rows found = {0};
        assert_ok(story_open(cut, &after));
        assert_ok(rows_within(scratch_series(after, "s"), SPAN_ALL, &found));
        durable = found.count == rows.count && device_counts(device).syncs > syncs;
        plain_release(&found);
        assert_ok(archive_close(after));
        device_free(cut);
    }
    assert_true(durable);
    /* With nothing new, the disk is left in peace. */
    assert_ok(archive_sync(archive));
    uint64_t operations = device_counts(device).operations;
    assert_ok(archive_sync_once(archive));
    assert_int_equal(device_counts(device).operations, operations);
    assert_ok(archive_close(archive));
    plain_release(&rows);
    device_free(device);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_everything_at_once),
        cmocka_unit_test(test_rows_become_durable_unasked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
