/* Fails every Nth allocation of pushing, reading, following, restoring and dropping to object
 * storage. The remote stays whole, no answer is wrong, and a second try works. ASan finds the
 * leaks. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/backup.h"
#include "store/disk/replace.h"
#include "store/remote/ledger.h"
#include "store/series/inspect.h"
#include "tests/support/failing_memory.h"
#include "tests/support/fake_bucket.h"
#include "tests/support/findings.h"
#include "tests/support/scratch.h"
#include "tests/support/story.h"

#ifdef __SANITIZE_ADDRESS__
enum { DENSE_POINTS = 2 };
#else
enum { DENSE_POINTS = 6 };
#endif

enum { LARGE_TAG = STORY_SERIES - 1 };
enum moment { NOTHING, OLD, NEW, MOMENTS };

/* The rich story, and beside it a series "s" that is large enough to be dropped and sent in parts.
 * It was pushed, changed and pushed again. */
static struct station {
    struct scratch scratch;
    struct plain_rows rows;
    struct bucket served, buckets[MOMENTS];
    struct buffer ledgers[MOMENTS];
    struct sight sights[MOMENTS];
    struct random random;
} station;

static void note_refusal(void *context, uint64_t series, const char *path, const char *reason)
{
    (void)series;
    (void)path;
    snprintf(context, FAILURE_MAX, "%s", reason);
}

static int push(void)
{
    char refusal[FAILURE_MAX] = "";
    struct address address;
    struct s3 *s3 = NULL;
    struct pusher *pusher = NULL;
    struct push_options options = {.refused = note_refusal, .context = refusal};
    struct push_counts counts;
    int status = address_parse(BUCKET_REMOTE, NULL, NULL, &address);
    if (!status && !(status = s3_open(&address, &s3)) &&
        !(status = pusher_open(station.scratch.path, s3, &pusher)))
        status = pusher_run(pusher, &options, &counts);
    pusher_close(pusher);
    s3_close(s3);
    if (*refusal && !strstr(refusal, strerror(ENOMEM)))
        fail_msg("a push blames something else: %s", refusal);
    return !status && *refusal ? -ENOMEM : status;
}

static int open_remote(struct archive **out)
{
    struct archive_options options = scratch_options();
    return archive_open_remote(BUCKET_REMOTE, &options, &(struct remote_options){.interval = 1},
                               out);
}

static void add_rows(size_t count)
{
    static struct plain_row rows[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++)
        rows[i] = (struct plain_row){.time = (int64_t)(station.rows.count + i),
                                     .value = random_unit(&station.random)};
    assert_ok(plain_append(station.scratch.series, &station.rows, rows, count));
}

static void push_and_remember(enum moment moment)
{
    struct io *io = archive_io(station.scratch.archive);
    assert_ok(archive_sync(station.scratch.archive));
    assert_ok(push());
    bucket_copy(&station.buckets[moment], &station.served);
    assert_ok(io->ops->load(io, LEDGER_NAME, &station.ledgers[moment]));
    station.sights[moment] = sight_of(station.scratch.archive);
}

static void rewind_remote(enum moment moment)
{
    struct io *io = archive_io(station.scratch.archive);
    bucket_copy(&station.served, &station.buckets[moment]);
    assert_ok(write_whole_file(io, LEDGER_NAME, &station.ledgers[moment]));
}

static void take_steps(const struct story *story)
{
    for (size_t step = 0; step < story->count; step++)
        assert_ok(story_step(station.scratch.archive, story, step, NULL));
}

static int set_up(void **state)
{
    (void)state;
    static const struct step LATER[] = {
        {APPEND, .amount = 5},    {.action = COMPACT},      {REMOVE, .series = 1},
        {CREATE, 2, .text = "d"}, {APPEND, 2, .amount = 3},
    };
    scratch_open(&station.scratch);
    struct entry large;
    assert_ok(archive_entry(station.scratch.archive, series_id(station.scratch.series), &large));
    large.uid = LARGE_TAG;
    assert_ok(archive_update(station.scratch.archive, &large));
    bucket_serve(&station.served);
    story_set_clock(&RICH_STORY, 0);
    take_steps(&RICH_STORY);
    add_rows(100);
    push_and_remember(OLD);
    add_rows(3000);
    take_steps(&(struct story){"later", LATER, COUNT_OF(LATER)});
    add_rows(3000);
    push_and_remember(NEW);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    scratch_close(&station.scratch);
    plain_release(&station.rows);
    bucket_release(&station.served);
    for (size_t i = 0; i < MOMENTS; i++) {
        bucket_release(&station.buckets[i]);
        buffer_release(&station.ledgers[i]);
    }
    return 0;
}

/* Returns whether the fault struck. */
static bool end_fault(int status, uint64_t after)
{
    bool struck = memory_stop_failing();
    if (status && (status != -ENOMEM || !struck))
        fail_msg("allocation %llu: %s", (unsigned long long)after, failure_text(status));
    return struck;
}

static void expect(struct archive *archive, const struct sight *allowed, size_t count)
{
    struct sight sight = sight_of(archive);
    const char *surprise = sight_surprise(&sight, allowed, count);
    if (surprise)
        fail_msg("%s are wrong", surprise);
}

static void expect_new(struct archive *archive)
{
    expect(archive, &station.sights[NEW], 1);
}

static void sweep(bool (*trial)(void *context, uint64_t after), const void *context, uint64_t dense)
{
    assert_true(sweep_faults(trial, (void *)context, dense, &station.random) > 5);
}

