#include "tests/support/scratch.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "fs/config/settings.h"
#include "store/series/series_private.h"
#include "tests/support/testing.h"

_Atomic int64_t scratch_now;

int64_t scratch_clock(void)
{
    return scratch_now;
}

struct archive_options scratch_options(void)
{
    return (struct archive_options){.rules = &TEXT_RULES, .create = true, .now = scratch_clock};
}

struct series *scratch_series(struct archive *archive, const char *name)
{
    struct entry entry = {.parent = ROOT_ID, .kind = ENTRY_SERIES, .mode = 0755};
    snprintf(entry.name, sizeof entry.name, "%s", name);
    if (archive_lookup(archive, ROOT_ID, name, &entry))
        assert_ok(archive_create(archive, &entry));
    struct series *series;
    assert_ok(archive_series(archive, entry.id, &series));
    return series;
}

static void open_archive(struct scratch *scratch)
{
    struct archive_options options = scratch_options();
    assert_ok(archive_open(scratch->path, &options, &scratch->archive));
    scratch->series = scratch_series(scratch->archive, "s");
}

void scratch_open(struct scratch *scratch)
{
    scratch_now = 1735689600 * NANOS_PER_SECOND;
    /* In memory where that is possible, since tests sync very often. */
    snprintf(scratch->path, sizeof scratch->path, "%s/seriesfs-test-XXXXXX",
             access("/dev/shm", W_OK) ? "/tmp" : "/dev/shm");
    assert_non_null(mkdtemp(scratch->path));
    open_archive(scratch);
}

void scratch_reopen(struct scratch *scratch)
{
    assert_ok(archive_close(scratch->archive));
    open_archive(scratch);
}

static int remove_one(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts;
    (void)kind;
    (void)place;
    return remove(path);
}

void remove_tree(const char *path)
{
    assert_int_equal(nftw(path, remove_one, 8, FTW_DEPTH | FTW_PHYS), 0);
}

void scratch_close(struct scratch *scratch)
{
    if (scratch->archive)
        assert_ok(archive_close(scratch->archive));
    remove_tree(scratch->path);
    *scratch = (struct scratch){0};
}

void scratch_set(struct series *series, const char *name, const char *value)
{
    assert_ok(series_configure(series, &(struct property){name, value}, 1, NULL, 0));
}

void scratch_seal(struct series *series)
{
    assert_ok(series_seal_now(series));
}

uint32_t newest_deletion(struct archive *archive)
{
    struct undo_record *records;
    size_t count;
    assert_ok(archive_deletions(archive, &records, &count));
    assert_true(count > 0);
    uint32_t id = records[count - 1].id;
    free(records);
    return id;
}
