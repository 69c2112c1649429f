/* Fails each allocation and each operation on the disk in turn, while a file that was cut is sent
 * or followed again. Sending it once more must then give one clean load. */
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fs/follow/follow.h"
#include "tests/support/failing_memory.h"
#include "tests/support/sample_files.h"
#include "tests/support/scratch.h"
#include "tests/support/story.h"

#define START "time,v\n2024-03-05T10:00:00Z,1\n2024-03-05T10:01:00Z,2"
#define REST "4.99\n2024-03-05T10:02:00Z,3\n"

enum way { SEND_AGAIN, RESUME, SEND_AND_RENAME, FOLLOW, WAY_COUNT };

struct trial {
    enum way way;
    bool fails_disk;
};

static int upload(struct series *series, const char *name, enum ingest_kind kind, const char *text)
{
    struct ingest *ingest;
    int status = ingest_open_as(series, name, kind, &ingest);
    if (status)
        return status;
    if (!(status = ingest_write(ingest, text, strlen(text))))
        status = ingest_flush(ingest);
    int closing = ingest_close(ingest, NULL);
    return status ? status : closing;
}

static int follow(struct series *series, const char *text)
{
    int file = memfd_create("log", MFD_CLOEXEC);
    assert_int_equal(write(file, text, strlen(text)), strlen(text));
    struct follow_totals totals;
    int status =
        follow_file(series, &(struct followed_file){file, "a", .size = strlen(text)}, &totals);
    close(file);
    return status;
}

static int send_the_rest(struct series *series, enum way way)
{
    if (way == FOLLOW)
        return follow(series, START REST);
    if (way == RESUME)
        return upload(series, "a", INGEST_UPLOAD_MORE, REST);
    int status = upload(series, way == SEND_AGAIN ? "a" : "b", INGEST_UPLOAD, START REST);
    return status || way == SEND_AGAIN ? status : ingest_rename(series, "b", "a");
}

static bool try_sending(void *context, uint64_t after)
{
    const struct trial *trial = context;
    struct device *device = device_new();
    struct archive *archive;
    assert_ok(story_open(device, &archive));
    struct series *series = scratch_series(archive, "s");
    assert_ok(trial->way == FOLLOW ? follow(series, START)
                                   : upload(series, "a", INGEST_UPLOAD, START));
    if (trial->fails_disk)
        device_fail(device, after, 1);
    else
        memory_fail_after(after);
    int status = send_the_rest(series, trial->way);
    bool struck = trial->fails_disk ? device_counts(device).failures > 0 : memory_stop_failing();
    device_fail(device, 0, 0);
    if (status && (!struck || status != (trial->fails_disk ? -EIO : -ENOMEM)))
        fail_msg("way %d, fault %d: %s", trial->way, (int)after, failure_text(status));
    if (status)
        assert_ok(send_the_rest(series, trial->way == RESUME ? SEND_AGAIN : trial->way));
    char *rows = all_rows(series);
    if (strcmp(rows, START REST) != 0)
        fail_msg("way %d, fault %d, status %d: %s", trial->way, (int)after, status, rows);
    free(rows);
    assert_ok(archive_close(archive));
    device_free(device);
    return struck;
}

static void sweep_ways(bool fails_disk)
{
    scratch_now = STORY_START;
    for (enum way way = 0; way < WAY_COUNT; way++)
        assert_true(sweep_faults(try_sending, &(struct trial){way, fails_disk}, 256,
                                 &(struct random){way}) > 0);
}

static void test_sending_again_without_memory(void **state)
{
    (void)state;
    sweep_ways(false);
}

static void test_sending_again_to_a_failing_disk(void **state)
{
    (void)state;
    sweep_ways(true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_sending_again_without_memory),
        cmocka_unit_test(test_sending_again_to_a_failing_disk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