static bool try_push(void *context, uint64_t after)
{
    enum moment from = *(const enum moment *)context;
    struct archive *remote;
    rewind_remote(from);
    memory_fail_after(after);
    int status = push();
    bool struck = end_fault(status, after);
    if (status && station.served.count) {
        assert_ok(open_remote(&remote));
        expect(remote, (struct sight[]){station.sights[from], station.sights[NEW]}, 2);
        assert_ok(archive_close(remote));
    }
    if (status)
        assert_ok(push());
    assert_ok(open_remote(&remote));
    expect_new(remote);
    assert_sound(remote);
    assert_ok(archive_close(remote));
    return struck;
}

static void pushes_without_memory(void **state)
{
    (void)state;
    for (enum moment from = NOTHING; from < NEW; from++)
        sweep(try_push, &from, DENSE_POINTS);
}

static int ask(struct archive *archive, unsigned tag, const char *path, struct buffer *answer)
{
    struct series *series;
    buffer_clear(answer);
    int status = story_series(archive, tag, &series);
    return status ? status : story_query(series, path, answer);
}

static bool try_query(void *path, uint64_t after)
{
    struct archive *remote = NULL;
    struct buffer answer = {0}, right = {0};
    memory_fail_after(after);
    int status = open_remote(&remote);
    if (!status)
        status = ask(remote, 0, path, &answer);
    bool struck = end_fault(status, after);
    if (!remote)
        assert_ok(open_remote(&remote));
    if (status)
        assert_ok(ask(remote, 0, path, &answer));
    assert_ok(ask(station.scratch.archive, 0, path, &right));
    assert_true(buffers_equal(&answer, &right));
    buffer_release(&answer);
    buffer_release(&right);
    assert_ok(archive_close(remote));
    return struck;
}

static void queries_without_memory(void **state)
{
    (void)state;
    static const char *const PATHS[] = {"data.csv", "every/1m/agg/count,sum", "model/segments"};
    rewind_remote(NEW);
    for (size_t i = 0; i < COUNT_OF(PATHS); i++)
        sweep(try_query, PATHS[i], 4 * DENSE_POINTS);
}

static bool try_following(void *context, uint64_t after)
{
    (void)context;
    struct archive *remote;
    rewind_remote(OLD);
    assert_ok(open_remote(&remote));
    expect(remote, &station.sights[OLD], 1);
    rewind_remote(NEW);
    memory_fail_after(after);
    bool struck = end_fault(archive_refresh(remote), after);
    expect(remote, &station.sights[OLD], 2);
    assert_ok(archive_refresh(remote));
    expect_new(remote);
    assert_ok(archive_close(remote));
    return struck;
}

static void following_without_memory(void **state)
{
    (void)state;
    sweep(try_following, NULL, DENSE_POINTS);
}

static int restore(struct device *device)
{
    struct io *from;
    int status = io_open_remote(BUCKET_REMOTE, 0, &from);
    if (status)
        return status;
    status = snapshot_copy(from, device_io(device));
    from->ops->close(from);
    return status;
}

static bool try_restore(void *context, uint64_t after)
{
    (void)context;
    struct device *device = device_new();
    struct archive *restored;
    memory_fail_after(after);
    int status = restore(device);
    bool struck = end_fault(status, after);
    if (status)
        assert_ok(restore(device));
    assert_ok(story_open(device, &restored));
    expect_new(restored);
    assert_ok(archive_close(restored));
    device_free(device);
    return struck;
}

static void restoring_without_memory(void **state)
{
    (void)state;
    rewind_remote(NEW);
    sweep(try_restore, NULL, DENSE_POINTS);
}

/* As a mount with remote= and local_limit= that is unmounted at once. */
static int drop_all(const char *path, struct archive *archive)
{
    int status = tier_start(archive, path,
                            &(struct remote_options){.remote = BUCKET_REMOTE, .local_limit = 1});
    int closed = archive_close(archive);
    return status ? status : closed;
}

static bool try_dropping(void *context, uint64_t after)
{
    (void)context;
    char path[96], remote[ADDRESS_TEXT_MAX];
    struct archive_options options = scratch_options();
    struct archive *archive;
    struct buffer answer = {0};
    snprintf(path, sizeof path, "%s.copy", station.scratch.path);
    rewind_remote(NEW);
    assert_ok(snapshot_take(archive_io(station.scratch.archive), station.scratch.path, path));
    assert_ok(archive_open(path, &options, &archive));
    assert_ok(write_whole_file(archive_io(archive), LEDGER_NAME, &station.ledgers[NEW]));
    memory_fail_after(after);
    int status = drop_all(path, archive);
    archive = NULL;
    if (!status && !(status = archive_open(path, &options, &archive)))
        status = ask(archive, LARGE_TAG, "agg/median", &answer);
    buffer_release(&answer);
    bool struck = end_fault(status, after);
    if (!archive)
        assert_ok(archive_open(path, &options, &archive));
    expect_new(archive);
    assert_ok(drop_all(path, archive));
    assert_ok(tier_remote_of(path, remote, sizeof remote));
    assert_ok(archive_open(path, &options, &archive));
    expect_new(archive);
    assert_ok(archive_close(archive));
    remove_tree(path);
    return struck;
}

static void dropping_without_memory(void **state)
{
    (void)state;
    sweep(try_dropping, NULL, DENSE_POINTS / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pushes_without_memory),    cmocka_unit_test(queries_without_memory),
        cmocka_unit_test(following_without_memory), cmocka_unit_test(restoring_without_memory),
        cmocka_unit_test(dropping_without_memory),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
